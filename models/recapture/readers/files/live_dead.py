"""Histories that record deaths or states, and would give a wrong answer as live captures.

In MARK's files of known fate or of dead recoveries each occasion has two columns: L for alive
then, and D for dead before the next.
"""

import re
from collections.abc import Sequence

import numpy as np

from recapture.arrays import Bools, Floats
from recapture.captures import Histories
from recapture.compat import load
from recapture.errors import InputError

NO_MODEL = "No model here takes such data: they all need live captures, and nothing else."
#: Histories are asked about if live ones would all fall into such pairs this seldom.
_CHANCE = 0.001
#: Real files have slips, so this share of the exceptions that live data would have is let pass.
_SLIPS = 0.05
_PAIRED_NAMES = re.compile(r"(?i)(l|live|alive)\W?([0-9]+) (d|dead|died)\W?\2")


def ask_of_pairs(data: Histories) -> None:
    """Refuse histories whose columns look like pairs of live and dead."""
    if look_like_pairs(data):
        raise InputError(
            f"its {data.occasions} columns look like {data.occasions // 2} pairs of live and dead, "
            "as in MARK's files of known fate or dead recoveries: animals start in an odd column, "
            f"and are not seen again after a 1 in an even one. {NO_MODEL} If every column is an "
            "occasion of live captures, add --live."
        )


def refuse_named_pairs(names: Sequence[str]) -> None:
    """Refuse columns with names such as L1, D1, L2, D2."""
    if len(pairs := _PAIRED_NAMES.findall(" ".join(names))) > 1:
        live, number, dead = pairs[0]
        raise InputError(
            f"columns such as '{live}{number}' and '{dead}{number}' are pairs of live and dead, as "
            f"in a study of known fate or dead recoveries. {NO_MODEL} If the first of each pair is "
            "a live capture that could have been missed, name those with --occasion-columns."
        )


def look_like_pairs(data: Histories) -> bool:
    """Whether the histories keep the rules of such pairs far more often than live ones would."""
    if data.occasions % 2 or data.occasions < 4 or (data.first == data.last).all():
        return False
    chance = _chance_of_keeping(data)
    broken = data.counts[~_keep_the_rules(data)].sum()
    return bool(
        data.counts @ np.log(chance) < np.log(_CHANCE)
        and broken <= _SLIPS * (data.counts @ (1 - chance))
    )


def _keep_the_rules(data: Histories) -> Bools:
    """An animal starts alive, and a death is the last that is seen of it."""
    deaths = data.matrix[:, 1::2].sum(axis=1)
    return np.asarray((data.first % 2 == 0) & (deaths == data.last % 2))


def _chance_of_keeping(data: Histories) -> Floats:
    """For a live animal, whose recaptures could be in any columns after its first."""
    ways = load("scipy.special").binom
    again = data.matrix.sum(axis=1) - 1
    later = data.occasions // 2 - data.first // 2 - 1  # the pairs after its first
    keeping = ways(later, again) + (again > 0) * ways(later + 1, again)
    chance = np.clip(keeping / ways(2 * later + 1, again), 1e-9, 1)
    # The first column may be a release of all the animals. A later start is as likely odd as even.
    return np.asarray(np.where(data.first > 0, chance / 2, chance))
