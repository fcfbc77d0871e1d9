"""What every kind of captures shares."""

import copy
import hashlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints, frozen
from recapture.captures.reading import Reading
from recapture.captures.sessions import Sessions
from recapture.captures.sites import Sites
from recapture.display.blocks import Block, Presentable, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import sentences
from recapture.display.wording import in_words_of_lists
from recapture.errors import InputError, NotApplicableError, NothingCaughtError, Notice
from recapture.files import Column, TableLike

MAX_ANIMALS = 10**9
MAX_OCCASIONS = 1000
#: A number for each row, as the user gives them.
Numbers: TypeAlias = Sequence[float] | Ints | Floats | pd.Series
#: The detail by which any captures say that a spatial model is possible.
POSSIBLE = "Spatial"


@dataclass(frozen=True)
class Source:
    """Where captures came from, and what the reader made of it. Never part of their identity."""

    name: str = ""
    details: tuple[tuple[str, str], ...] = ()
    occasion_labels: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    #: The layout of the file, which for one row a capture is not that of the captures.
    layout: str = ""
    #: True for lists, which have no order, and False for occasions in time. None where nothing
    #: says which: they are then taken as occasions.
    lists: bool | None = None
    #: None where nothing says more than that each occasion might be one.
    sessions: Sessions | None = None
    #: None for data that came from no file or table of the user's.
    reading: Reading | None = None
    #: The words that give these data to a command: a path, and any flags for reading it.
    arguments: tuple[str, ...] = field(default=("DATA",), compare=False)

    def settled(self, subject: str) -> "Source":
        """The same account, without the warnings on a subject that the user has now settled."""
        return replace(self, warnings=tuple(x for x in self.warnings if x.subject != subject))


class Captures(Presentable, Plottable):
    """The data of one study, of any kind. Two are equal when they record the same observations.

    `read` makes them, as do the classes of each kind, such as `Histories`.

    Attributes
    ----------
    seen
        The distinct animals known to exist.
    occasions
        Their number.
    source
        Where the data came from, and how they were read.

    Examples
    --------
    >>> import recapture as rc
    >>> mice = rc.load_dataset("deer_mice")
    >>> isinstance(mice, rc.Captures), mice.seen, mice.occasions
    (True, 110, 5)
    """

    kind: str
    layout: str
    occasions: int
    source: Source = Source()
    #: The groups, where the data were read with them in view.
    sites: Sites | None = None

    @property
    @abstractmethod
    def seen(self) -> int:
        """Distinct animals known to exist (r): the least that N can be."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The data in the columns that `read` takes."""

    def to_table(self) -> Any:
        """The catch and recaptures of each occasion, as an `OccasionTable`."""
        raise self._lacks("the catch and the recaptures of each occasion")

    def to_frequencies(self) -> Any:
        """How many animals were caught once, twice, and so on, as `Frequencies`."""
        raise self._lacks("how often each animal was caught")

    def to_histories(self) -> Any:
        """Each animal's capture history, as `Histories`."""
        raise self._lacks("each animal's capture history")

    @property
    def sessions(self) -> Sessions:
        """The sessions that an open model takes these data to have."""
        return self.source.sessions or Sessions.counted([1] * self.occasions)

    def changed(self, **values: object) -> Self:
        """A copy with other values of some attributes, and without what was cached of the old."""
        twin = copy.copy(self)
        for name in ("fingerprint", "captures", "_histories"):
            twin.__dict__.pop(name, None)
        twin._set(**values)
        return twin

    def with_source(self, source: Source) -> Self:
        """The same observations, with another account of where they came from."""
        twin = copy.copy(self)
        twin._set(source=source)
        return twin

    def with_warnings(self, notices: Iterable[Notice]) -> Self:
        """The same observations, with these warnings too."""
        warnings = tuple(dict.fromkeys([*self.source.warnings, *notices]))
        return self.with_source(replace(self.source, warnings=warnings))

    def with_sites(self, sites: Sites) -> Self:
        """The same observations, with this account of their groups."""
        return self.changed(sites=sites)

    def with_occasion_covariates(self, covariates: TableLike) -> Self:
        """The same captures with these covariates too, from a frame with one row an occasion."""
        if "_occasion_covariates" not in self.__dict__ and (sites := self.sites) is not None:
            for name, column in per_occasion(covariates, self.occasions).items():
                sites = sites.with_series(name, np.tile(column.to_numpy(object), (len(sites), 1)))
            return self.with_sites(sites)
        if "_occasion_covariates" not in self.__dict__:
            raise InputError(f"These data are {self.kind}, which have no occasions to describe.")
        frame = per_occasion(covariates, self.occasions)
        known = self.__dict__["_occasion_covariates"].drop(columns=list(frame), errors="ignore")
        return self.changed(_occasion_covariates=known.join(frame))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the observations."""
        rows = pd.util.hash_pandas_object(self.to_frame(), index=False).to_numpy()
        return hashlib.sha256(self._identity.encode() + rows.tobytes()).hexdigest()

    @property
    def _identity(self) -> str:
        """What the values of `to_frame` alone do not say."""
        return f"{self.kind}{self.occasions}"

    @property
    def headline(self) -> str:
        """The study in one line."""
        name = f"{self.source.name}: " if self.source.name else ""
        return name + self.extent

    @property
    def introduction(self) -> str:
        """The headline, and how the file was read."""
        reading = self.source.reading
        text = f"{self.headline}. {self.worded(reading.line)}" if reading else self.headline
        return sentences(text, hint) if (hint := dict(self.source.details).get(POSSIBLE)) else text

    def worded(self, text: str) -> str:
        """The product's own words, which for lists speak of lists and individuals."""
        return in_words_of_lists(text) if self.source.lists else text

    def worded_all(self, notices: Iterable[Notice]) -> tuple[Notice, ...]:
        """The same for warnings. Those of the input, and of order, are about just that choice."""
        own = ("input", "dependent-lists")
        return tuple(
            x if x.code in own else replace(x, message=self.worded(x.message)) for x in notices
        )

    @property
    def origin(self) -> dict[str, str | Reading | None]:
        """The keys that open the JSON of any result from these data."""
        return {"data": self.source.name or None, "reading": self.source.reading}

    def by_occasion(self) -> pd.DataFrame:
        """A row an occasion, or the data as they are where occasions cannot be told apart."""
        try:
            table = self.to_table()
        except NotApplicableError:
            return self.to_frame()
        frame = pd.DataFrame({"occasion": range(1, self.occasions + 1)})
        if self.source.occasion_labels:
            frame["label"] = self.source.occasion_labels
        frame = frame.assign(
            caught=table.caught, recaptured=table.recaptured, new=table.new, marked=table.marked
        )
        if table.removed.any():
            frame["removed"] = table.removed
        extra = table.occasion_covariates
        return frame.join(extra.rename(columns={name: f"{name} (covariate)" for name in frame}))

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        frame = self.by_occasion()
        if "new" in frame:
            frame = frame[["occasion", "new", "recaptured"]].assign(
                **{"seen so far": frame["new"].cumsum()}
            )
        elif "draws" in frame:
            return {}
        return {"captures": lambda: Chart(frame, "captures", {"ylabel": self.worded("Animals")})}

    def blocks(self) -> list[Block]:
        return [self.headline, Table.of(self.to_frame(), most=20)]

    @property
    def extent(self) -> str:
        """How much was observed, in words."""
        if self.source.lists:
            return f"{self.seen} individual{'s' * (self.seen != 1)} seen on {self.occasions} lists"
        return f"{self.seen} animal{'s' * (self.seen != 1)} seen on {self.occasions} occasions"

    def _lacks(self, what: str) -> NotApplicableError:
        return NotApplicableError(f"it needs {what}, and these data are {self.kind}.")

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} cannot be changed. Make a new one.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Captures) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def as_counts(values: Column, what: str, *, signed: bool = False) -> Ints:
    """A column of whole numbers, or an error that names the first row that is not one."""
    cells = np.asarray(values, dtype=None if hasattr(values, "dtype") else object)
    if cells.ndim != 1:
        raise InputError(f"'{what}' must be a list of numbers, one a row.")
    numbers = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float, na_value=np.nan)
    for wrong, why in (
        (np.isnan(numbers), "is not a number"),
        ((numbers < 0) & (not signed), "is negative, and a count cannot be"),
        (np.abs(numbers) > MAX_ANIMALS, f"is beyond the limit of {MAX_ANIMALS:,} animals"),
        (numbers != np.round(numbers), "is not a whole number of animals"),
    ):
        if wrong.any():
            row = int(wrong.argmax())
            if pd.isna(cells[row]) or cells[row] == "":
                raise InputError(f"'{what}' is missing. Write 0 if there were none.", row=row)
            raise InputError(f"'{cells[row]}' in '{what}' {why}.", row=row)
    return np.asarray(numbers, dtype=np.int64)


def check_size(occasions: int, animals: int) -> None:
    """Refuse a study that cannot say anything, or that is beyond the limits."""
    if occasions < 2:
        found = "one occasion" if occasions else "no occasion"
        raise InputError(f"The data have {found}. Estimating N takes at least two.")
    if occasions > MAX_OCCASIONS:
        raise InputError(f"The data have {occasions:,} occasions; the limit is {MAX_OCCASIONS:,}.")
    if animals == 0:
        raise NothingCaughtError("No animal was caught, so the data say nothing about N.")
    if animals > MAX_ANIMALS:
        raise InputError(f"The data have {animals:,} animals; the limit is {MAX_ANIMALS:,}.")


def plain_columns(covariates: TableLike | None, rows: int) -> pd.DataFrame:
    """A private copy, with every column numbers, truth values, text or a factor.

    Where there are no columns, it has so many `rows`.
    """
    frame = pd.DataFrame(covariates).reset_index(drop=True).rename(columns=str).infer_objects()
    if frame.columns.has_duplicates:
        raise InputError(
            f"Two covariates are called '{frame.columns[frame.columns.duplicated()][0]}'."
        )
    for name, column in frame.items():
        if column.dtype.kind in "iuf" and column.dtype not in (np.int64, np.float64):
            frame[name] = column.astype(
                float if column.dtype.kind == "f" or column.hasnans else np.int64
            )
        elif column.dtype not in (np.int64, np.float64, bool) and column.dtype != "category":
            frame[name] = column.astype("str")
    return frame if len(frame.columns) else pd.DataFrame(index=range(rows))


def per_occasion(covariates: TableLike | None, occasions: int) -> pd.DataFrame:
    """A private copy of covariates that have one row an occasion."""
    frame = plain_columns(covariates, occasions)
    if len(frame) != occasions:
        raise InputError(
            f"The study has {occasions} occasions, but the occasion covariates "
            f"have {len(frame)} rows."
        )
    return frame
