"""The terms of a log-linear model, and the columns that they give each history.

Individuals who differ are on many lists, or on few, more often than the lists alone would make
them. A column that bends upwards with k, the number of lists that someone is on, allows for that:

    darroch   k² / 2          poisson   2^k          gamma   -log(3.5 + k)
    chao      a free upward bend at each k above 2, which leaves N a lower bound

Each is shifted to be 0 at k = 0 and k = 1, and the first three are scaled to be 1 at k = 2. That
changes no N. It makes the coefficient the log odds ratio that it adds to a pair of lists.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np

from recapture.arrays import Bools, Floats
from recapture.errors import InputError
from recapture.modelling.replicators import every_history
from recapture.priors.detection import Normal

MOST_LISTS = 16
INTERACTION = Normal(0, 1)
_MOST_INTERACTIONS = 200
#: Each interaction as the numbers of its lists, from 0.
Sets: TypeAlias = list[tuple[int, ...]]
_CURVES: dict[str, Callable[[Floats], Floats]] = {
    "darroch": lambda k: k**2 / 2,
    "poisson": lambda k: 2.0**k,
    "gamma": lambda k: -np.log(3.5 + k),
}
FORMS = (*_CURVES, "chao")


@dataclass(frozen=True)
class Terms:
    """An effect for each list, for each of the `sets`, and for a `form` of heterogeneity."""

    lists: int
    sets: Sets
    form: str | None = None

    @property
    def linked(self) -> Bools:
        """The lists that depend on some other."""
        interacting = np.isin(np.arange(self.lists), [j for each in self.sets for j in each])
        return interacting | bool(self.form)

    def columns(self, histories: Bools) -> Floats:
        """In that order. That of a set is 1 for being on all its lists."""
        products = [histories[:, list(each)].all(axis=1) for each in self.sets]
        on_lists = histories.sum(axis=1).astype(float)
        return np.column_stack([histories, *products, self._bends(on_lists)])

    def _bends(self, k: Floats) -> Floats:
        if self.form is None:
            return np.zeros((len(k), 0))
        if self.form == "chao":
            return np.asarray(np.maximum(k[:, None] - np.arange(2.0, self.lists), 0))
        curve = _CURVES[self.form]
        none, one, two = curve(np.arange(3.0))
        return np.asarray((curve(k) - none - k * (one - none)) / (two - 2 * one + none))[:, None]


def parse_interactions(text: str, lists: int, labels: tuple[str, ...]) -> Sets:
    """The sets of lists that interact, with all their subsets of two or more."""
    names = {name.lower(): j for j, name in enumerate(labels)}
    names |= {str(j + 1): j for j in range(lists)}
    sets: set[tuple[int, ...]] = set()
    for word in filter(None, (part.strip() for part in text.lower().split(","))):
        if word == "pairs":
            sets |= set(combinations(range(lists), 2))
            continue
        members = sorted({names.get(part.strip(), -1) for part in word.split(":")})
        if len(members) < 2 or members[0] < 0:
            raise InputError(
                f"'{word}' is not an interaction. Join two or more of the lists 1 to {lists} by "
                "colons, as in 1:2, or write 'pairs'."
            )
        sets |= {
            each for size in range(2, len(members) + 1) for each in combinations(members, size)
        }
    if tuple(range(lists)) in sets:
        raise InputError(
            f"The interaction of all {lists} lists cannot be estimated: taking it to be zero is "
            "what gives the number on none of them."
        )
    if len(sets) > _MOST_INTERACTIONS:
        raise InputError(f"That makes {len(sets)} interactions; the limit is {_MOST_INTERACTIONS}.")
    return sorted(sets, key=lambda each: (len(each), each))


def interaction_name(lists: tuple[int, ...]) -> str:
    """Such as "1:2"."""
    return ":".join(str(j + 1) for j in lists)


def histories_of(linked: Bools) -> Bools:
    """Every way of being on at least one of these lists, and on no other."""
    histories = np.zeros((2 ** int(linked.sum()) - 1, len(linked)), dtype=bool)
    histories[:, linked] = every_history(int(linked.sum()))
    return histories
