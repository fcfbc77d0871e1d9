"""A model of your own in a saved fit, which holds numbers and never code."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NoReturn

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Captures
from recapture.errors import InputError
from recapture.modelling.custom.examining import Outline

#: For its checks, a file keeps the probabilities of all histories under some of the draws.
_MOST_DRAWS, _FEWEST_DRAWS, _MOST_NUMBERS = 400, 20, 200_000


def stand_in(
    outline: Outline,
    shares: Callable[[Values], Iterator[Floats]] | None,
    occasions: int,
    draws: Values,
) -> dict[str, object]:
    """What a file keeps in place of the function."""
    table = []
    if shares is not None:
        count = min(max(_MOST_NUMBERS >> occasions, _FEWEST_DRAWS), _MOST_DRAWS, len(draws["N"]))
        rows = np.linspace(0, len(draws["N"]) - 1, count).astype(int)
        table = list(shares({name: draws[name][rows] for name in ("N", *outline.free)}))
    return {**asdict(outline), "shares": table}


@dataclass(frozen=True, eq=False)
class SavedFunction:
    """It takes the function's place in a loaded fit."""

    outline: Outline
    table: Floats
    data: Captures

    @classmethod
    def restore(cls, stored: Mapping[str, Any], data: Captures) -> "SavedFunction":
        """From what `stand_in` gave."""
        names = tuple(stored["free"]), tuple(stored["reported"])
        bounded = tuple(stored["bounded"])
        outline = Outline(
            *names, stored["priors"], stored["links"], bounded, stored["no_likelihood"]
        )
        return cls(outline, np.array(stored["shares"], dtype=float), data)

    def __call__(self, histories: Floats) -> NoReturn:
        raise _no_code()

    def on(self, data: Captures) -> Outline:
        """The outline, which holds only for the data that were saved."""
        if data != self.data:
            raise _no_code()
        return self.outline

    def shares(self, values: Values) -> Iterator[Floats]:
        """A row of the table for each draw. They are of the same posterior, but not that draw's."""
        return (self.table[row % len(self.table)] for row in range(len(values["N"])))


def _no_code() -> InputError:
    return InputError(
        "A saved fit holds no code, so a model of your own cannot be fitted again from it. "
        "In Python, give the function: recapture.fit(fit.data, recapture.Custom(function))."
    )
