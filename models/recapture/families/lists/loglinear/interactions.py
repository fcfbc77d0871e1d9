"""Which lists interact, and the columns that this gives each history."""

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


def effect_columns(histories: Bools, sets: Sets) -> Floats:
    """A 0/1 column for each list, then one for being on all the lists of each interaction."""
    products = [histories[:, list(each)].all(axis=1) for each in sets]
    return np.column_stack([histories, *products]).astype(float)


def histories_of(linked: Bools) -> Bools:
    """Every way of being on at least one of these lists, and on no other."""
    histories = np.zeros((2 ** int(linked.sum()) - 1, len(linked)), dtype=bool)
    histories[:, linked] = every_history(int(linked.sum()))
    return histories
