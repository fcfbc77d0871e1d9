"""Multinomial, Binomial, FixedSamples and Sequential: NUTS against the exact posterior."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import recapture as rc
from support import Z, assert_quantile, assert_same_distribution, codes, fitted, standard_error

COUNTS = rc.Counts([39, 40, 45])
LISTS = rc.Histories(["101", "011", "100", "111"], [20, 12, 3, 1])
FEW = rc.OccasionTable([12, 0, 9, 14], [0, 0, 1, 1])


@pytest.mark.long
@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (FEW, "M0", {}),
        (FEW, "Mt", {"p_prior": "jeffreys"}),
        (FEW, "FixedSamples", {}),
        (FEW, "FixedSamples", {"n_prior": "poisson:70"}),
        (rc.Draws(100, 98), "Sequential", {}),
        (rc.Draws(100, 60), "Sequential", {"n_prior": "flat"}),
        (LISTS, "Multinomial", {}),
        (LISTS, "Multinomial", {"p_prior": "beta:3,2"}),
        (COUNTS, "Binomial", {}),
        (COUNTS, "Binomial", {"p_prior": "jeffreys"}),
        (COUNTS, "Binomial", {"n_prior": "uniform:2000"}),
        (COUNTS, "Binomial", {"n_prior": "poisson:300"}),
        (rc.Counts([0, 1, 0]), "Binomial", {"n_prior": "negbin:20,2"}),
    ],
    ids=lambda value: getattr(value, "layout", str(value)),
)
def test_nuts_agrees_with_the_exact_posterior(data, model, options):
    sampled, exact = fitted(data, model, **options), fitted(data, model, method="exact", **options)
    sizes = [exact.posterior.quantile(p) for p in (0.025, 0.25, 0.5, 0.75, 0.975)]
    assert_same_distribution(sampled, exact.posterior.cdf, sizes)
    assert math.isinf(sampled.N.mean) == math.isinf(exact.N.mean)
    (_, ours), (_, theirs) = (next(f.sample.scalars(f.problem.reported)) for f in (sampled, exact))
    error = math.hypot(standard_error(sampled, ours), standard_error(exact, theirs))
    assert ours.mean() == pytest.approx(theirs.mean(), abs=Z * error)


def test_the_heavy_tail_of_counts_survives_nuts():
    fit = fitted(COUNTS, "Binomial")
    for probability, size in {0.025: 47, 0.5: 80, 0.975: 1288}.items():
        assert_quantile(fit, probability, size)
    assert codes(fit) == {"infinite-mean", "prior-driven"}


def test_the_binomial_is_scored_by_occasion_as_refitting_would():
    counts = np.array([39, 40, 45, 41, 37, 44, 38, 42])
    fit, sizes = rc.fit(rc.Counts(counts), method="exact", n_prior="uniform:300"), np.arange(1, 301)

    def evidence(some):
        def at(p):
            return stats.binom.pmf(some[:, None], sizes, p).prod(axis=0).sum()

        return integrate.quad(at, 0.1, 1, epsabs=0, limit=200)[0]

    refits = [np.log(evidence(counts) / evidence(np.delete(counts, j))) for j in range(8)]
    assert fit.problem.units.kind == "occasion"
    assert fit.loo.value == pytest.approx(sum(refits), abs=0.3)


def test_the_multinomial_is_a_yardstick_also_at_18_occasions():
    caught = np.random.default_rng(1).random((120, 18)) < 0.08
    data = rc.Histories(caught[caught.any(axis=1)])
    result = rc.compare(data, ["M0", "Multinomial"], seed=1)
    m0, multinomial = result.models
    expected = data.counts @ np.log(data.counts / (2**18 - 1 + data.seen - 1))
    assert multinomial.value == pytest.approx(expected)
    assert (m0.weight, multinomial.weight) == (1, None)
    assert result.averaged.estimate == m0.N.estimate
    assert "Multinomial" not in result.conclusion
    assert [notice.code for notice in multinomial.warnings] == ["prior-driven"]
    assert "cannot identify N" in repr(result)
    assert not codes(result)


def test_a_winning_multinomial_stays_out_of_the_average():
    result = rc.compare(
        rc.Histories(["110", "001"], [60, 60]), ["M0", "Multinomial"], method="exact"
    )
    assert [row.model for row in result.models] == ["Multinomial", "M0"]
    assert result.best.model.name == "M0"
    assert result.averaged == result.best.N


def test_the_multinomials_loo_is_what_smoothing_estimates():
    fit = fitted(LISTS, "Multinomial")
    terms = fit.problem.units.log_likelihood(fit.sample.values["log_terms"], np.arange(4))
    common = LISTS.counts > 10
    harmonic = -special.logsumexp(-terms, axis=0, b=1 / len(terms))
    errors = [standard_error(fit, np.exp(h - t)) for h, t in zip(harmonic, terms.T, strict=True)]
    assert (np.abs(fit.loo.pointwise - harmonic) < Z * np.array(errors))[common].all()


def test_fixed_samples_does_not_compare_with_mt_by_any_criterion():
    for criterion in ("loo", "aic"):
        with pytest.raises(rc.InputError, match="the recaptures alone"):
            rc.compare("deer_mice", ["Mt", "FixedSamples"], criterion=criterion)


def test_sequential_draws_have_nothing_to_leave_out():
    fit = fitted(rc.Draws(100, 60), "Sequential", method="exact")
    assert "N" in fit.idata.posterior
    with pytest.raises(rc.NotApplicableError, match="single observation"):
        _ = fit.loo


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (COUNTS, "Binomial", {"n_prior": "flat"}),
        (rc.Draws(9, 9), "Sequential", {}),
        (rc.OccasionTable([5, 5], [0, 0]), "FixedSamples", {}),
    ],
)
@pytest.mark.parametrize("method", ["nuts", "exact"])
def test_an_improper_posterior_is_refused(data, model, options, method):
    with pytest.raises(rc.ImproperPosteriorError):
        rc.fit(data, model, method=method, **options)
