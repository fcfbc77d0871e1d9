"""Estimators for removal studies."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.captures import Captures, OccasionTable
from recapture.captures.tallies import Tallies, before
from recapture.errors import NotApplicableError
from recapture.estimators.base import FROM_ERROR, Estimator, with_profile
from recapture.estimators.intervals import t_value
from recapture.estimators.roots import falling_root, maxima
from recapture.modelling.likelihoods.curves import reach
from recapture.modelling.likelihoods.removal import Passes, removal_chances
from recapture.modelling.likelihoods.stack import Stack


def _removals(data: Captures, least: int = 2) -> OccasionTable:
    table: OccasionTable = data.to_table()
    if table.layout != "removal":
        raise NotApplicableError(
            "it is for removal studies, and these animals were released. If none was, add "
            "--layout removal. To use the first captures alone, fit --model Removal."
        )
    if table.occasions < least:
        raise NotApplicableError(f"its regression needs at least {least} passes.")
    return table


def _equal_effort(data: Captures) -> None:
    effort = _removals(data).effort
    if effort is not None and np.ptp(effort) > 0:
        raise NotApplicableError("it needs the same effort on every pass. Use zippin.")


def _no_empty_pass(data: Captures) -> None:
    if not _removals(data, 3).caught.all():
        raise NotApplicableError(
            "it takes the logarithm of each catch, and one pass caught nothing."
        )


def _carle_strub(s: Tallies) -> Floats:
    """The mode of the likelihood integrated over a uniform p. Of two that tie, the smaller."""
    passes, escaped = s.new.shape[1], np.cumsum(s.new, axis=1).sum(axis=1)

    def rising(sizes: Floats, rows: Ints) -> Floats:
        """The log ratio of the likelihood at N + 1 to that at N."""
        seen, after = s.seen[rows], sizes + 1
        misses = (passes * after - escaped[rows])[:, None] - np.arange(passes)
        falls = np.log1p((seen[:, None] + 1) / misses).sum(axis=1)
        return np.asarray(-np.log1p(-seen / after) - falls)

    return np.ceil(falling_root(rising, s.seen, reach(s.seen)) * (1 - 3e-14) - 1e-9)


def _share(s: Tallies, N: Floats) -> Floats:
    """p at the mean effort."""
    return np.asarray(-np.expm1(-Passes.of(s).best_rate(np.minimum(N, 1e100))))


def _zippins_error(s: Tallies, N: Floats) -> Floats:
    """From the expected information, which for equal effort is Zippin's formula."""
    passes = Passes.of(s)
    exposure = passes.effort * passes.best_rate(N)[:, None]
    left = np.exp(-before(exposure))
    about_rate = (left * passes.effort**2 / np.expm1(exposure)).sum(axis=1)
    information = np.expm1(exposure.sum(axis=1)) - passes.effort.sum(axis=1) ** 2 / about_rate
    return np.where(information > 0, np.sqrt(N / information), np.inf)


@dataclass(frozen=True)
class _Line:
    """A falling straight line by least squares, for each study."""

    intercept: Floats
    fall: Floats
    scatter: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def through(cls, x: Floats, y: Floats) -> "_Line":
        dx, dy = (v - v.mean(axis=1, keepdims=True) for v in (x, y))
        spread = (dx**2).sum(axis=1)
        fall = -(dx * dy).sum(axis=1) / spread
        fall[fall * np.sqrt(spread) <= 1e-13 * np.abs(y).max(axis=1)] = 0  # level, or rising
        scatter = np.sqrt(((dy + fall[:, None] * dx) ** 2).sum(axis=1) / (x.shape[1] - 2))
        return cls(y.mean(axis=1) + fall * x.mean(axis=1), fall, scatter, x.mean(axis=1), spread)

    def error_at(self, x: Floats, passes: int) -> Floats:
        """The standard error of the line's height at x."""
        return self.scatter * np.sqrt(1 / passes + (x - self.centre) ** 2 / self.spread)


def _effort(s: Tallies) -> Floats:
    return np.ones_like(s.new) if s.effort is None else np.asarray(s.effort)


def _leslie(s: Tallies) -> _Line:
    """Catch per effort against the catch so far."""
    return _Line.through(before(s.new), s.new / _effort(s))


def _delury(s: Tallies) -> _Line:
    """Its logarithm against the effort so far."""
    return _Line.through(before(_effort(s)), np.log(s.new / _effort(s)))


def _student(s: Tallies, N: Floats, se: Floats, level: float) -> tuple[Floats, Floats]:
    margin = t_value(level, np.array(s.new.shape[1] - 2)) * se
    return N - margin, N + margin


def _stack(s: Tallies) -> Stack:
    return Passes.of(s).stack(conditional=False)


# What the estimators of each kind have in common.
_of_removals = partial(Estimator, schemes=("multinomial", "observed"), chances=removal_chances)
_by_likelihood = partial(
    _of_removals,
    error=_zippins_error,
    intervals=with_profile(_stack),
    default="profile",
    extras=lambda s, N: {"p": _share(s, N)},
)
_by_regression = partial(
    _of_removals, intervals={**FROM_ERROR, "normal": _student}, default="normal"
)

DEPLETION = (
    _by_likelihood(name="zippin", check=_removals, point=lambda s: maxima(_stack(s))[0]),
    _by_likelihood(name="carle-strub", check=_equal_effort, point=_carle_strub),
    _by_regression(
        name="leslie",
        check=lambda data: _removals(data, 3),
        point=lambda s: _leslie(s).intercept / _leslie(s).fall,
        error=lambda s, N: _leslie(s).error_at(N, s.new.shape[1]) / _leslie(s).fall,
        extras=lambda s, _: {"catchability": _leslie(s).fall},
    ),
    _by_regression(
        name="delury",
        check=_no_empty_pass,
        point=lambda s: np.exp(_delury(s).intercept) / _delury(s).fall,
        error=lambda s, N: N * _delury(s).error_at(1 / _delury(s).fall, s.new.shape[1]),
        extras=lambda s, _: {"catchability": _delury(s).fall},
        note="delury runs high unless each pass takes only a small share.",
    ),
)
