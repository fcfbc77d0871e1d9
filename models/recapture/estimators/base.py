"""What an estimator is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Captures, OccasionTable
from recapture.captures.tallies import Tallies
from recapture.errors import NotApplicableError
from recapture.estimators.intervals import lognormal_interval, normal_interval
from recapture.estimators.roots import likelihood_limits
from recapture.modelling.likelihoods.stack import Stack, catch_shares

#: From studies, their estimates and standard errors, and a level, to lower and upper limits.
Interval = Callable[[Tallies, Floats, Floats, float], tuple[Floats, Floats]]

#: The intervals that need only a standard error.
FROM_ERROR: Mapping[str, Interval] = {
    "normal": lambda _, estimate, se, level: normal_interval(estimate, se, level),
    "lognormal": lambda s, estimate, se, level: lognormal_interval(estimate, se, s.seen, level),
}
TABLE_SCHEMES = ("multinomial", "observed", "hypergeometric")


def with_profile(stack: Callable[[Tallies], Stack]) -> Mapping[str, Interval]:
    """`FROM_ERROR`, and the profile interval of the likelihoods that `stack` gives."""
    return {**FROM_ERROR, "profile": lambda s, _, __, level: likelihood_limits(stack(s), level)}


def catch_chances(study: Tallies, size: float) -> tuple[Floats, Floats]:
    """The probabilities of first capture and of recapture that the bootstrap draws from.

    With two samples, each history keeps its observed share of N. With more, p_j = n_j / N.
    """
    p, _ = catch_shares(study, size)
    if len(p) > 2:
        return p, p
    second = study.new[0, 1] / max(size - study.caught[0, 0], 1)
    return np.array([p[0], second]), study.recaptured[0] / np.maximum(study.marked[0], 1)


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A formula for N that works on many studies at once."""

    name: str
    #: Raises `NotApplicableError` with the reason, for data that it cannot take.
    check: Callable[[Captures], object]
    point: Callable[[Tallies], Floats]
    #: The standard error, from the studies and their estimates.
    error: Callable[[Tallies, Floats], Floats]
    intervals: Mapping[str, Interval] = field(default_factory=lambda: FROM_ERROR)
    #: The one of `intervals` whose coverage is best in analyses/interval_coverage.py.
    default: str
    #: A bootstrap interval that covers better still, and so is used where there is an estimate.
    resampled: str | None = None
    #: Which of the intervals "exact" stands for, given one study.
    exact: Callable[[Tallies], str] | None = None
    #: The bootstrap schemes that suit it, the usual one first.
    schemes: tuple[str, ...] = TABLE_SCHEMES
    #: The capture probabilities of its bootstrap. None resamples capture frequencies instead.
    chances: Callable[[Tallies, float], tuple[Floats, Floats]] | None = catch_chances
    #: Other quantities that it estimates, such as p.
    extras: Callable[[Tallies, Floats], Mapping[str, Floats]] = lambda *_: {}
    #: What a reader of its result must know.
    note: str = ""
    #: Whether it takes losses off the marked animals but not off N, as the textbooks do.
    ignores_depletion: bool = False
    #: Whether its estimate changes with the order of the occasions, which lists do not have.
    needs_order: bool = True
    #: Whether it is left out, unless it is named or the data are lists.
    of_lists: bool = False

    def refusal(self, data: Captures) -> str | None:
        """Why it cannot take these data, if it cannot."""
        try:
            self.check(data)
        except NotApplicableError as error:
            return str(error)
        return None

    def estimates(self, studies: Tallies) -> Floats:
        """N for each study: infinite where it cannot be bounded, or nothing was caught."""
        estimates, caught = np.full(len(studies), np.inf), studies.seen > 0
        with np.errstate(all="ignore"):
            estimates[caught] = self.point(studies if caught.all() else studies[caught])
        return np.where(np.isnan(estimates), np.inf, estimates)

    def errors(self, studies: Tallies, estimates: Floats) -> Floats:
        """The standard error of each estimate."""
        errors, finite = np.full(len(studies), np.inf), np.isfinite(estimates)
        with np.errstate(all="ignore"):
            errors[finite] = self.error(studies[finite], estimates[finite])
        return np.where(np.isnan(errors), np.inf, errors)

    def limits(
        self, interval: str, studies: Tallies, estimates: Floats, errors: Floats, level: float
    ) -> tuple[Floats, Floats]:
        """The limits as the formula gives them, which may be below the animals seen."""
        lower, upper = np.zeros(len(studies)), np.full(len(studies), np.inf)
        caught = studies.seen > 0
        with np.errstate(all="ignore"):
            found = self.intervals[interval](
                studies[caught], estimates[caught], errors[caught], level
            )
        lower[caught], upper[caught] = found
        return np.where(np.isfinite(lower), lower, studies.seen), np.where(
            np.isnan(upper), np.inf, upper
        )


def marked_table(data: Captures, least: int = 2, most: float = np.inf) -> OccasionTable:
    """The occasion table of a study in which marked animals could have been recaptured."""
    table: OccasionTable = data.to_table()
    if not least <= table.occasions <= most:
        wanted = f"exactly {least}" if least == most else f"at least {least}"
        raise NotApplicableError(
            f"it needs {wanted} occasions, and these data have {table.occasions}."
        )
    if not (table.marked * table.caught).any():
        raise NotApplicableError("no sample was taken while marked animals were at large.")
    return table
