"""The observations that a model is scored on."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from recapture.arrays import Floats, Ints, Values

#: The scope of a model that explains everything that the data record.
EVERYTHING = "all captures"
FIRST_CAPTURES = "the first captures alone"


@dataclass(frozen=True)
class Units:
    """The data as rows of equal observations.

    Two fits can be compared when they agree in `kind` and `scope`. Their rows then match.
    """

    #: "animal", "event" or "occasion".
    kind: str
    #: How many observations each row stands for.
    counts: Ints
    #: For each row, which of the distinct log-probabilities is its own.
    index: Ints
    #: Where a distinct log-probability is a sum of the model's terms: a row of weights for each.
    loading: Any = None
    #: The part of the data that the likelihood explains.
    scope: str = EVERYTHING
    #: Each row's leave-one-out log-probability, where it has a closed form.
    exact_loo: Floats | None = None
    #: The model's terms from a posterior, with a row a draw. Most declarations record them.
    log_terms: Callable[[Values], Floats] = itemgetter("log_terms")

    @classmethod
    def counted(cls, kind: str, counts: Any, scope: str = EVERYTHING) -> "Units":
        """Each of the model's terms is an observation, made `counts` times."""
        index = np.flatnonzero(counts)
        return cls(kind, np.asarray(counts, dtype=np.int64)[index], index, scope=scope)

    def log_likelihood(self, log_terms: Floats, which: Ints) -> Floats:
        """The distinct log-probabilities `which`, with a row a draw."""
        if self.loading is None:
            return log_terms[:, which].astype(float)
        return np.asarray(log_terms @ self.loading[which].T)
