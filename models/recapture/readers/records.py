"""The rows under a header, cleared of what is not data, with an account of what was done."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats
from recapture.display.numbers import listing
from recapture.errors import InputError, Notice
from recapture.readers import values
from recapture.readers.dates import read_date
from recapture.readers.grid import Grid, check_shape, each, in_use
from recapture.readers.header import Header
from recapture.readers.options import ReadOptions
from recapture.readers.vocabulary import plain, role, roles


class Records:
    """`frame` has named categorical columns of text, and line numbers as its index.

    Errors carry a line number less one as their `row`.
    """

    def __init__(self, grid: Grid, header: Header, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        self.details, self.warnings = list(grid.details), [Notice("input", x) for x in grid.doubts]
        names, body = list(header.names), grid.cells.iloc[header.start :]
        titles = header.start - (
            (bool(names) and names[:1] != ["Session"]) or self._under_names(header)
        )
        if titles > 0:
            self.details.append(("Skipped", f"{titles} {grid.place}(s) above the table"))
        if header.sideways:
            names, body = self._turned(body)
        check_shape(len(body), 1, spare=0)
        self.headed = bool(names)
        self.frame, self.respaced = self._named(names, self._without_notes(body, names))
        self.roles = dict(zip(self.frame, roles(list(self.frame)), strict=True))
        self.totals = self._take_totals()
        #: The rows before --where chose among them.
        self.whole = self.frame
        for name, allowed in options.conditions.items():
            self._select(name, allowed)
        if not len(self.frame):
            raise InputError("it has no rows of data.")

    def warn(self, message: str) -> None:
        """Record something that the user should check."""
        self.warnings.append(Notice("input", message))

    def error(self, where: Bools | int, message: str) -> InputError:
        """An error at a position, or at the first row where a condition holds."""
        position = where if isinstance(where, int) else int(np.argmax(where))
        return InputError(message, row=int(self.frame.index[position]) - 1)

    def lines(self, where: Bools) -> str:
        """Some rows, in words."""
        lines = self.frame.index[where]
        return f"{self.grid.place}{'s' * (len(lines) > 1)} {some(lines)}"

    @contextmanager
    def located(self, lines: Any = None) -> Iterator[None]:
        """Turn the position in an error into its line, by default among the rows."""
        try:
            yield
        except InputError as error:
            if error.row is None:
                raise
            line = (self.frame.index if lines is None else lines)[error.row]
            raise InputError(error.cause, row=int(line) - 1) from None

    def having(self, *wanted: str) -> list[str]:
        """The columns with any of these roles."""
        return [name for name, known in self.roles.items() if known in wanted]

    def only(self, *wanted: str, remedy: str = "Rename or remove one.") -> str | None:
        """The column with the first of these roles that any has. Two are one too many."""
        for each_role in wanted:
            if len(names := self.having(each_role)) > 1:
                raise InputError(
                    f"the columns {listing(quoted(names))} seem to hold the same thing. {remedy}"
                )
            if names:
                return names[0]
        return None

    def column(self, name: str) -> str:
        """The column that the user means, whatever its case and spacing."""
        matches = [x for x in self.frame if x == name] or [
            x for x in self.frame if plain(x) == plain(name)
        ]
        if len(matches) != 1:
            raise InputError(
                f"it has no single column '{name}'. Its columns are {some(list(self.frame), 30)}."
            )
        return str(matches[0])

    def numbers(self, name: str, *, counts: bool = True) -> Floats:
        """A column of numbers, NaN where a value is missing."""
        column = self.frame[name]
        found = values.numbers(column, *self._decimal(), counts=counts)
        wrong = np.isnan(found) & ~each(column, values.is_missing)
        if wrong.any():
            raise self.error(wrong, f"'{column[wrong].iloc[0]}' in '{name}' is not a number.")
        return found

    def covariates(self, names: Sequence[str], rows: Any = slice(None)) -> pd.DataFrame:
        """These columns as numbers or text."""
        columns = {}
        for name in names:
            column = values.covariate(self.frame[name].iloc[rows], *self._decimal())
            columns[f"{name}_" if name in ("ch", "freq") else name] = column.array
            texts = in_use(self.frame[name]).cat.categories
            if (
                column.dtype == "str"
                and len(texts) < 50
                and (twins := texts[texts.str.lower().duplicated(False)]).size
            ):
                self.warn(
                    f"in '{name}', {some(quoted(twins))} differ only in case, and count as "
                    "different values."
                )
        return pd.DataFrame(columns)

    def losses(self, used: Sequence[Any]) -> tuple[str | None, Bools]:
        """A column of yes and no such as 'dead', and the rows of animals that were not released."""
        for name in self.having("removed"):
            said = each(self.frame[name], values.marks)
            if name not in used and (said != values.OTHER).all() and (said == values.YES).any():
                self.warn(
                    f"took '{name}' to mean that the animal was not released, on "
                    f"{self.lines(said == values.YES)}. If it was, rename the column."
                )
                return name, said == values.YES
        return None, np.zeros(len(self.frame), dtype=bool)

    def _decimal(self) -> tuple[str | None, str | None]:
        return self.grid.decimal, self.options.decimal or (
            self.grid.decimal if self.grid.fixed else None
        )

    def _under_names(self, header: Header) -> bool:
        """Whether secr's names were read from the file, and not supplied."""
        return header.start > 0 and header.names[1:3] == tuple(self.grid.top(header.start)[-1][1:3])

    def _turned(self, body: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
        rows = [row for row in Grid(body).top() if sum(map(bool, row)) > 1]
        names, *columns = zip(*rows, strict=True)
        self.grid.place, self.grid.respaced = "column", {}
        self.details.append(("Turned", "the table was laid sideways"))
        cells = Grid.of_rows(enumerate(columns, start=2)).cells
        return [names[0] or "occasion", *names[1:]], cells

    def _without_notes(self, body: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Comments, repeats of the header, and lines of prose below the table."""
        if not len(body):
            return body
        filled = sum(
            each(column, lambda texts: texts != "").astype(np.int16) for _, column in body.items()
        )
        first, wide = body.iloc[:, 0], body.shape[1] > 1
        aside = each(first, lambda t: t.str.match("#+[ \u00a0]") & ~t.str.fullmatch("#+.[0-9]+"))
        aside |= each(first, lambda t: t.str.startswith(("#", "```"))) & (filled == 1) & wide
        if names:
            same = [
                (column == x).to_numpy()
                for x, (_, column) in zip(names, body.items(), strict=False)
            ]
            aside |= np.all(same, axis=0)
        if aside.any():
            self.details.append(("Skipped", f"{aside.sum()} comment(s) or repeated header(s)"))
        if names and _is_units(Grid(body).top(2)):
            self.warn(f"set aside {self.grid.place} {body.index[0]} under the header, as units.")
            aside[0] = True
        prose = each(first, lambda t: t.str.contains(r"[^\W\d_]{2}.*[ :]|[ :].*[^\W\d_]{2}"))
        below = (
            np.cumprod((aside | prose & (filled <= max(1, np.max(filled) // 2)))[::-1])[::-1] > 0
        )
        if (notes := below & ~aside).any() and not below.all():
            self.warn(
                f"set aside {self.grid.place} {some(body.index[notes])} below the table, as notes."
            )
            aside |= below
        return body[~aside] if aside.any() else body

    def _named(
        self, names: list[str], body: pd.DataFrame
    ) -> tuple[pd.DataFrame, dict[str, list[str]]]:
        used = [bool(each(column, lambda texts: texts != "").any()) for _, column in body.items()]
        width = len(names) - next((i for i, name in enumerate(reversed(names)) if name), 0)
        beyond = [place for place in range(width, len(used)) if used[place]] if names else []
        if beyond:
            spilled = each(body.iloc[:, beyond[0]], lambda texts: texts != "")
            if (
                beyond == [width]
                and spilled.all()
                and body.iloc[:, 0].is_unique
                and self.grid.decimal is None
            ):
                names = ["", *names]  # R writes row names with no cell for them in the header
            elif names[0] != "Session" and self.grid.place == "line" and not spilled.all():
                raise InputError(
                    "this line has more cells than the header has names. Is there a comma inside a "
                    "number or a note, or a column without a name?",
                    row=int(body.index[spilled.argmax()]) - 1,
                )
        chosen: dict[str, int] = {}
        for place in range(len(used)):
            name = " ".join(names[place].split()) if place < len(names) else ""
            inner = (
                not names and any(used[:place]) and any(used[place:])
            )  # an occasion with no catch
            index = place == 0 and bool(names) and (not name or name.startswith("Unnamed: "))
            if (name or used[place] or inner) and not index:
                name = name or f"column {place + 1}"
                while name in chosen:
                    name += "."
                chosen[name] = place
            elif index and used[0]:
                chosen["(row name)"] = 0
        frame = body.iloc[:, list(chosen.values())].set_axis(list(chosen), axis=1)
        return frame, {name: self.grid.respaced.get(place, []) for name, place in chosen.items()}

    def _take_totals(self) -> pd.DataFrame:
        """Set aside the rows labelled as totals. "All" can be a value too, so it must come last."""
        labelled = np.zeros(len(self.frame), dtype=bool)
        for name in list(self.frame)[:3]:
            texts = self.frame[name].cat.categories
            likely = texts[texts.str.match(r"(?i)\W*(sub|grand)?\W?(tot|s[ou]m|all|overall)|Σ|∑")]
            words = [
                x
                for x in likely[:1000]
                if role(x) == "total"
                or x in ("Σ", "∑")
                or plain(x).removeprefix("sub").startswith("total")
            ]
            found = self.frame[name].isin(words).to_numpy() if words else labelled
            if words and (
                (found.sum() == 1 and found[-1])
                or (found.mean() < 0.5 and all("total" in plain(x) for x in words))
            ):
                labelled |= found
        totals = self.frame[labelled]
        if labelled.any():
            self.details.append(("Set aside", f"the totals in {self.lines(labelled)}"))
            self.frame = self.frame[~labelled]
        return totals

    def _select(self, name: str, allowed: list[str]) -> None:
        dated = self.having("date")
        if role(name) == "year" and not self.having("year") and dated:
            column = self.frame[dated[0]]
            dates = [
                read_date(x, self.options.date_order or "dmy") or read_date(x, "mdy")
                for x in column.cat.categories
            ]
            column = pd.Series(
                each(column, lambda _: [str(d.year) if d else "" for d in dates]), dtype="category"
            )
        else:
            column = in_use(self.frame[name := self.column(name)])
        texts = column.cat.categories
        chosen = np.zeros(len(texts), dtype=bool)
        for value in allowed:
            same = texts.str.casefold().str.replace(
                r"\.0+$", "", regex=True
            ) == value.casefold().removesuffix(".0")
            if not same.any():
                raise InputError(f"no row has {name}={value}. Its values are {some(texts, 20)}.")
            chosen |= same
        rows = each(column, lambda _: chosen)
        if (unknown := each(column, values.is_missing) & ~rows).any():
            self.warn(
                f"'{name}' is missing on {self.lines(unknown)}, so --where left out what may "
                "belong."
            )
        self.details.append(
            ("Kept", f"{rows.sum()} of {len(rows)} rows, where {name} is {listing(allowed, 'or')}")
        )
        self.frame, self.totals = self.frame[rows], self.totals[:0]


def _is_units(rows: list[list[str]]) -> bool:
    """Whether the first of two rows has only words, such as "(g)", and no id or occasion."""
    if len(rows) < 2 or (rows[0][0] and not rows[0][0].startswith("(")):
        return False
    words = pd.Index([cell for cell in rows[0] if cell], dtype="str")
    return bool((values.marks(words) == values.OTHER).all()) and not words.str.match("[0-9]").any()


def quoted(names: Any) -> list[str]:
    """Each name in quotation marks."""
    return [f"'{name}'" for name in names]


def some(items: Any, most: int = 5) -> str:
    """The first few of a list, in a sentence."""
    shown = [str(item) for item in items[:most]]
    return listing(
        [*shown, f"{len(items) - most} more"] if len(items) > most else shown or ["none"]
    )
