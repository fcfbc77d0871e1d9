"""One capture history an animal."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.arrays import Bools, Ints, frozen
from recapture.captures.base import (
    Captures,
    Numbers,
    Source,
    as_counts,
    check_size,
    per_occasion,
    plain_columns,
)
from recapture.captures.frequencies import Frequencies
from recapture.captures.table import OccasionTable
from recapture.display.numbers import label
from recapture.errors import InputError, NotApplicableError, NothingCaughtError, Notice
from recapture.files import Column, TableLike

_CAUGHT, _MISSED, _UNSAMPLED = b"10."
#: Texts such as "0110", rows of 0 and 1, or a matrix, which may be masked.
HistoryRows: TypeAlias = Iterable[str] | Iterable[Column] | pd.DataFrame


class Histories(Captures):
    """Capture histories.

    Equal rows are stored once, in an order that does not depend on the input's.

    Parameters
    ----------
    histories
        Text such as "0110", or a 0/1 matrix with a row an animal. A dot, or a mask in a matrix,
        marks an occasion that was not sampled.
    counts
        How many animals share each history. As in MARK, a negative count means that they were
        not released after their last capture.
    covariates
        A DataFrame or a dict of columns, with a row for each history.
    occasion_covariates
        The same, with a row for each occasion.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Histories(["110", "011", "110"]).to_frame().values.tolist()
    [['011', 1], ['110', 2]]
    """

    kind = "capture histories"
    layout = "histories"
    #: True where the animals of a row were caught.
    matrix: Bools
    #: False where an occasion was not sampled for the animals of a row.
    sampled: Bools
    counts: Ints
    #: True for the rows whose animals were not released after their last capture.
    lost: Bools
    #: By covariate, the values that the data name but that no animal seen has.
    absent: dict[str, tuple[str, ...]]
    _covariates: pd.DataFrame
    _occasion_covariates: pd.DataFrame

    def __init__(
        self,
        histories: HistoryRows,
        counts: Numbers | None = None,
        *,
        covariates: TableLike | None = None,
        occasion_covariates: TableLike | None = None,
    ) -> None:
        symbols = _as_symbols(histories)
        rows, occasions = symbols.shape
        signed = (
            np.ones(rows, np.int64) if counts is None else as_counts(counts, "freq", signed=True)
        )
        frame = plain_columns(covariates, rows)
        for name, length in (("counts", len(signed)), ("rows of covariates", len(frame))):
            if length != rows:
                raise InputError(f"There are {rows} histories, but {length} {name}.")
        if reserved := {"ch", "freq"} & set(frame.columns):
            raise InputError(f"A covariate cannot be called '{reserved.pop()}'. Rename it.")

        caught = symbols == _CAUGHT
        ever = caught.any(axis=1)
        check_size(occasions, int(np.abs(signed[ever]).sum()))
        if never := int(np.abs(signed[~ever]).sum()):
            message = f"set aside {never} all-zero histories: an animal never caught is not data."
            self._set(source=Source(warnings=(Notice("input", message),)))

        kept = np.flatnonzero(ever & (signed != 0))
        bits = np.packbits(caught, axis=1), np.packbits(symbols == _UNSAMPLED, axis=1)
        first, index = distinct_rows(np.hstack(bits)[kept], signed[kept] < 0, frame.iloc[kept])
        chosen = kept[first]
        self._set(
            occasions=occasions,
            matrix=caught[chosen],
            sampled=symbols[chosen] != _UNSAMPLED,
            counts=np.bincount(index, np.abs(signed[kept])).astype(np.int64),
            lost=signed[chosen] < 0,
            absent=_absent(frame, kept),
            _covariates=frame.iloc[chosen].reset_index(drop=True),
            _occasion_covariates=per_occasion(occasion_covariates, occasions),
        )

    @property
    def seen(self) -> int:
        return int(self.counts.sum())

    @property
    def covariates(self) -> pd.DataFrame:
        """A row for each stored history."""
        return self._covariates.copy()

    @property
    def occasion_covariates(self) -> pd.DataFrame:
        """A row for each occasion."""
        return self._occasion_covariates.copy()

    @cached_property
    def first(self) -> Ints:
        """The zero-based occasion of each row's first capture."""
        return frozen(self.matrix.argmax(axis=1))

    @cached_property
    def last(self) -> Ints:
        """The zero-based occasion of each row's last capture."""
        return frozen(self.occasions - 1 - self.matrix[:, ::-1].argmax(axis=1))

    @property
    def at_large(self) -> Bools:
        """Where a row's animals were marked and could have been caught again."""
        occasion = np.arange(self.occasions)
        gone = self.lost[:, None] & (occasion > self.last[:, None])
        at_large: Bools = (occasion > self.first[:, None]) & ~gone & self.sampled
        return at_large

    @property
    def signed(self) -> Ints:
        """`counts`, negative for animals that were not released, as the constructor takes them."""
        return np.where(self.lost, -self.counts, self.counts)

    @property
    def is_removal(self) -> bool:
        """Whether every animal was removed at its first capture."""
        return bool(self.lost.all() and (self.first == self.last).all())

    @property
    def strings(self) -> list[str]:
        """Each stored history as text."""
        symbols = np.where(self.sampled, self.matrix + np.uint8(_MISSED), np.uint8(_UNSAMPLED))
        text: list[str] = symbols.view(f"S{self.occasions}").ravel().astype(str).tolist()
        return text

    def to_histories(self) -> "Histories":
        return self

    def to_table(self) -> OccasionTable:
        self._need_every_occasion()
        caught = np.array([self.counts[column].sum() for column in self.matrix.T])
        new = np.bincount(self.first, self.counts, self.occasions)
        removed = np.bincount(self.last, self.counts * self.lost, self.occasions)
        covariates = self.occasion_covariates
        effort = pd.to_numeric(covariates.get("effort", np.nan), errors="coerce")
        effort = covariates.pop("effort") if np.all(effort > 0) else None
        table = OccasionTable(caught, caught - new, removed, effort, occasion_covariates=covariates)
        return table.with_source(self.source)

    def to_frequencies(self) -> Frequencies:
        self._need_every_occasion()
        if (self.lost & (self.last < self.occasions - 1)).any():
            raise NotApplicableError(
                "it cannot take losses on capture: an animal that was not released had fewer "
                "chances to be caught."
            )
        animals = np.bincount(self.matrix.sum(axis=1) - 1, self.counts)
        return Frequencies(animals, self.occasions).with_source(self.source)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"ch": self.strings, "freq": self.signed}).join(self._covariates)

    def by_occasion(self) -> pd.DataFrame:
        if self.sampled.all():
            return super().by_occasion()
        return Histories(self.matrix, self.signed).with_source(self.source).by_occasion()

    def _need_every_occasion(self) -> None:
        if not self.sampled.all():
            raise NotApplicableError(
                "it needs every occasion to have been sampled for every animal, "
                "and some histories have a dot."
            )


def _absent(frame: pd.DataFrame, kept: Ints) -> dict[str, tuple[str, ...]]:
    absent = {}
    for name, column in frame.items():
        named = (
            column.dtype.categories if column.dtype == "category" else column.drop(kept).dropna()
        )
        if len(named) and (values := set(named) - set(column.iloc[kept])):
            absent[name] = tuple(sorted(map(label, values)))
    return absent


def distinct_rows(*parts: NDArray[np.generic] | pd.DataFrame) -> tuple[Ints, Ints]:
    """The first of each distinct row of these side-by-side arrays or frames, in sorted order,
    and for every row the position of its own among them."""
    index = np.zeros(len(parts[0]), dtype=np.int64)
    for part in parts:
        for _, column in pd.DataFrame(part).items():
            codes, levels = pd.factorize(column, sort=True)
            if index.max(initial=0) > 2**61 // (len(levels) + 1):
                index = pd.factorize(index, sort=True)[0]
            index = index * (len(levels) + 1) + codes + 1
    _, first, inverse = np.unique(index, return_index=True, return_inverse=True)
    return first, inverse


def _as_symbols(histories: HistoryRows) -> NDArray[np.uint8]:
    """The histories as a matrix of the characters 0, 1 and dot."""
    if isinstance(histories, str) or not np.iterable(histories):
        raise InputError("Give the histories as a list, such as ['0110', '1001'], or a 0/1 matrix.")
    if getattr(histories, "ndim", 1) == 2:
        if not isinstance(histories, np.ma.MaskedArray):
            return _from_matrix(np.asarray(histories))
        symbols = _from_matrix(np.asarray(histories.filled(0)))
        symbols[histories.mask] = _UNSAMPLED
        return symbols
    rows = list(histories)
    if not rows:
        raise NothingCaughtError("No animal was caught, so the data say nothing about N.")
    text = isinstance(rows[0], str)
    for row, history in enumerate(rows):
        if isinstance(history, str) != text or not hasattr(history, "__len__"):
            raise InputError(
                f"The history {history!r} is not text, so it may have lost its leading zeros. "
                "Give histories as text, such as '0101'.",
                row=row,
            )
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    usual = int(np.bincount(lengths).argmax())
    if (lengths != usual).any():
        row = int((lengths != usual).argmax())
        raise InputError(
            f"The history '{rows[row]}' has {lengths[row]} occasions, but others have {usual}.",
            row=row,
        )
    check_size(usual, 1)
    if not text:
        return _from_matrix(np.array(rows, dtype=object))
    joined = "".join(cast(list[str], rows))
    symbols = np.frombuffer(joined.encode("ascii", "replace"), np.uint8).reshape(-1, usual)
    wrong = ((symbols != _CAUGHT) & (symbols != _MISSED) & (symbols != _UNSAMPLED)).any(axis=1)
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"The history '{rows[row]}' holds something other than 0 and 1.", row=row)
    return symbols


def _from_matrix(matrix: NDArray[np.generic]) -> NDArray[np.uint8]:
    values = matrix
    if matrix.dtype.kind not in "biuf":
        numbers = pd.DataFrame(matrix).apply(pd.to_numeric, errors="coerce")
        values = numbers.to_numpy(float, na_value=np.nan)
    wrong = (values != 0) & (values != 1)
    if wrong.any():
        row, occasion = np.argwhere(wrong)[0]
        raise InputError(
            f"Occasion {occasion + 1} holds '{matrix[row, occasion]}', where 0 or 1 belongs.",
            row=int(row),
        )
    symbols: NDArray[np.uint8] = values.astype(np.uint8, order="C") + np.uint8(_MISSED)
    return symbols
