"""Estimators for a series of samples, each marked and released."""

from collections.abc import Callable

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.errors import NotApplicableError
from recapture.estimators.base import FROM_ERROR, Estimator, Interval, marked_table, with_profile
from recapture.estimators.intervals import poisson_limits, reciprocal_interval, t_value, z_value
from recapture.estimators.roots import falling_root, largest_whole
from recapture.modelling.likelihoods.curves import reach
from recapture.modelling.likelihoods.stack import hypergeometric_stack


def _sum(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=1))


def _samples(s: Tallies) -> Floats:
    return _sum(s.caught > 0)


def _schnabel(name: str, added: int) -> Estimator:
    def margin(s: Tallies) -> Floats:
        """The standard error of 1/N."""
        return np.sqrt(_sum(s.recaptured)) / _sum(s.caught * s.marked)

    def poisson(s: Tallies, _: Floats, __: Floats, level: float) -> tuple[Floats, Floats]:
        fewest, most = poisson_limits(_sum(s.recaptured), level)
        return _sum(s.caught * s.marked) / most, _sum(s.caught * s.marked) / fewest

    def on_reciprocal(quantile: Callable[[Tallies, float], Floats | float]) -> Interval:
        def limits(s: Tallies, N: Floats, _: Floats, level: float) -> tuple[Floats, Floats]:
            return reciprocal_interval(
                N, quantile(s, level) * np.where(margin(s) > 0, margin(s), np.inf)
            )

        return limits

    return Estimator(
        name=name,
        check=marked_table,
        point=lambda s: _sum(s.caught * s.marked) / (_sum(s.recaptured) + added),
        error=lambda s, N: np.where(margin(s) > 0, N**2 * margin(s), np.inf),
        intervals={
            "normal": on_reciprocal(lambda _, level: z_value(level)),
            "t": on_reciprocal(lambda s, level: t_value(level, _samples(s) - 1)),
            "lognormal": FROM_ERROR["lognormal"],
            "poisson": poisson,
        },
        default="normal",
        # With 1 added no replicate is infinite, and a bootstrap covers badly on few recaptures.
        resampled=None if added else "bias-corrected",
        exact=lambda _: "poisson",
        ignores_depletion=True,
    )


def _schumacher_margin(s: Tallies) -> Floats:
    """The standard error of 1/N, the slope of m_j/n_j on M_j."""
    weight = _sum(s.caught * s.marked**2)
    scatter = (
        _sum(s.recaptured**2 / np.maximum(s.caught, 1))
        - _sum(s.recaptured * s.marked) ** 2 / weight
    )
    return np.sqrt(np.maximum(scatter, 0) / (_samples(s) - 2) / weight)


def _schumacher_limits(s: Tallies, N: Floats, _: Floats, level: float) -> tuple[Floats, Floats]:
    return reciprocal_interval(N, t_value(level, _samples(s) - 2) * _schumacher_margin(s))


def _three_samples(data: Captures) -> None:
    if np.count_nonzero(marked_table(data, 3).caught) < 3:
        raise NotApplicableError("it needs at least 3 occasions with a catch.")


def _darroch(s: Tallies) -> Floats:
    def rising(sizes: Floats, rows: Ints) -> Floats:
        missed = np.log1p(-s.caught[rows] / (sizes[:, None] - s.lost[rows]))
        return _sum(missed) - np.log1p(-s.seen[rows] / sizes)

    return np.where(_sum(s.recaptured) > 0, largest_whole(rising, s.seen, _sum(s.caught)), np.inf)


def _sens_error(s: Tallies, N: Floats) -> Floats:
    """Sen's formula, with the animals lost taken from those marked and those available."""
    available = N[:, None] - s.lost
    share = s.caught / np.maximum(available, 1e-9)
    missed = np.cumprod(1 - share, axis=1)
    marked = N[:, None] * (1 - missed[:, :-1]) - s.lost[:, 1:]
    terms = share[:, 1:] * marked / (N[:, None] * missed[:, 1:] * available[:, 1:])
    return np.where(missed[:, -1] > 0, 1 / np.sqrt(_sum(terms)), 0)


def _weighted(s: Tallies, targets: Floats) -> Floats:
    """Sen and Sen's root, where `targets` is m_j times each occasion's own estimate."""
    used = (s.caught * s.marked) > 0

    def shortfall(sizes: Floats, rows: Ints) -> Floats:
        at_large = sizes[:, None] - s.lost[rows]
        room = (at_large - s.marked[rows]) * (at_large - s.caught[rows])
        return _sum(np.where(used[rows], (targets[rows] - s.recaptured[rows] * at_large) / room, 0))

    least = (used * (np.maximum(s.marked, s.caught) + s.lost)).max(axis=1)
    root = falling_root(shortfall, least, reach(_sum(s.caught)))
    return np.where(_sum(s.recaptured) > 0, root, np.inf)


def _weighted_chapman(s: Tallies) -> Floats:
    chapman = np.floor((s.caught + 1) * (s.marked + 1) / (s.recaptured + 1) - 1)
    return _weighted(s, s.recaptured * chapman)


def _inverse(s: Tallies) -> Floats:
    each = s.caught * (s.marked + 1) / s.recaptured - 1 + s.lost
    return np.asarray(each[:, 1:].mean(axis=1))


def _inverse_error(s: Tallies, N: Floats) -> Floats:
    """Each occasion's estimate is unbiased given those before, so their variances add."""
    at_large, marked, m = N[:, None] - s.lost[:, 1:], s.marked[:, 1:], s.recaptured[:, 1:]
    each = (at_large + 1) * np.maximum(at_large - marked, 0) * (marked - m + 1) / (m * (marked + 2))
    return np.asarray(np.sqrt(_sum(each)) / each.shape[1])


def _fixed_recaptures(data: Captures) -> None:
    if not marked_table(data).recaptured[1:].all():
        raise NotApplicableError("inverse sampling ends each later occasion with a recapture.")


_WITH_PROFILE = with_profile(hypergeometric_stack)


def _combined(s: Tallies, N: Floats, se: Floats, level: float) -> tuple[Floats, Floats]:
    """From the lower to the higher of the profile's limits and the lognormal ones.

    With few recaptures the weighted Chapman estimate runs low. The likelihood's interval can then
    miss the estimate, and one built around the estimate misses N too often.
    """
    low, high = _WITH_PROFILE["profile"](s, N, se, level)
    own_low, own_high = FROM_ERROR["lognormal"](s, N, se, level)
    return np.fmin(low, own_low), np.fmax(high, own_high)


MULTI_SAMPLE = (
    _schnabel("schnabel", 0),
    _schnabel("schnabel-chapman", 1),
    Estimator(
        name="schumacher",
        check=_three_samples,
        point=lambda s: _sum(s.caught * s.marked**2) / _sum(s.recaptured * s.marked),
        error=lambda s, N: N**2 * _schumacher_margin(s),
        intervals={"normal": _schumacher_limits, "lognormal": FROM_ERROR["lognormal"]},
        default="normal",
        resampled="bias-corrected",
        ignores_depletion=True,
    ),
    *(
        Estimator(
            name=name,
            check=marked_table,
            point=point,
            error=_sens_error,
            intervals=_WITH_PROFILE,
            default="profile",
            needs_order=name != "darroch",
        )
        for name, point in (
            ("darroch", _darroch),
            ("weighted-petersen", lambda s: _weighted(s, s.caught * s.marked)),
        )
    ),
    Estimator(
        name="weighted-chapman",
        check=marked_table,
        point=_weighted_chapman,
        error=_sens_error,
        intervals={**_WITH_PROFILE, "combined": _combined},
        default="combined",
    ),
    Estimator(
        name="inverse",
        check=_fixed_recaptures,
        point=_inverse,
        error=_inverse_error,
        default="lognormal",
        schemes=("inverse",),
        note="inverse is right only if each occasion went on until a set number of recaptures.",
    ),
)
