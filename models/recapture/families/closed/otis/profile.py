"""Maximum likelihood for M0, Mt, Mb and Mtb.

Given N, each is a logistic regression on two cells an occasion: the unmarked and the marked.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from recapture.arrays import Floats, Ints
from recapture.captures.tallies import Tallies
from recapture.modelling.likelihoods.profile import Coefficient, Profile, size_term, size_term_slope
from recapture.modelling.likelihoods.stack import Stack
from recapture.modelling.quantities import Cell

#: Stand in for infinite odds, and for an infinite log odds ratio.
_CERTAIN, _EXTREME = 1e100, 120.0


@dataclass(frozen=True)
class Cells:
    """u_j, m_j and M_j. Occasions run along the last axis, and studies along any before it."""

    new: Floats
    recaptured: Floats
    marked: Floats
    #: Which of the four models they are fitted by.
    by_occasion: bool
    responds: bool

    @classmethod
    def of(cls, studies: Tallies, by_occasion: bool, responds: bool) -> "Cells":
        if studies.caught is None:  # frequencies, which serve M0 with the captures in any order
            caught = np.cumsum(studies.frequencies[:, ::-1], axis=1)[:, ::-1]
            later = np.arange(caught.shape[1]) > 0
            return cls(
                caught * ~later, caught * later, caught[:, :1] * later, by_occasion, responds
            )
        return cls(studies.new, studies.recaptured, studies.marked, by_occasion, responds)

    def unmarked(self, sizes: Floats) -> Floats:
        """Animals not yet caught before each occasion."""
        return np.asarray(sizes[..., None] - (np.cumsum(self.new, axis=-1) - self.new))


def best_odds(cells: Cells, sizes: Floats) -> tuple[Floats, Floats]:
    """The odds of first capture and of recapture that fit best at each N."""
    unmarked = cells.unmarked(sizes)

    def odds(caught: Floats, trials: Floats) -> Floats:
        if not cells.by_occasion:
            caught, trials = (x.sum(axis=-1, keepdims=True) for x in (caught, trials))
        return np.broadcast_to(caught / np.maximum(trials - caught, 1 / _CERTAIN), unmarked.shape)

    if not cells.responds:
        both = odds(cells.new + cells.recaptured, unmarked + cells.marked)
        return both, both
    if not cells.by_occasion:
        return odds(cells.new, unmarked), odds(cells.recaptured, cells.marked)
    behaviour = best_behaviour(cells, unmarked)
    first = odds_given_behaviour(cells, unmarked, behaviour)
    return first, first * np.exp(behaviour)[..., None]


def odds_given_behaviour(cells: Cells, unmarked: Floats, behaviour: Floats) -> Floats:
    """The odds of first capture at which each occasion's expected catch is the real one."""
    ratio = np.exp(behaviour)[..., None]
    caught = cells.new + cells.recaptured
    a = ratio * (unmarked + cells.marked - caught)
    b = (unmarked - caught) + ratio * (cells.marked - caught)
    half = (np.abs(b) + np.sqrt(b * b + 4 * a * caught)) / 2
    odds = np.where(b > 0, caught / np.maximum(half, 1e-200), half / np.maximum(a, 1e-200))
    return np.asarray(np.minimum(odds, _CERTAIN))


def best_behaviour(cells: Cells, unmarked: Floats) -> Floats:
    """Mtb's log odds ratio at which the expected recaptures are the real ones.

    Newton's method, kept inside a bracket, for all studies at once.
    """
    total = cells.recaptured.sum(axis=-1)
    caught = cells.new + cells.recaptured
    fewest = np.maximum(caught - unmarked, 0).sum(axis=-1)
    most = np.minimum(caught, cells.marked).sum(axis=-1)
    edge = np.where(total <= fewest, -_EXTREME, np.where(total >= most, _EXTREME, 0))
    # The Mantel-Haenszel odds ratio is a close start.
    size = np.maximum(unmarked + cells.marked, 1)
    pro = (cells.recaptured * (unmarked - cells.new) / size).sum(axis=-1)
    contra = (cells.new * (cells.marked - cells.recaptured) / size).sum(axis=-1)
    behaviour = np.where(edge != 0, edge, np.log((pro + 1e-40) / (contra + 1e-40)))
    low, high = np.full(edge.shape, -_EXTREME), np.full(edge.shape, _EXTREME)
    for _ in range(100):
        first = odds_given_behaviour(cells, unmarked, behaviour)
        again = first * np.exp(behaviour)[..., None]
        shortfall = total - (cells.marked * again / (1 + again)).sum(axis=-1)
        a, b = _information(unmarked, first), _information(cells.marked, again)
        step = shortfall / ((a * b / (a + b + 1e-300)).sum(axis=-1) + 1e-100) * (edge == 0)
        low, high = np.where(step > 0, behaviour, low), np.where(step < 0, behaviour, high)
        ahead = behaviour + np.clip(step, -5, 5)
        behaviour = np.where((ahead >= low) & (ahead <= high), ahead, (low + high) / 2)
        # Convergence is quadratic, so the error is then 1e-16.
        if np.abs(step).max(initial=0) < 1e-8:
            break
    return behaviour


def log_likelihood(cells: Cells, sizes: Floats, first: Floats, again: Floats) -> Floats:
    """The log-probability of all N histories at these odds."""

    def binomial(caught: Floats, trials: Floats, odds: Floats) -> Floats:
        return np.asarray(
            special.xlogy(caught, odds / (1 + odds)) - (trials - caught) * np.log1p(odds)
        )

    terms = binomial(cells.new, cells.unmarked(sizes), first)
    return np.asarray((terms + binomial(cells.recaptured, cells.marked, again)).sum(axis=-1))


def log_profile(cells: Cells, sizes: Floats, conditional: bool) -> Floats:
    """The log-likelihood at the best odds."""
    fitted = log_likelihood(cells, sizes, *best_odds(cells, sizes))
    return size_term(sizes, cells.new.sum(axis=-1), conditional) + fitted


def profile_slope(cells: Cells, sizes: Floats, conditional: bool) -> Floats:
    """The derivative of `log_profile` in N. At the best odds, their own change adds nothing."""
    log_q = -np.log1p(best_odds(cells, sizes)[0]).sum(axis=-1)
    return np.asarray(size_term_slope(sizes, cells.new.sum(axis=-1), conditional) + log_q)


def otis_stack(cells: Cells, conditional: bool) -> Stack:
    """The profile likelihoods of many studies."""

    def of(rows: Ints) -> Cells:
        new, recaptured, marked = cells.new[rows], cells.recaptured[rows], cells.marked[rows]
        return replace(cells, new=new, recaptured=recaptured, marked=marked)

    seen, occasions = cells.new.sum(axis=-1), cells.new.shape[-1]
    return Stack(
        seen,
        seen + cells.recaptured.sum(axis=-1),
        lambda sizes, rows: log_profile(of(rows), sizes, conditional),
        lambda sizes, rows: profile_slope(of(rows), sizes, conditional),
        # A free response lets p fall with N while c stays, so recaptures no longer bound N.
        levels_off=cells.responds,
        free=(occasions if cells.by_occasion else 1) + cells.responds + (not conditional),
        occasions=occasions,
    )


class OtisProfile(Profile):
    """The profile likelihood of one study."""

    def __init__(self, cells: Cells, conditional: bool) -> None:
        self._cells, self.conditional = cells, conditional
        stack = otis_stack(cells, conditional)
        self.least, self.captures, self.free = int(stack.least), float(stack.captures), stack.free
        self.tail = 0 if stack.levels_off else self.least - self.captures
        self.sample_sizes = self.least, self.least * stack.occasions

    def log(self, sizes: Floats) -> Floats:
        return log_profile(self._cells, sizes, self.conditional)

    def slope(self, sizes: Floats) -> Floats:
        return profile_slope(self._cells, sizes, self.conditional)

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        sizes = np.array(float(size))
        first, again = best_odds(self._cells, sizes)
        a = _information(self._cells.unmarked(sizes), first)
        b = _information(self._cells.marked, again)
        if not self._cells.by_occasion:
            a, b, first, again = a.sum(keepdims=True), b.sum(keepdims=True), first[:1], again[:1]
        a, b = np.maximum(a, 1e-100), np.maximum(b, 1e-100)
        shift = float(1 / (a * b / (a + b)).sum()) if self._cells.responds else 0.0

        def logits(name: str, odds: Floats, other: Floats, start: int) -> dict[Cell, Coefficient]:
            variances = 1 / (a + b) + (other / (a + b)) ** 2 * shift
            with np.errstate(divide="ignore"):
                values = [
                    Coefficient(*x, "logit") for x in zip(np.log(odds), variances, strict=True)
                ]
            if not self._cells.by_occasion:
                return {Cell(name): values[0]}
            return {Cell(name, j + 1): values[j] for j in range(start, len(values))}

        found = logits("p", first, b, 0)
        if self._cells.responds:
            with np.errstate(divide="ignore"):
                behaviour = float(np.log(again.sum() / first.sum()))
            found |= logits("c", again, a, 1)
            found[Cell("behaviour")] = Coefficient(behaviour, shift)
            found[Cell("odds_ratio")] = Coefficient(behaviour, shift, "log")
        return found


def _information(trials: Floats, odds: Floats) -> Floats:
    return np.asarray(trials * (odds / (1 + odds)) / (1 + odds))
