"""How far N would move under other priors, found by reweighting the draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.display.numbers import number
from recapture.errors import UPPER_LIMIT, Notice
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem
from recapture.modelling.registry import family_of

#: A move is material when it exceeds this share of the interval's width, and one animal.
MATERIAL = 0.25
_PARTS = ("estimate", "lower limit", "upper limit")


@dataclass(frozen=True)
class Part:
    """A model's posterior draws, and its weight in an average."""

    problem: Problem
    sample: Sample
    weight: float = 1.0


@dataclass(frozen=True)
class Shift:
    """N under a changed prior. With `reach` below 1, the draws bore only part of the change."""

    change: str
    N: Estimate
    reach: float


def movement(base: Estimate, other: Estimate) -> tuple[float, int]:
    """The largest move as a share of the width of `base`, and which of the three parts made it."""
    pairs = (base.estimate, other.estimate), (base.lower, other.lower), (base.upper, other.upper)
    moves = [abs(after - before) if after != before else 0.0 for before, after in pairs]
    part = int(np.argmax(moves))
    return (moves[part] / max(base.upper - base.lower, 1) if moves[part] > 1 else 0.0), part


def describe_move(base: Estimate, other: Estimate) -> str:
    """The largest move in words."""
    _, part = movement(base, other)
    before, after = ((e.estimate, e.lower, e.upper)[part] for e in (base, other))
    return f"The {_PARTS[part]} moves from {number(before)} to {number(after)}"


def shifts(parts: Sequence[Part], N: Estimate, level: float) -> list[Shift]:
    """N under each modest change of prior. Each is `N` moved as the draws' own quantiles move.

    With several `parts`, N is their average, and each keeps its weight.
    """
    sizes = np.concatenate([part.sample.values["N"] for part in parts])
    order = np.argsort(sizes)
    probabilities = [0.5, (1 - level) / 2, (1 + level) / 2]
    changes = [dict(_changes(part.problem, part.sample)) for part in parts]
    total = sum(part.weight for part in parts)

    def weighted(change: str, reach: float) -> Floats:
        each = []
        for part, own in zip(parts, changes, strict=True):
            log_weights = own.get(change, np.zeros(len(part.sample)))
            each.append(special.softmax(reach * log_weights) * part.weight / total)
        return np.concatenate(each)

    def quantiles(weights: Floats) -> Floats:
        places = np.searchsorted(np.cumsum(weights[order]), probabilities)
        return np.asarray(sizes[order][places.clip(0, len(sizes) - 1)])

    unchanged = weighted("", 0)
    offset = np.array([N.estimate, N.lower, N.upper]) - quantiles(unchanged)
    found = []
    for change in dict.fromkeys(change for own in changes for change in own):
        # A large change leaves all the weight on a few draws. Go only as far as a tenth remain.
        for reach in 0.5 ** np.arange(30):
            weights = weighted(change, reach)
            if weights @ weights < 10 * (unchanged @ unchanged):
                break
        moved = np.maximum(quantiles(weights) + offset, parts[0].problem.seen)
        found.append(Shift(change, Estimate(*moved.tolist()), float(reach)))
    return found


def is_material(N: Estimate, shift: Shift) -> bool:
    """Whether the whole change would move N materially."""
    share, _ = movement(N, shift.N)
    return share > max(MATERIAL * shift.reach, 0.1)  # less than a tenth can be Monte Carlo error


def prior_notices(
    found: Sequence[Shift], N: Estimate, subject: str, see: str = "`recapture sensitivity`"
) -> list[Notice]:
    """The warning for a posterior that leans on its priors. `subject` says which, "under Mt"."""
    material = [shift for shift in found if is_material(N, shift)]
    if not material:
        return []
    worst = max(material, key=lambda shift: movement(N, shift.N)[0] / shift.reach)
    if _loses_upper_limit(N, worst):
        cause = f"these data say little about how large N can be {subject}."
        about, advice = UPPER_LIMIT, "Report the lower limit."
        remedy = f"{advice} More occasions would firm up the upper one."
    else:
        cause = f"{subject}, N depends on the priors as well as on the data."
        about, advice, remedy = "", "", f"State the priors with the result, and see {see}."
    beyond = " or beyond" if worst.reach < 1 else ""
    message = f"{cause} {describe_move(N, worst.N)}{beyond} with {worst.change}. {remedy}"
    return [Notice("prior-driven", message, about, advice)]


def _loses_upper_limit(N: Estimate, shift: Shift) -> bool:
    """Whether the whole change would double it, or raises one that is far out already."""
    rise = (shift.N.upper - N.upper) / shift.reach
    return rise >= N.upper or (rise > 0 and N.upper > 5 * N.estimate)


def _changes(problem: Problem, sample: Sample) -> Iterator[tuple[str, Floats]]:
    yield from problem.model.n_prior.changes(sample.values["N"], problem.seen)
    for name, prior in problem.priors.items():
        if isinstance(prior, str):
            continue
        draws = sample.values[name].reshape(len(sample), -1).astype(float)
        words = family_of(problem.model).priors.get(name)
        subject = (words and words.loosely) or name
        yield f"a wider prior on {subject}", prior.log_widening(draws).sum(axis=1)
