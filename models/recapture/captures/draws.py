"""Animals drawn one at a time."""

import pandas as pd

from recapture.captures.base import Captures, as_counts
from recapture.errors import InputError, NothingCaughtError


class Draws(Captures):
    """Single captures, each marked and released before the next.

    Parameters
    ----------
    draws
        Their number (n).
    distinct
        The different animals among them (r).

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Draws(100, 80).seen
    80
    """

    kind = "single draws"
    layout = "draws"
    draws: int
    distinct: int

    def __init__(self, draws: int, distinct: int) -> None:
        try:
            draws = int(as_counts([draws], "draws")[0])
            distinct = int(as_counts([distinct], "distinct")[0])
        except InputError as error:
            raise InputError(error.cause) from None
        if distinct == 0:
            raise NothingCaughtError("No animal was caught, so the data say nothing about N.")
        if distinct > draws:
            raise InputError(f"{draws} draws cannot find {distinct} distinct animals.")
        if draws < 2:
            raise InputError("The data have one draw. Estimating N takes at least two.")
        self._set(draws=draws, distinct=distinct, occasions=draws)

    @property
    def seen(self) -> int:
        return self.distinct

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"draws": [self.draws], "distinct": [self.distinct]})

    @property
    def extent(self) -> str:
        return f"{self.distinct} distinct animals in {self.draws} draws"
