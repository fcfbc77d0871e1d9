"""The rows under a header, and the account of what each column was used for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints, Rows
from recapture.captures import OccasionTable
from recapture.captures.reading import Reading
from recapture.display.numbers import listing, quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError, Notice
from recapture.readers.cells import stray_rows, values
from recapture.readers.cells.filters import Condition, no_column
from recapture.readers.cells.grid import Grid, check_shape, each, in_use
from recapture.readers.cells.header import Header
from recapture.readers.cells.stray_rows import ROW_NAME
from recapture.readers.options import ReadOptions, as_list, find_column, find_columns, names_in
from recapture.readers.words.dates import years_of
from recapture.readers.words.topics import Subject, subject
from recapture.readers.words.vocabulary import Names, role

#: The roles in which a cell that is merged over several rows can stand for each of them.
_SHAREABLE: tuple[str, ...] = (
    "id",
    "occasion",
    "date",
    "time",
    "session",
    "sessions",
    "covariates",
    "occasion_covariates",
)
_SHAREABLE += ("group", "site_covariates", "trap", "trap_covariates")
#: The roles that a column may be given without counting towards the captures.
_DESCRIPTIVE = ("trap", "site", "species", "covariate", "first", "time", "session", "x", "y")
#: The roles that a reading always lists, however few columns have them.
_SEVERAL = (
    "occasions",
    "passes",
    "covariates",
    "occasion_covariates",
    "site_covariates",
    "trap_covariates",
    "changing",
    "first",
)


class Records:
    """`frame` has named categorical columns of text, and line numbers as its index.

    `roles` starts as what the names and the user suggest. A reader then calls `use` on each column
    that it takes, and the rest are set aside. Errors carry a line number less one as their `row`.
    """

    def __init__(self, grid: Grid, header: Header, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        self.details, self.warnings = list(grid.details), [Notice("input", x) for x in grid.doubts]
        #: What the file calls one of the table's rows.
        self.place = grid.place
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
        body = self._without_notes(body, names)
        places = stray_rows.name_columns(names, body, grid)
        self.frame = body.iloc[:, list(places.values())].set_axis(list(places), axis=1)
        self._places = {} if header.sideways else places
        self.respaced = {name: grid.respaced.get(self._places.get(name, -1), []) for name in places}
        labelled = stray_rows.totals(self.frame)
        self.totals = self.frame[labelled]
        if labelled.any():
            self.details.append(("Set aside", f"the totals in {self.lines(labelled)}"))
            self.frame = self.frame[~labelled]
        if not len(self.frame):
            raise InputError("it has no rows of data.")

        #: Every row and column, before --where and --ignore.
        self.whole = self.frame
        for text in [*as_list(options.ignore), *(text for _, text in options.stated_here)]:
            self.columns(text)  # refuses a name that the file lacks
        found = dict(zip(self.frame, options.roles_of(list(self.frame)), strict=True))
        self.roles = {name: known for name, known in found.items() if known != "ignored"}
        self.frame = self.frame[list(self.roles)]
        #: The rows that show when the study sampled: `frame`, and other animals' too.
        self.trapped = self.frame
        self.filters: list[Condition] = []
        self.used: dict[str, list[str]] = {}
        #: What a reader makes a table with. One group of many may hold less than a study must.
        self.table: type[OccasionTable] = OccasionTable

    def use(self, role: str, *names: str | None) -> None:
        """Enter columns in the reading, unless a cell of theirs cannot be trusted."""
        if taken := [name for name in names if name is not None and name in self.whole]:
            self.check_cells(taken, role not in _SHAREABLE, vital="covariates" not in role)
            self.used[role] = list(dict.fromkeys([*self.used.get(role, ()), *taken]))

    @property
    def unused(self) -> list[str]:
        """The columns that nothing has taken so far."""
        taken = {ROW_NAME, *(name for names in self.used.values() for name in names)}
        return [name for name in self.frame if name not in taken]

    def reading(self, rows_kept: int) -> Reading:
        """The finished account. A role that the user gave, and that found no use, is refused."""
        taken = {name for names in self.used.values() for name in names}
        passive = [
            part for part in self.used if "covariates" in part or part in ("changing", "first")
        ]
        active = {x for part, names in self.used.items() if part not in passive for x in names}
        for stated, text in self.options.stated_here:
            idle = [name for name in self.columns(text) if name not in active]
            if idle and stated not in _DESCRIPTIVE:
                raise InputError(
                    f"--column {stated}={idle[0]} does not apply: this layout has no such column."
                )
        return Reading(
            used={
                part: names if part in _SEVERAL or len(names) > 1 else names[0]
                for part, names in self.used.items()
            },
            set_aside=[name for name in self.whole if name not in taken],
            rows=int((self.whole.index > 0).sum()),
            rows_kept=rows_kept,
            where=[str(condition) for condition in self.filters],
        )

    def keep(self, rows: Bools, condition: Condition, of_animals: bool) -> None:
        """Narrow the rows by a filter. One that is not `of_animals` narrows the study too."""
        if not of_animals:
            self.trapped = self.trapped.drop(self.frame.index[~rows])
        self.frame, self.totals = self.frame[rows], self.totals[:0]
        self.filters.append(condition)

    def drop_total(self) -> None:
        """Set aside the last row, which adds up the others without saying so."""
        line, self.frame = self.frame.index[-1], self.frame[:-1]
        self.warn(f"set aside {self.place} {line}, which is the total of those above.")

    def add_rows(self, rows: pd.DataFrame) -> None:
        """Rows of text from another file that show more occasions. Their lines count below 0."""
        rows = rows.reindex(columns=list(self.whole), fill_value="").set_axis(-rows.index)
        for name in self.having("session"):
            if self.whole[name].nunique() == 1:
                rows[name] = self.whole[name].iloc[0]
        self.whole = pd.concat([self.whole.astype("str"), rows]).astype("category")
        self.trapped = self.whole.loc[[*self.trapped.index, *rows.index], list(self.trapped)]
        self.frame = self.whole.loc[self.frame.index, list(self.frame)]

    def is_stated(self, name: str, role: str | None = None) -> bool:
        """Whether the user gave a column its role, or else this `role`."""
        stated = (text for part, text in self.options.stated_here if role in (None, part))
        return any(name in self.columns(text) for text in stated)

    def warn(self, message: str, subject: str = "") -> None:
        """Record something that the user should check. It can be withdrawn by its `subject`."""
        if (notice := Notice("input", message, subject)) not in self.warnings:
            self.warnings.append(notice)

    def error(self, where: Bools | int, message: str) -> InputError:
        """An error at a position, or at the first row where a condition holds."""
        position = where if isinstance(where, int) else int(np.argmax(where))
        return InputError(message, row=int(self.frame.index[position]) - 1)

    def lines(self, where: Bools) -> str:
        """Some rows, in words."""
        lines = self.frame.index[where]
        return f"{self.place}{'s' * (len(lines) > 1)} {some(lines)}"

    @contextmanager
    def located(self, lines: pd.Index | None = None) -> Iterator[None]:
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

    def subject(self, name: str) -> Subject | None:
        """What a column is about, by its role or else by its name."""
        return subject(name, self.roles.get(name))

    def is_grouping(self, name: str) -> bool:
        """Whether --group names a column."""
        return self.options.is_for_model(name, "group")

    def has_time(self, *wanted: str) -> bool:
        """Whether the user names a column of occasions or dates, or one has any of these roles."""
        return bool(self.options.occasion or self.options.date or self.having(*wanted))

    def used_as(self, *parts: str) -> list[str]:
        """The columns that have been taken for any of these."""
        return [name for part in parts for name in self.used.get(part, ())]

    def only(self, *wanted: str, remedy: str | None = None) -> str | None:
        """The column with the first of these roles that any has. Two are one too many."""
        stated = [x for x in wanted if any(self.is_stated(name) for name in self.having(x))]
        for each_role in stated or wanted:
            if len(names := self.having(each_role)) > 1:
                usual = f"Choose with --column {typed(f'{each_role}={names[0]}')}, or --ignore one."
                raise InputError(
                    f"the columns {listing(quoted(names))} seem to hold the same thing. "
                    f"{remedy or usual}"
                )
            if names:
                return names[0]
        return None

    @property
    def dated(self) -> list[str]:
        """The columns that --date names, or else the first one of dates."""
        return self.columns(self.options.date) or self.having("date")[:1]

    @property
    def date_parts(self) -> list[str]:
        """The columns of the year, the month and the day, as far as the file has them."""
        return [name for part in ("year", "month", "day") for name in self.having(part)[:1]]

    @property
    def filterable(self) -> list[str]:
        """Every column, and "year" where only the dates give it."""
        dated = self.options.date or self.having("date")
        has_year = any(role(name) == "year" for name in self.whole)
        return list(self.whole) + (["year"] if dated and not has_year else [])

    def column(self, name: str) -> str:
        """The column that the user means, whatever its case and spacing."""
        found = find_column(str(name), list(self.frame))
        if found is None and find_column(str(name), list(self.whole)):
            raise InputError(f"'{name}' is both named for a use and given to --ignore.")
        if found is None:
            raise no_column(name, list(self.whole))
        return found

    def columns(self, texts: Names) -> list[str]:
        """The columns that the user means by a list or a text with commas. One may be "year"."""
        names, found = self.filterable if hasattr(self, "roles") else list(self.whole), []
        for text in map(str, as_list(texts)):
            mine = find_columns(text, names)
            if text.strip() not in names and len(mine) < len(names_in(text)):
                lacking = next(x for x in names_in(text) if not find_column(x, names))
                raise no_column(lacking, list(self.whole))
            found += mine
        return found

    def cells(self, name: str, whole: bool = False) -> pd.Series:
        """One of the `filterable` columns, in the rows kept so far or else in the whole file."""
        if name in self.whole:
            column = self.whole[name]
        else:
            column = years_of(self.whole[self.dated[0]], self.options.date_order)
        if whole or column.index.equals(self.frame.index):
            return column
        is_added = self.frame.index.has_duplicates and name in self.frame  # rows of no catch
        return self.frame[name] if is_added else column[self.frame.index]

    def varying(self, names: Sequence[str], key: Ints | Floats) -> list[str]:
        """Those of these columns that differ between some rows with the same `key`."""
        return [name for name in names if self.frame[name].groupby(key).nunique().max() > 1]

    def check_cells(self, names: Sequence[str], merges_matter: bool, vital: bool = True) -> None:
        """Refuse a cell whose value the spreadsheet lacks. If N cannot depend on it, warn."""
        for name in names:
            place, found = self._places.get(name), []
            for flaw in self.grid.flaws.get(place, ()) if place is not None else ():
                if flaw.line in self.frame.index and (merges_matter or not flaw.merged):
                    found.append(flaw)
            if found and vital:
                raise InputError(f"{found[0].message} It is in '{name}'.", row=found[0].line - 1)
            if found:
                cells = some([flaw.cell for flaw in found])
                self.warn(f"took {cells} in '{name}' as missing: the workbook has no value there.")
            if vital and name in self.frame:
                column = self.frame[name]
                if (wrong := each(column, lambda texts: texts.isin(values.ERRORS))).any():
                    raise self.error(
                        wrong,
                        f"'{column[wrong].iloc[0]}' in '{name}' is a spreadsheet's error. Mend "
                        "its formula, and export it again.",
                    )

    def marks(self, name: str) -> values.Marks:
        """What each cell of a column says of a capture."""
        return each(self.frame[name], values.marks)

    def numbers(self, name: str, *, counts: bool = True) -> Floats:
        """A column of numbers, NaN where a value is missing."""
        column = self.frame[name]
        found = values.numbers(column, *self.decimal, counts=counts)
        wrong = np.isnan(found) & ~values.missing_rows(column)
        if wrong.any():
            raise self.error(wrong, f"'{column[wrong].iloc[0]}' in '{name}' is not a number.")
        return found

    def covariates(self, names: Sequence[str], rows: Rows = slice(None)) -> pd.DataFrame:
        """These columns as numbers or text."""
        columns = {}
        for name in names:
            is_label = self.roles[name] == "site" or self.is_grouping(name)
            convert = values.label if is_label else values.covariate
            column = convert(self.frame[name].iloc[rows], *self.decimal)
            columns[f"{name}_" if name in ("ch", "freq") else name] = column.array
            texts = in_use(self.frame[name]).cat.categories
            if column.dtype == "str" and (is_label or len(texts) < 50):
                self._warn_of_twins(name, texts)
        return pd.DataFrame(columns, index=range(len(self.frame.index[rows])))

    @property
    def decimal(self) -> tuple[str | None, str | None]:
        """The decimal mark that the kind of file implies, and the one that is certain."""
        certain = self.grid.decimal if self.grid.fixed else None
        return self.grid.decimal, self.options.decimal or certain

    def _warn_of_twins(self, name: str, texts: pd.Index) -> None:
        lower = texts.str.lower()
        how, plain = "in case", lower
        if not lower.duplicated().any():
            how, plain = "slightly", lower.str.normalize("NFKC").str.rstrip(".,;")
        if (twins := texts[plain.duplicated(False) & ~values.is_missing(texts)]).size:
            self.warn(
                f"in '{name}', {some(quoted(twins))} differ only {how}, and count as different "
                "values."
            )

    def _under_names(self, header: Header) -> bool:
        """Whether secr's names were read from the file, and not supplied."""
        return header.start > 0 and header.names[1:3] == tuple(self.grid.top(header.start)[-1][1:3])

    def _turned(self, body: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
        for flaw in (flaw for flaws in self.grid.flaws.values() for flaw in flaws):
            if flaw.line in body.index:
                raise InputError(flaw.message, row=flaw.line - 1)
        rows = [row for row in Grid(body).top() if sum(map(bool, row)) > 1]
        names, *columns = zip(*rows, strict=True)
        self.place = self.grid.place = "column"
        self.details.append(("Turned", "the table was laid sideways"))
        cells = Grid.of_rows(enumerate(columns, start=2)).cells
        return [names[0] or "occasion", *names[1:]], cells

    def _without_notes(self, body: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Comments, repeats of the header, and lines of prose below the table."""
        if not len(body):
            return body
        aside = stray_rows.comments(body, names)
        if aside.any():
            self.details.append(("Skipped", f"{aside.sum()} comment(s) or repeated header(s)"))
        taken_out, labels = stray_rows.behind_a_hash(body, names, aside)
        if taken_out.any():
            lines = some(body.index[taken_out])
            self.warn(f"set aside {self.place}(s) {lines}, behind #, as comments.")
            aside |= taken_out
        if labels.any():
            self.warn(
                f"took the # that starts {self.place}(s) {some(body.index[labels])} as part of a "
                "label. If it marks them as comments, delete them."
            )
        if names and stray_rows.is_units(Grid(body).top(2)):
            self.warn(f"set aside {self.place} {body.index[0]} under the header, as units.")
            aside[0] = True
        if (notes := stray_rows.notes_below(body, aside)).any():
            self.warn(
                f"set aside {self.place} {some(body.index[notes])} below the table, as notes."
            )
            aside |= notes
        return body[~aside] if aside.any() else body
