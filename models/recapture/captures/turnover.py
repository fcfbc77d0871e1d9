"""Whether animals were lost during a study, judged without fitting any model.

In a closed population, take the marked animals that have been caught equally often so far. On the
next occasion they all have the same chance of capture, however long ago each was last seen. That
holds when capture varies by occasion, and with it either a response to capture or any differences
between animals. Where animals die or leave, those seen longer ago are caught less.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Ints
from recapture.captures.base import Captures
from recapture.captures.histories import Histories, distinct_rows
from recapture.display.numbers import p_value
from recapture.display.shell import typed
from recapture.errors import Notice

#: A test of closure fails below this p-value.
CLOSURE_THRESHOLD = 0.005
#: Trap-happy animals that also differ do show a fall, which a large study would detect. It is
#: usually below the first of these, and can near the second.
_SLIGHT_FALL, _STEEP_FALL = 1.0, 1.6
#: Histories with more cells than this are tested on a sample of the animals.
_MOST_CELLS = 1_000_000
#: A covariate with more values than this is not tried as a group.
_MOST_LEVELS = 50


@dataclass(frozen=True)
class Turnover:
    """`z` is negative where recapture falls with the time since an animal was last seen."""

    z: float
    #: The fall in the log odds of recapture, over as many occasions as the study has.
    fall: float
    #: The z among animals that were also first caught together. It has far less power, but holds
    #: under time, behaviour and heterogeneity all at once.
    strict_z: float
    #: The variance of the statistic, which measures how much the data say.
    information: float

    @property
    def p_value(self) -> float:
        return float(special.ndtr(self.z))

    @property
    def is_material(self) -> bool:
        """Whether the fall is more than a closed population of such animals would show."""
        return self.fall > (_SLIGHT_FALL if self.strict_z < -2 else _STEEP_FALL)

    @property
    def shows(self) -> bool:
        """Whether animals seem to have died or left."""
        return self.is_material and self.p_value < CLOSURE_THRESHOLD


def peers(data: Histories, group: str | None) -> Ints:
    """A number for each row, shared by the rows of one group that were sampled alike."""
    frame, names = data.covariates, group.split(",") if group else []
    columns = frame[[group] if group in frame else names]
    return distinct_rows(np.packbits(data.sampled, axis=1), columns)[1]


def sample_of(data: Histories, most: int, rng: np.random.Generator) -> Histories:
    """The histories of at most so many of the animals, taken at random."""
    if data.seen <= most:
        return data
    chosen = rng.choice(data.seen, most, replace=False)
    rows = np.searchsorted(np.cumsum(data.counts), chosen, "right")
    histories = np.ma.masked_array(data.matrix[rows], ~data.sampled[rows])
    signs = np.where(data.lost[rows], -1, 1)
    return Histories(histories, signs, covariates=data.covariates.iloc[rows])


def turnover(data: Captures, group: str | None = None) -> Turnover | None:
    """Mantel's stratified test for trend. None where the data cannot show one."""
    if not isinstance(data, Histories) or data.source.lists:
        return None
    if data.matrix.size > _MOST_CELLS:
        data = sample_of(data, _MOST_CELLS // data.occasions, np.random.default_rng(0))
    kind = peers(data, group)
    score, variance = _trend(data, kind)
    if variance < 1e-9:
        return None
    strict_score, strict_variance = _trend(data, kind * data.occasions + data.first)
    return Turnover(
        z=score / variance**0.5,
        fall=-score / variance * (data.occasions - 1),
        strict_z=strict_score / max(strict_variance, 1e-9) ** 0.5,
        information=variance,
    )


def explaining_group(data: Captures) -> str | None:
    """A covariate within whose levels an apparent turnover vanishes, if there is one.

    Sites that were trapped in turn look like turnover, as do sexes that are active at other times.
    """
    if not isinstance(data, Histories) or not (pooled := turnover(data)) or not pooled.shows:
        return None
    for name, column in data.covariates.items():
        if 1 < column.nunique() <= _MOST_LEVELS and column.notna().all():
            within = turnover(data, str(name))
            # A covariate that only dates the first capture would leave nothing to test.
            enough = within is not None and within.information > pooled.information / 20
            if within and enough and within.fall < _SLIGHT_FALL and within.p_value > 0.05:
                return str(name)
    return None


def _trend(data: Histories, kind: Ints) -> tuple[float, float]:
    """How much longer the recaptured had waited than their peers, and the variance of that."""
    at_large = data.at_large
    times, last = np.zeros((2, len(data.counts)), dtype=np.int64)
    score = variance = 0.0
    for j in range(data.occasions):
        rows = at_large[:, j]
        stratum = np.unique(kind[rows] * data.occasions + times[rows], return_inverse=True)[1]
        counts, caught, wait = data.counts[rows], data.matrix[rows, j], j - last[rows]
        animals, catch = np.bincount(stratum, counts), np.bincount(stratum, counts * caught)
        centred = wait - (np.bincount(stratum, counts * wait) / animals)[stratum]
        score += float((counts * caught) @ centred)
        spread = catch * (animals - catch) / np.maximum(animals * (animals - 1), 1)
        variance += float(np.bincount(stratum, counts * centred**2) @ spread)
        times += data.matrix[:, j]
        last[data.matrix[:, j]] = j
    return score, variance


def open_population(p: float) -> Notice:
    """The warning, given the p-value of the test that failed."""
    return Notice(
        "open-population",
        "the longer ago a marked animal was last seen, the less often it is caught again "
        f"(p {p_value(p)}), as when animals die or leave. A closed model then gives an N that "
        "was never present, and can be many times too large. Use a run of occasions short enough "
        "for the population to stay closed, or `compare --open`. Animals that are away "
        "for a while, or a trap response that soon fades, would look the same.",
    )


def groups_differ(name: str) -> Notice:
    """The warning for a study that looks open only because its groups are pooled."""
    return Notice(
        "poor-fit",
        f"the animals of each '{name}' were caught at different times, which this model does not "
        f"allow for. Add --group {typed(name)} --pooling none.",
    )
