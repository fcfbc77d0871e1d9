"""A plot as its data and a way to draw them. Matplotlib is imported only when one is drawn."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from recapture.compat import load, quiet
from recapture.errors import InputError, choose
from recapture.files import PathLike, write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

#: Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
#: An array of axes, or the axes themselves where there is only one panel.
Panels: TypeAlias = "Axes | NDArray[np.object_]"
FORMATS = ("png", "svg", "pdf")
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "text.usetex": False,
    "text.parse_math": True,
}


@dataclass(frozen=True)
class Chart:
    """`drawing` names a function, which gets axes, the frame and `options`.

    It is one of `display.drawing`, or with a prefix such as "maps." of another module here.
    """

    frame: pd.DataFrame
    drawing: str
    options: Mapping[str, object] = field(default_factory=dict)
    #: The rows and columns of panels, and the height of the figure in inches.
    panels: tuple[int, int] = (1, 1)
    height: float = 3.3

    def draw(self, ax: "Panels | None" = None) -> Panels:
        """The axes, or an array of them for several panels."""
        with _styled():
            if ax is None:
                return self._on(load("matplotlib.pyplot").figure(**self._figure))
            count = self.panels[0] * self.panels[1]
            if np.size(ax) != count:
                raise InputError(f"This plot has {count} panels, so give it {count} axes.")
            module, _, name = self.drawing.rpartition(".")
            draw = getattr(load(f"recapture.display.{module or 'drawing'}"), name)
            draw(ax, self.frame, **self.options)
            return ax

    def render(self, format: str) -> bytes:
        """The picture as the content of a file, made without a window."""
        with _styled({"svg.fonttype": "none", "svg.hashsalt": "recapture"}):
            figure = load("matplotlib.figure").Figure(**self._figure)
            self._on(figure)
            undated = {"Date": None} if format == "svg" else None
            figure.savefig(picture := io.BytesIO(), format=format, dpi=150, metadata=undated)
        return picture.getvalue()

    def save(self, path: PathLike) -> None:
        """Write the picture, in the format that its name ends with."""
        write_whole(path, self.render(picture_format(path)))

    @property
    def _figure(self) -> dict[str, object]:
        return {"figsize": (6, self.height), "layout": "constrained"}

    def _on(self, figure: "Figure") -> Panels:
        return self.draw(figure.subplots(*self.panels, sharey=self.panels[1] > 1))


def series_frame(
    series: object, x: object, estimate: object, lower: object = np.nan, upper: object = np.nan
) -> pd.DataFrame:
    """The columns that the drawing "series" takes. One value stands for a whole column."""
    columns = {"series": series, "x": x, "estimate": estimate, "lower": lower, "upper": upper}
    return pd.DataFrame(columns)


class Plottable(ABC):
    """A result with one or more kinds of plot. The first is the default."""

    @abstractmethod
    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        """How to make each kind."""

    def chart(self, kind: str | None = None, **options: object) -> Chart:
        """One kind of plot, not yet drawn."""
        charts = self.charts()
        if not charts:
            raise InputError("This result has nothing to plot.")
        return charts[choose(kind or next(iter(charts)), charts, "plot")](**options)

    def plot(
        self, kind: str | None = None, *, ax: "Panels | None" = None, **options: object
    ) -> Panels:
        """Draw one kind of plot, and return its Matplotlib axes.

        Parameters
        ----------
        kind
            One of the keys of `charts()`. The default is the first.
        ax
            The axes to draw on. The default is a new figure.
        **options
            For a fit's plot "covariate", `covariate` names the one to show. For "centres",
            `session` does.
        """
        return self.chart(kind, **options).draw(ax)

    def plot_data(self, kind: str | None = None, **options: object) -> pd.DataFrame:
        """The numbers that `plot` draws."""
        return self.chart(kind, **options).frame.copy()


def picture_format(path: PathLike) -> str:
    """The format that a file's name asks for."""
    return choose(Path(path).suffix.lstrip("."), FORMATS, "format of plot")


@contextmanager
def _styled(more: Mapping[str, object] | None = None) -> Iterator[None]:
    matplotlib = load("matplotlib")
    cycle = {"axes.prop_cycle": matplotlib.cycler(color=COLOURS)}
    with quiet(), matplotlib.rc_context({**_STYLE, **cycle, **(more or {})}):
        yield
