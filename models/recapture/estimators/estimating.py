"""Running the estimators on one study, each with its interval."""

import math
import zlib

import numpy as np

from recapture.arrays import Floats, frozen, resolve_seed
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.display.numbers import listing
from recapture.errors import (
    Code,
    InputError,
    NotApplicableError,
    Notice,
    check_level,
    choose,
    whole,
)
from recapture.estimators.base import Estimator
from recapture.estimators.bootstrap import (
    BOOTSTRAP_INTERVALS,
    CAUTIONS,
    SCHEMES,
    bootstrap_error,
    bootstrap_limits,
    replicate,
)
from recapture.estimators.registry import ESTIMATORS
from recapture.estimators.results import ClassicalEstimate, Estimates
from recapture.estimators.shortfalls import SHORT_COVERAGE, legend
from recapture.portable import ReadOnly

_DISTRIBUTIONS = ("poisson", "binomial", "hypergeometric")
INTERVALS = (
    "normal",
    "t",
    "lognormal",
    "profile",
    "combined",
    "exact",
    *_DISTRIBUTIONS,
    *BOOTSTRAP_INTERVALS,
)
REPLICATES = 2000
_MOST_REPLICATES = 10**7


def run_estimators(
    data: Captures,
    named: list[Estimator] | None,
    interval: str | None = None,
    scheme: str | None = None,
    count: int | None = None,
    level: float = 0.95,
    seed: int | None = None,
) -> Estimates:
    """`estimate` on captures and estimators, raising no warnings."""
    level, study = check_level(level), Tallies.of(data)
    scheme = scheme and choose(scheme, SCHEMES, "bootstrap scheme")
    interval = choose(interval, INTERVALS, "interval") if interval else scheme and "percentile"
    resamples = bool(scheme) or interval in BOOTSTRAP_INTERVALS
    if count is not None and not resamples:
        raise InputError("--replicates needs --bootstrap, or a bootstrap --interval.")
    count = REPLICATES if count is None else whole(count, "The number of replicates", 100)
    if count > _MOST_REPLICATES:
        raise InputError(f"The limit is {_MOST_REPLICATES:,} replicates.")
    # Where only a default interval resamples, a fixed seed keeps the table the same each time.
    seed = resolve_seed(0 if seed is None and not resamples else seed)

    estimators = _applicable(data, named)
    plans = [_plan(e, study, interval, scheme, strict=named is not None) for e in estimators]
    if not any(met for *_, met in plans):
        _plan(estimators[0], study, interval, scheme, strict=True)
    rows, drawn = [], {}
    for estimator, (kind, its_scheme, met) in zip(estimators, plans, strict=True):
        point = estimator.estimates(study)
        if its_scheme and math.isfinite(point[0]):
            # A stream for each estimator, so that it does not matter which others were asked for.
            rng = np.random.default_rng([seed, zlib.crc32(estimator.name.encode())])
            drawn[estimator.name] = frozen(
                replicate(estimator, study, point[0], its_scheme, count, rng)
            )
        again = drawn.get(estimator.name)
        # The formula's own standard error is the textbook's, so it stays unless asked otherwise.
        se = estimator.errors(study, point)
        if again is not None and resamples and met:
            se = np.array([bootstrap_error(again)])
        rows.append(_row(estimator, study, point, se, kind, its_scheme, again, level))

    notices = [*data.source.warnings, *_notices(rows, estimators, study)]
    if data.source.lists and (ordered := [e.name for e in estimators if e.needs_order]):
        message = (
            f"lists have no order, but the estimate by {listing(ordered)} changes with the order "
            "of the columns. It also takes the lists to be independent."
        )
        notices.append(Notice("dependent-lists", message))
    notices += [CAUTIONS[scheme]] if scheme in CAUTIONS else []
    notes = dict.fromkeys(data.worded(e.note) for e in estimators if e.note)
    return Estimates(
        data=data,
        level=level,
        seed=seed if drawn else None,
        estimates=tuple(rows),
        replicates=ReadOnly(drawn),
        notes=(*notes, *legend(e.name for e in estimators)),
        warnings=data.worded_all(notices),
    )


def _applicable(data: Captures, named: list[Estimator] | None) -> list[Estimator]:
    if named == []:
        raise InputError(f"Name at least one estimator: {', '.join(ESTIMATORS)}.")
    if named:
        for estimator in named:
            if reason := estimator.refusal(data):
                raise NotApplicableError(f"{estimator.name} does not apply: {reason}")
        return named
    offered = [e for e in ESTIMATORS.values() if data.source.lists or not e.of_lists]
    if usable := [e for e in offered if not e.refusal(data)]:
        return usable
    raise NotApplicableError(
        f"No closed-form estimator applies to these data ({data.kind}). Use fit instead. "
        f"Darroch's, for one, does not: {ESTIMATORS['darroch'].refusal(data)}"
    )


def _plan(
    estimator: Estimator, study: Tallies, interval: str | None, scheme: str | None, strict: bool
) -> tuple[str, str | None, bool]:
    """The interval and the scheme that an estimator will use, and whether they are as asked."""
    schemes = [name for name in estimator.schemes if name != "inverse" or not study.removed.any()]
    # An estimate below the animals seen describes no population that a bootstrap could draw from.
    resampled = estimator.resampled if estimator.estimates(study)[0] >= study.seen[0] else None
    usual = resampled or estimator.default
    if interval == "exact" and estimator.exact:
        interval = estimator.exact(study)
    kinds = [*estimator.intervals, *BOOTSTRAP_INTERVALS * bool(schemes)]
    if scheme and scheme not in schemes:
        lack = f"does not fit the {scheme} bootstrap" + (
            f". Use {listing(schemes, 'or')}" if schemes else ""
        )
    elif interval and interval not in kinds:
        lack = f"has no {interval} interval. Use {listing(kinds, 'or')}"
    else:
        kind = interval or usual
        return kind, scheme or (schemes[0] if kind in BOOTSTRAP_INTERVALS else None), True
    if strict:
        raise NotApplicableError(f"{estimator.name} {lack}.")
    return usual, schemes[0] if resampled else None, False


def _row(
    estimator: Estimator,
    study: Tallies,
    point: Floats,
    se: Floats,
    kind: str,
    scheme: str | None,
    replicates: Floats | None,
    level: float,
) -> ClassicalEstimate:
    if replicates is None:  # also where an infinite estimate left no population to draw from
        kind, scheme = estimator.default if kind in BOOTSTRAP_INTERVALS else kind, None
    if replicates is not None and kind in BOOTSTRAP_INTERVALS:
        lower, upper = bootstrap_limits(replicates, point[0], kind, level)
    else:
        lower, upper = (float(x[0]) for x in estimator.limits(kind, study, point, se, level))
    # A biased estimate can lie beyond limits that come from a test, or from its own replicates.
    lower, upper = min(lower, float(point[0])), max(upper, float(point[0]))
    with np.errstate(all="ignore"):
        extras = {name: float(x[0]) for name, x in estimator.extras(study, point).items()}
    seen, exact = float(study.seen[0]), kind in _DISTRIBUTIONS
    return ClassicalEstimate(
        estimator=estimator.name,
        estimate=float(point[0]),
        se=float(se[0]),
        lower=max(lower, seen),
        upper=max(upper, seen),
        interval="exact" if exact else kind,
        lower_unclipped=max(lower, 0.0),
        upper_unclipped=max(upper, 0.0),
        distribution=kind if exact else None,
        bootstrap=scheme,
        parameters=ReadOnly(extras),
        short_coverage=SHORT_COVERAGE.get(estimator.name),
    )


def _notices(
    rows: list[ClassicalEstimate], estimators: list[Estimator], study: Tallies
) -> list[Notice]:
    seen, lost = int(study.seen[0]), 0 if study.caught is None else int(study.lost[0, -1])
    if study.caught is not None:  # a removal study rests on its falling catch instead
        unbounded = study.marked.any() and not study.recaptured.any()
    else:
        unbounded = study.frequencies is not None and not study.frequencies[0, 1:].any()
    notices = []

    def warn(code: Code, names: list[str], message: str) -> None:
        if names:
            notices.append(Notice(code, message.format(listing(names))))

    warn(
        "unbounded",
        [row.estimator for row in rows if math.isinf(row.estimate)],
        "the estimate of N is infinite by {}: there are too few recaptures, or catches do "
        "not fall. Report a lower limit, or gather more data.",
    )
    warn(
        "unbounded",
        [row.estimator for row in rows if math.isfinite(row.estimate) and math.isinf(row.upper)],
        "the data put no upper limit on N by {}. Report the lower limit.",
    )
    warn(
        "unbounded",
        [row.estimator for row in rows if unbounded and math.isfinite(row.upper)],
        "no animal was recaptured, so nothing in the data supports the upper limit by {}. "
        "Report a lower limit.",
    )
    warn(
        "poor-fit",
        [row.estimator for row in rows if row.estimate < seen - 1e-6],
        f"the estimate by {{}} is below the {seen} animals seen, which N cannot be. "
        "Do not report it; use a likelihood-based estimate.",
    )
    warn(
        "boundary",
        [
            row.estimator
            for row in rows
            if row.upper - row.lower < 1e-6 and row.estimate >= seen - 1e-6
        ],
        "the interval by {} is a single point. Unless nearly every animal was caught "
        "several times, that is the formula failing, not certainty.",
    )
    warn(
        "input",
        [e.name for e in estimators if e.ignores_depletion and lost],
        f"as in the textbooks, the {lost} animals lost on capture before the last occasion "
        "are taken off the marked but not off N by {}. That estimates the average size "
        "during the study, not the size at its start.",
    )
    return notices
