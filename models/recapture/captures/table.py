"""One row an occasion."""

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints
from recapture.captures.base import Captures, Numbers, as_counts, check_size, per_occasion
from recapture.errors import InputError
from recapture.files import TableLike


class OccasionTable(Captures):
    """The catch and the recaptures of each occasion.

    Parameters
    ----------
    caught
        The whole catch (n_j), recaptures included.
    recaptured
        How many of those were already marked (m_j).
    removed
        How many of the catch were not released.
    effort
        The trapping effort.
    occasion_covariates
        A DataFrame or a dict of columns with a row an occasion, for use in a formula.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.OccasionTable([37, 54, 58], [0, 23, 49]).marked.tolist()
    [0, 37, 68]
    """

    kind = "an occasion table"
    caught: Ints
    recaptured: Ints
    removed: Ints
    effort: Floats | None
    _occasion_covariates: pd.DataFrame

    def __init__(
        self,
        caught: Numbers,
        recaptured: Numbers,
        removed: Numbers | None = None,
        effort: Numbers | None = None,
        *,
        occasion_covariates: TableLike | None = None,
    ) -> None:
        caught = as_counts(caught, "caught")
        recaptured = as_counts(recaptured, "recaptured")
        removed = np.zeros_like(caught) if removed is None else as_counts(removed, "removed")
        for name, column in (("recaptured", recaptured), ("removed", removed), ("effort", effort)):
            if column is not None and np.shape(column) != caught.shape:
                raise InputError(
                    f"'caught' has {len(caught)} occasions, but '{name}' has {np.size(column)}."
                )
        self._set(caught=caught, recaptured=recaptured, removed=removed, occasions=len(caught))
        self._check_rows()
        self._check_size()
        self._set(
            effort=None if effort is None else _as_effort(effort),
            layout="removal" if (removed == caught).all() else "table",
            _occasion_covariates=per_occasion(occasion_covariates, self.occasions),
        )

    @classmethod
    def removal(cls, caught: Numbers, effort: Numbers | None = None) -> "OccasionTable":
        """A removal study: the catch of each pass, none of it released."""
        caught = as_counts(caught, "caught")
        return cls(caught, np.zeros_like(caught), caught, effort)

    @property
    def new(self) -> Ints:
        """Animals caught for the first time on each occasion (u_j)."""
        return self.caught - self.recaptured

    @property
    def marked(self) -> Ints:
        """Marked animals at large just before each occasion (M_j)."""
        return np.cumsum(self.new) - self.new - self.lost

    @property
    def lost(self) -> Ints:
        """Animals removed before each occasion."""
        return np.cumsum(self.removed) - self.removed

    @property
    def seen(self) -> int:
        return int(self.new.sum())

    @property
    def occasion_covariates(self) -> pd.DataFrame:
        """One row an occasion, with the effort if there is one."""
        frame = self._occasion_covariates.copy()
        return (
            frame if self.effort is None or "effort" in frame else frame.assign(effort=self.effort)
        )

    @property
    def _identity(self) -> str:
        return f"{super()._identity}{'removed' * bool(self.removed.any())}"

    def to_table(self) -> "OccasionTable":
        return self

    def to_frame(self) -> pd.DataFrame:
        number = np.arange(1, self.occasions + 1)
        if self.layout == "removal":
            columns = {"pass": number, "caught": self.caught}
        else:
            columns = {"occasion": number, "caught": self.caught, "recaptured": self.recaptured}
            if self.removed.any():
                columns["removed"] = self.removed
        return pd.concat([pd.DataFrame(columns), self.occasion_covariates], axis=1)

    def _check_size(self) -> None:
        check_size(self.occasions, self.seen)

    def _check_rows(self) -> None:
        rows = zip(self.caught, self.recaptured, self.removed, self.marked, strict=True)
        for row, (caught, recaptured, removed, marked) in enumerate(rows):
            again = f"{recaptured} animals were recaptured on occasion {row + 1}, but"
            if recaptured > caught:
                cause = f"{again} only {caught} were caught. 'caught' includes the recaptures."
            elif recaptured > marked and row == 0:
                cause = (
                    f"{again} none can be marked before the first occasion. If animals were "
                    "marked earlier, add that as the first row."
                )
            elif recaptured > marked:
                state = "were marked and at large" if self.lost[row] else "had been marked"
                cause = f"{again} only {marked} {state} by then."
            elif removed > caught:
                cause = (
                    f"{removed} animals were removed on occasion {row + 1}, "
                    f"but only {caught} were caught."
                )
            else:
                continue
            raise InputError(cause, row=row)


class PartOfTable(OccasionTable):
    """One group's table, which may have a single occasion or no catch."""

    def _check_size(self) -> None:
        pass


def _as_effort(values: Numbers) -> Floats:
    cells = pd.Series(list(values))
    effort: Floats = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = ~(np.isfinite(effort) & (effort > 0))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            "The effort must be a number above 0, not "
            f"{'a gap' if pd.isna(cells[row]) else cells[row]}. "
            "Leave out an occasion on which nothing was sampled.",
            row=row,
        )
    return effort
