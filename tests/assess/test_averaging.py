import math

import numpy as np
import pytest
from scipy import stats

import recapture as rc
from recapture.assess.averaging import mean_and_error, mixed_draws
from recapture.inference.results.estimates import Estimate, PosteriorEstimate
from recapture.inference.results.intervals import with_tails_of
from recapture.inference.results.tail_areas import from_limits
from support import fitted


def test_each_model_has_its_share_of_the_draws():
    mixed = mixed_draws([np.zeros(50), np.ones(900), np.full(9, 2.0)], np.array([3, 1, 0]), 400)
    assert np.bincount(mixed.astype(int)).tolist() == [300, 100]


def test_the_error_counts_the_disagreement():
    found = mean_and_error(np.array([7.0, 13]), np.array([4.0, 4]), np.array([0.5, 0.5]))
    assert found == pytest.approx((10, 5))


def test_a_mixture_lacks_the_moments_that_a_part_lacks():
    light = PosteriorEstimate(estimate=5, lower=3, upper=9, mean=5.5, sd=1.5)
    heavy = PosteriorEstimate(estimate=5, lower=3, upper=90, mean=9, sd=math.inf)
    assert with_tails_of(light, [light, light]) == light
    average = with_tails_of(light, [light, heavy])
    assert (average.estimate, average.mean, average.sd) == (5, 5.5, math.inf)


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        ("simulated_voles", "M0", {"group": "site", "pooling": "complete"}),
        ("simulated_frogs", "CJS", {}),
        ("simulated_frogs", "JollySeber", {}),
        ("simulated_skinks", "Spatial", {}),
    ],
)
def test_a_model_averaged_with_itself_keeps_its_intervals(data, model, options):
    fit = fitted(data, model, method="ml", **options)
    averaged = rc.compare({"one": fit, "other": fit}).estimates
    assert set(averaged) == set(fit.estimates) - set(fit.parameters)
    for name in set(averaged):
        if (model, name) == ("Spatial", "N"):  # a profile interval, averaged by its standard error
            continue
        ours, own = averaged[name], fit.estimates[name]
        expected = own.estimate, own.lower, own.upper
        assert (ours.estimate, ours.lower, ours.upper) == pytest.approx(expected, nan_ok=True), name


def test_by_maximum_likelihood_groups_are_averaged_too():
    options = {"group": "site", "pooling": "complete", "criterion": "aic"}
    data = rc.simulate("M0", sites=3, N=80, p=0.25, occasions=4, seed=1)
    result = rc.compare(data, "M0,Mb", **options)
    weights = np.array([row.weight for row in result.models])
    assert weights.min() > 0.05
    for name, average in result.groups.items():
        own = [result.fits[row.model].groups[name] for row in result.models]
        assert average.continuous == pytest.approx(weights @ [x.continuous for x in own])
        assert min(x.lower for x in own) <= average.lower <= max(x.lower for x in own)
        assert min(x.upper for x in own) < average.upper < max(x.upper for x in own)
    assert sum(x.continuous for x in result.groups.values()) == pytest.approx(
        result.averaged.continuous
    )
    assert result.groups_table()["N"].iloc[-1] == result.averaged.estimate


def test_limits_are_the_quantiles_of_the_mixture():
    seen, middles, spreads, shares = 20, [2.0, 3.5], [0.3, 0.6], np.array([0.7, 0.3])
    sizes = [
        Estimate(*(seen + np.expm1(stats.norm.ppf([0.5, 0.025, 0.975], middle, spread))))
        for middle, spread in zip(middles, spreads, strict=True)
    ]
    areas = [
        shares @ stats.norm.cdf(np.log1p(limit - seen), middles, spreads)
        for limit in from_limits(sizes, shares, seen, 0.95)
    ]
    assert areas == pytest.approx([0.025, 0.975])


@pytest.mark.parametrize("loose", [Estimate(60, 35, math.inf), Estimate(math.inf, 35, math.inf)])
@pytest.mark.parametrize(("weight", "is_endless"), [(0.01, False), (0.2, True)])
def test_a_model_without_an_upper_limit_passes_that_on_by_its_weight(loose, weight, is_endless):
    shares = np.array([1 - weight, weight])
    lower, upper = from_limits([Estimate(30, 24, 45), loose], shares, 20, 0.95)
    assert 24 < lower < 30
    assert upper > 45
    assert math.isinf(upper) == is_endless
