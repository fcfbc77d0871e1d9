"""Many studies of one design, as arrays with a row a study."""

from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from recapture.arrays import Floats, Ints, Rows
from recapture.captures import Histories
from recapture.captures.base import Captures
from recapture.captures.draws import Draws
from recapture.captures.table import OccasionTable
from recapture.errors import NotApplicableError
from recapture.files import Column

MOST_PATTERNED = 10


@dataclass(frozen=True, eq=False)
class Tallies:
    """What the closed-form estimators work on. Nothing is validated, and a study may be empty.

    A part that the design does not record is None.
    """

    #: The columns of an occasion table, with a column an occasion.
    caught: Any = None
    recaptured: Any = None
    removed: Any = None
    effort: Any = None
    #: Animals caught once, twice and so on.
    frequencies: Any = None
    draws: Any = None
    distinct: Any = None
    #: For a few lists, the count of every history. List j is bit j of a column's number.
    patterns: Any = None

    @classmethod
    def of(cls, data: Captures) -> "Tallies":
        """One study, as a single row."""
        parts: dict[str, Column | int | None] = {}
        with suppress(NotApplicableError):
            table = data.to_table()
            parts = {
                name: getattr(table, name) for name in ("caught", "recaptured", "removed", "effort")
            }
        with suppress(NotApplicableError):
            parts["frequencies"] = data.to_frequencies().animals
        if (
            isinstance(data, Histories)
            and "frequencies" in parts
            and data.occasions <= MOST_PATTERNED
        ):
            parts["patterns"] = np.bincount(
                data.matrix @ 2 ** np.arange(data.occasions), data.counts, 2**data.occasions
            )
        if isinstance(data, Draws):
            parts = {"draws": data.draws, "distinct": data.distinct}
        return cls(**{k: np.array([x], dtype=float) for k, x in parts.items() if x is not None})

    def study(self, row: int) -> Captures:
        """One row as captures."""
        if self.draws is not None:
            return Draws(self.draws[row], self.distinct[row])
        effort = None if self.effort is None else self.effort[row]
        return OccasionTable(self.caught[row], self.recaptured[row], self.removed[row], effort)

    def __len__(self) -> int:
        return len(self.seen)

    def __getitem__(self, rows: Rows) -> "Tallies":
        parts = (getattr(self, field.name) for field in fields(self))
        return Tallies(*(None if part is None else part[rows] for part in parts))

    @cached_property
    def new(self) -> Floats:
        """u_j."""
        return np.asarray(self.caught - self.recaptured)

    @cached_property
    def lost(self) -> Floats:
        """Animals removed before each occasion."""
        return before(self.removed)

    @cached_property
    def marked(self) -> Floats:
        """M_j."""
        return before(self.new - self.removed)

    @cached_property
    def seen(self) -> Floats:
        """r."""
        if self.distinct is not None:
            return np.asarray(self.distinct)
        return np.asarray((self.frequencies if self.caught is None else self.new).sum(axis=1))


def before(counts: Floats | Ints) -> Floats:
    """The running total before each occasion."""
    return np.asarray(np.cumsum(counts, axis=-1) - counts)
