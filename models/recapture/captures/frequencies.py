"""How many animals were caught once, twice, and so on."""

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.captures.base import Captures, Numbers, as_counts, check_size
from recapture.errors import InputError, whole


class Frequencies(Captures):
    """Capture frequencies.

    Parameters
    ----------
    animals
        How many were caught once, twice, and so on.
    occasions
        Their number.
    times_caught
        What each count is of, where they do not run 1, 2, 3 and so on.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Frequencies([43, 16, 8], occasions=4).animals.tolist()
    [43, 16, 8, 0]
    """

    kind = "capture frequencies"
    layout = "frequencies"
    animals: Ints

    def __init__(
        self, animals: Numbers, occasions: int, *, times_caught: Numbers | None = None
    ) -> None:
        animals = as_counts(animals, "animals")
        occasions = whole(occasions, "The number of occasions", 1)
        check_size(occasions, int(animals.sum()))
        times = np.arange(1, len(animals) + 1)
        if times_caught is not None:
            times = as_counts(times_caught, "times_caught")
        if len(times) != len(animals):
            raise InputError("'times_caught' and 'animals' must have the same length.")
        used = animals > 0
        for wrong, cause in (
            (pd.Series(times).duplicated().to_numpy(), "'times_caught' {} is listed twice."),
            (used & (times == 0), "Animals caught {} times cannot have been counted."),
            (
                used & (times > occasions),
                f"No animal is caught {{}} times in {occasions} occasions.",
            ),
        ):
            if wrong.any():
                raise InputError(cause.format(times[wrong][0]), row=int(wrong.argmax()))
        counts = np.zeros(occasions, dtype=np.int64)
        counts[times[used] - 1] = animals[used]
        self._set(animals=counts, occasions=occasions)

    @property
    def times_caught(self) -> Ints:
        """1, 2, ... up to the number of occasions."""
        return np.arange(1, self.occasions + 1)

    @property
    def seen(self) -> int:
        return int(self.animals.sum())

    def to_frequencies(self) -> "Frequencies":
        return self

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"times_caught": self.times_caught, "animals": self.animals})
