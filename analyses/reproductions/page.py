"""What the reproductions share: the published tables, and a Markdown page to write to."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib import pyplot

import recapture as rc

_VECTORS = ("caught", "recaptured", "counts", "history_counts", "p")


def published(name: str) -> pd.DataFrame:
    """A table of published/. Its printed_ columns are the publication's own."""
    table = pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")
    for column in set(_VECTORS) & set(table):
        table[column] = [[float(x) for x in str(cell).split()] for cell in table[column]]
    return table


def interval(N: object) -> str:
    """An estimate with its limits."""
    return f"{N.estimate:.0f} ({N.lower:.0f} to {N.upper:.0f})"


class Page:
    """Text, tables and figures, printed as they come and saved as NAME.md."""

    def __init__(self, name: str, folder: Path, quick: bool) -> None:
        self.name, self.folder, self.quick, self.parts = name, folder, quick, []

    def replicates(self, full: int) -> int:
        """So many, or a handful for a quick run."""
        return max(full // 200, 5) if self.quick else full

    def some(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows to do slow work on."""
        return table.head(1) if self.quick else table

    def say(self, text: str) -> None:
        self.parts.append(text)
        print(text + "\n", flush=True)

    def table(self, rows: object) -> None:
        frame = pd.DataFrame(rows).map(_cell)
        lines = [
            list(map(str, frame.columns)),
            ["---"] * frame.shape[1],
            *frame.to_numpy().tolist(),
        ]
        self.say("\n".join(f"| {' | '.join(line)} |" for line in lines))

    def figure(self, caption: str) -> None:
        """Save the figure that was just drawn."""
        name = f"{self.name}_{len(self.parts)}.png"
        pyplot.savefig(self.folder / name, dpi=130)
        pyplot.close("all")
        self.say(f"![{caption}]({name})")


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_cell, value))
    if isinstance(value, float):
        return "-" if pd.isna(value) else f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
    return str(value)


def run(*reproductions: tuple[str, Callable[[Page], None]]) -> None:
    """The command line of each script, and of all together."""
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "--quick", action="store_true", help="a few replicates, to see that it runs"
    )
    parser.add_argument("--output", type=Path, default=Path("reproductions"), help="a folder")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    matplotlib.use("Agg")
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    for name, reproduce in reproductions:
        page = Page(name, options.output, options.quick)
        reproduce(page)
        (options.output / f"{name}.md").write_text("\n\n".join(page.parts) + "\n", encoding="utf-8")
