"""One register, with how often each individual appeared in it."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.captures.base import (
    MAX_OCCASIONS,
    Captures,
    Numbers,
    Source,
    as_counts,
    check_size,
    plain_columns,
)
from recapture.captures.frequencies import Frequencies
from recapture.captures.histories import Histories, distinct_rows
from recapture.errors import InputError, NotApplicableError
from recapture.files import TableLike


class Register(Captures):
    """A single list, on which an individual can appear any number of times.

    Equal rows are stored once, in an order that does not depend on the input's.

    Parameters
    ----------
    times
        How often each individual appeared.
    counts
        How many individuals share each row. The default is one.
    covariates
        A DataFrame or a dict of columns, with a row for each of `times`.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Register([1, 2, 1, 3]).to_frame().values.tolist()
    [[1, 2], [2, 1], [3, 1]]
    """

    kind = "a single register"
    layout = "register"
    occasions = 1
    source = Source(lists=True)

    times: Ints
    counts: Ints
    absent: dict[str, tuple[str, ...]]
    _covariates: pd.DataFrame

    def __init__(
        self,
        times: Numbers,
        counts: Numbers | None = None,
        *,
        covariates: TableLike | None = None,
    ) -> None:
        times = as_counts(times, "appearances")
        counts = np.ones_like(times) if counts is None else as_counts(counts, "freq")
        frame = plain_columns(covariates, len(times))
        if not len(times) == len(counts) == len(frame):
            raise InputError("'times', 'counts' and the covariates must have the same length.")
        if reserved := {"appearances", "freq"} & set(frame):
            raise InputError(f"A covariate cannot be called '{reserved.pop()}'. Rename it.")
        if (never := (times == 0) & (counts > 0)).any():
            raise InputError(
                "no one is in a register without appearing in it. Take out the zeros.",
                row=int(never.argmax()),
            )
        check_size(2, int(counts.sum()))
        kept = np.flatnonzero(counts)
        first, index = distinct_rows(times[kept], frame.iloc[kept])
        self._set(
            times=times[kept[first]],
            counts=np.bincount(index, counts[kept]).astype(np.int64),
            absent={},
            _covariates=frame.iloc[kept[first]].reset_index(drop=True),
        )

    @classmethod
    def of(cls, data: Captures) -> "Register":
        """How often each individual was seen, whatever the occasions were."""
        if isinstance(data, Register):
            return data
        if isinstance(data, Histories):
            if not data.sampled.all() or data.lost.any():
                raise NotApplicableError("it cannot take losses on capture or unsampled occasions.")
            return cls(data.matrix.sum(axis=1), data.counts, covariates=data.covariates)
        frequencies = data.to_frequencies()
        return cls(frequencies.times_caught, frequencies.animals)

    @property
    def seen(self) -> int:
        return int(self.counts.sum())

    @property
    def covariates(self) -> pd.DataFrame:
        """A row for each stored one."""
        return self._covariates.copy()

    @property
    def sampled(self) -> Bools:
        return np.ones((len(self.times), 1), dtype=bool)

    @property
    def extent(self) -> str:
        return f"{self.seen} individual{'s' * (self.seen != 1)} in one register"

    def to_frequencies(self) -> Frequencies:
        """As of the most occasions there can be, which is as good as no limit."""
        animals = np.bincount(self.times.clip(max=MAX_OCCASIONS) - 1, self.counts)
        return Frequencies(animals, MAX_OCCASIONS).with_source(self.source)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"appearances": self.times, "freq": self.counts}).join(self._covariates)

    def by_occasion(self) -> pd.DataFrame:
        individuals = pd.Series(self.counts, name="individuals").groupby(self.times).sum()
        return individuals.rename_axis("appearances").reset_index()
