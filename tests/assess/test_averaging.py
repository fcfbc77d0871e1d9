import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import recapture as rc
from recapture.assess.averaging import mixed_draws
from recapture.inference.results.estimates import MLSize, PosteriorEstimate
from recapture.inference.results.intervals import mean_and_error, with_tails_of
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


def sparse_groups(seed):
    return rc.simulate("M0", sites=3, N=14, p=0.25, occasions=4, seed=seed).to_frame()


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_groups_limits_are_where_the_averaged_tail_areas_say(seed, tmp_path):
    """Groups that share nothing have likelihoods of their own, which are evaluated here afresh."""
    frame, options = sparse_groups(seed), {"group": "site", "pooling": "none", "method": "ml"}
    for name in ("M0", "Mb"):
        rc.fit(frame, name, **options).save(tmp_path / f"{name}.nc")
    result = rc.compare([rc.load_fit(x) for x in sorted(tmp_path.iterdir())], criterion="aic")
    weights = {row.model: row.weight for row in result.models if row.weight >= 0.005}
    for site, average in result.groups.items():
        own = frame.loc[frame["site"] == site, ["ch", "freq"]]
        fits = [rc.fit(own, name, method="ml") for name in weights]

        def area(size, fits=fits):
            falls = [x.at(size).criteria["neg2loglik"] - x.criteria["neg2loglik"] for x in fits]
            signs = np.sign([size - x.N.continuous for x in fits])
            areas = stats.norm.cdf(signs * np.sqrt(np.maximum(falls, 0)))
            return np.average(areas, weights=list(weights.values()))

        # Between the sizes at which it was followed, a root is taken to be straight.
        if math.isinf(average.upper):
            assert area(1e7) < 0.975
        else:
            assert area(0.95 * average.upper) < 0.975 < area(1.05 * average.upper)
    is_endless = any(math.isinf(x.estimate) for x in result.groups.values())
    assert is_endless == math.isinf(result.averaged.estimate)


def test_a_file_without_the_groups_likelihoods_is_averaged_from_their_limits():
    fit = fitted("simulated_voles", "M0", method="ml", group="site", pooling="complete")
    older = replace(fit, roots={})
    for name, average in rc.compare({"one": older, "other": older}).groups.items():
        own = fit.groups[name]
        assert (average.lower, average.upper) == pytest.approx((own.lower, own.upper))


def test_a_light_spatial_model_without_a_limit_leaves_no_density():
    fit = fitted("simulated_skinks", "Spatial", method="ml")
    endless = MLSize(math.inf, 0, math.inf, math.inf, math.inf)
    loose = fit.with_answers(dict.fromkeys(fit.answers, endless))
    loose = replace(loose, criteria={name: x + 6 for name, x in fit.criteria.items()})
    result = rc.compare({"firm": fit, "loose": loose})
    assert 0.04 < result.models[1].weight < 0.05
    assert (result.averaged.upper, result.density.upper) == (math.inf, math.inf)
    assert result.verdict.status == "unsupported"
