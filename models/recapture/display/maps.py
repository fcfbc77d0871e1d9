"""Maps of traps, captures and centres, from a plain DataFrame onto Matplotlib axes."""

import numpy as np
import pandas as pd
from matplotlib import tri
from matplotlib.axes import Axes

from recapture.display.charts import COLOURS
from recapture.display.drawing import BLACK, ORANGE, add_legend


def movements(ax: Axes, frame: pd.DataFrame, spacing: float) -> None:
    """`what` says which rows are traps, and which are the captures of an `animal`, in order."""
    _traps(ax, frame)
    captures = frame[frame["what"] == "capture"]
    for i, (_, own) in enumerate(captures.groupby("animal")):
        # Each is set off from the trap in a direction of its own, so that none hides another.
        offset = 0.22 * spacing * np.exp(2.4j * i) * (0.5 + 0.5 * (i % 3) / 2)
        style = {"color": COLOURS[i % 6], "markersize": 3, "linewidth": 0.8, "alpha": 0.85}
        label = "one animal's captures" if i == 0 else None
        ax.plot(own["x"] + offset.real, own["y"] + offset.imag, "o-", label=label, **style)
    _frame(ax)


def centres(ax: Axes, frame: pd.DataFrame, spacing: float, title: str) -> None:
    """A row of the mask has the density of `all` centres, and that of an animal its mean one."""
    mask, animals = (frame[frame["what"] == what] for what in ("mask", "animal"))
    try:
        triangles = tri.Triangulation(mask["x"], mask["y"])
        corners = mask[["x", "y"]].to_numpy()[triangles.triangles]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        triangles.set_mask(longest > 2 * spacing)  # those that span a bay or a hole
        shading = ax.tripcolor(
            triangles, mask["all"], shading="gouraud", cmap="Blues", vmin=0, rasterized=True
        )
    except (ValueError, RuntimeError):  # the points lie on one line
        shading = ax.scatter(mask["x"], mask["y"], c=mask["all"], cmap="Blues", vmin=0)
    ax.figure.colorbar(shading, ax=ax, shrink=0.8, label="Centres a hectare, seen or not")
    _traps(ax, frame)
    style = {"color": ORANGE, "markersize": 3.5, "markeredgecolor": BLACK, "markeredgewidth": 0.3}
    ax.plot(animals["x"], animals["y"], "o", label="mean centre of an animal seen", **style)
    _frame(ax, title)


def _traps(ax: Axes, frame: pd.DataFrame) -> None:
    traps = frame[frame["what"] == "trap"]
    ax.plot(
        traps["x"], traps["y"], "+", color=BLACK, markersize=4, markeredgewidth=0.7, label="trap"
    )


def _frame(ax: Axes, title: str = "") -> None:
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.locator_params(axis="x", nbins=5)
    add_legend(ax, title)
