"""Paragraphs and tables, shown as text in a terminal and as HTML in a notebook."""

import html
import json
import numbers
import re
import shutil
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
from rich.cells import cell_len

from recapture.display.numbers import jsonable, number
from recapture.display.terminal import printable
from recapture.errors import Notice

_NUMERIC = re.compile(r"([-<>]?[\d.]|-?inf\b|-?$)")
_FLAG_WITH_VALUE = re.compile(r"""--[a-z-]+ ("[^"]*"|'[^']*'|\S*[=,:]\S+)""")


@dataclass(frozen=True)
class Table:
    """Cells that are already text. An empty header is not shown."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, frame: pd.DataFrame, most: int | None = None) -> "Table":
        """A DataFrame without its index, cut to `most` rows."""
        shown = frame if most is None else frame.head(most)
        rows = [[_cell(value) for value in row] for row in shown.itertuples(index=False)]
        if len(shown) < len(frame):
            rows.append([f"... {len(frame) - len(shown)} more"] + [""] * (frame.shape[1] - 1))
        return cls([str(name) for name in frame.columns], rows)

    @classmethod
    def of_pairs(cls, pairs: Iterable[tuple[str, str]]) -> "Table":
        """Labels beside their values."""
        return cls((), list(pairs))

    def is_numeric(self, column: int) -> bool:
        """Whether a column reads best aligned to the right."""
        return bool(self.header) and all(_NUMERIC.match(row[column]) for row in self.rows)


class Command(str):
    """A command line, which must stay on one line to be copied."""


Block: TypeAlias = str | Table


def to_text(blocks: Iterable[Block]) -> str:
    """Plain text. Paragraphs wrap; tables never do, so that no number is cut or split."""
    width = max(40, min(shutil.get_terminal_size((88, 24)).columns, 88))

    def text(block: Block) -> str:
        if isinstance(block, Table):
            return _table_text(block, width)
        return f"    {printable(block)}" if isinstance(block, Command) else wrap(block, width)

    return "\n\n".join(map(text, blocks))


def wrap(text: str, width: int, indent: str = "") -> str:
    """A paragraph that keeps file names in one piece, and flags with their values, to be copied."""
    joined = _FLAG_WITH_VALUE.sub(lambda found: found[0].replace(" ", "\0"), printable(text))
    lines = textwrap.fill(
        joined, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines.replace("\0", " ")


def to_html(blocks: Iterable[Block]) -> str:
    """HTML in which all text is escaped."""

    def element(block: Block) -> str:
        if isinstance(block, Table):
            return _table_html(block)
        if isinstance(block, Command):
            return f"<p><code>{_escape(block)}</code></p>"
        return f"<p>{_escape(block)}</p>"

    return "\n".join(map(element, blocks))


class Presentable(ABC):
    """Something that shows itself in a terminal and in a notebook."""

    @abstractmethod
    def blocks(self) -> list[Block]:
        """What to show."""

    def _shown(self) -> list[Block]:
        return self.blocks()

    def __repr__(self) -> str:
        return to_text(self._shown())

    def _repr_html_(self) -> str:
        # Notebooks would typeset a user's dollar signs as mathematics without these classes.
        return f'<div class="tex2jax_ignore mathjax_ignore">{to_html(self._shown())}</div>'


class Result(Presentable):
    """The answer to one question, with its warnings."""

    warnings: tuple[Notice, ...]

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The numbers, as a new DataFrame."""

    @abstractmethod
    def fields(self) -> dict[str, object]:
        """The keys of the JSON document, apart from the warnings."""

    def to_dict(self) -> dict[str, Any]:
        """The document that ``--json`` prints."""
        document: dict[str, Any] = jsonable({**self.fields(), "warnings": self.warnings})
        return document

    def to_json(self) -> str:
        """`to_dict` as strict JSON."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def _shown(self) -> list[Block]:
        return [*self.blocks(), *map(str, self.warnings)]


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if isinstance(value, numbers.Real) or pd.isna(value) else str(value)


def _escape(text: str) -> str:
    return html.escape(printable(text))


def _table_text(table: Table, width: int) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows) if row]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    if not table.header:
        indent = " " * (widths[0] + 2)
        return "\n".join(wrap(f"{a:{widths[0]}}  {b}", width, indent) for a, b in rows)
    rows.insert(1, ["-" * size for size in widths])
    right = [table.is_numeric(column) for column in range(len(widths))]

    def pad(cell: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return space + cell if right[column] else cell + space

    return "\n".join("  ".join(pad(c, i) for i, c in enumerate(row)).rstrip() for row in rows)


def _table_html(table: Table) -> str:
    columns = len(table.header) or 2
    sides = ["right" if table.is_numeric(column) else "left" for column in range(columns)]

    def line(row: Sequence[str], tag: str) -> str:
        cells = zip(row, sides, strict=True)
        # A notebook may give cells no padding, which would run their numbers together.
        start = f'<{tag} style="padding-inline:.5em;text-align:'
        inner = "".join(f'{start}{side}">{_escape(cell)}</{tag}>' for cell, side in cells)
        return f"<tr>{inner}</tr>"

    head = f"<thead>{line(table.header, 'th')}</thead>" if table.header else ""
    body = "".join(line(row, "td") for row in table.rows)
    return f'<div style="overflow-x:auto"><table>{head}<tbody>{body}</tbody></table></div>'
