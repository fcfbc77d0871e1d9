import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import recapture as rc
import strategies
from brute_force import PRIORS_ON_N, falling
from support import Z, codes, fitted, published, table_with


def exact(data, model=None, **options):
    return rc.fit(data, model, method="exact", **options)


@pytest.mark.parametrize("row", published("tema2004_flat_prior"), ids=lambda row: str(row[:2]))
def test_temas_posteriors(row):
    fit = exact(table_with(row.caught, row.distinct), "Mt", p_prior="uniform", n_prior="flat")
    assert (round(fit.N.mean, 1), fit.N.mode) == (row.mean, row.mode)
    assert ("infinite-mean" in codes(fit)) == math.isinf(row.mean)
    if math.isfinite(row.mean):
        assert (fit.N.lower, fit.N.median, fit.N.upper) == (row.lower, row.median, row.upper)


@pytest.mark.parametrize("row", published("silva2024_estimates"), ids=lambda row: row.study)
def test_silvas_estimates(row):
    N = exact(row.study, "Mt", p_prior="jeffreys").N
    assert (N.mode, round(N.mean, 3), N.lower, N.upper) == (
        row.mode,
        row.mean,
        row.lower,
        row.upper,
    )
    assert rc.fit(row.study, "Mt", method="ml").N.estimate == row.mle


@pytest.mark.long
def test_silvas_sensitivity_table():
    for row in published("silva2024_sensitivity"):
        N = exact(
            row.study, "Mt", p_prior=rc.Beta(row.alpha, row.beta), n_prior=row.n_prior, draws=50
        ).N
        assert (round(N.mean, 3), N.lower, N.upper) == (row.mean, row.lower, row.upper), row


def test_the_heavy_tail_of_counts():
    N = exact(rc.Counts([39, 40, 45])).N
    assert (N.median, N.lower, N.upper, N.mean) == (80, 47, 1288, math.inf)


SIZES = np.arange(43, 400_000)
CAUGHT = np.array([22, 25, 30])
WITH_LOSSES = rc.OccasionTable(CAUGHT, [0, 12, 22], [3, 4, 0])
AVAILABLE = SIZES[:, None] - [0, 3, 7]
BY_HAND = {
    "M0": (
        WITH_LOSSES,
        falling(SIZES, 43) + special.betaln(78, AVAILABLE.sum(axis=1) - 76),
    ),
    "Mt": (
        WITH_LOSSES,
        falling(SIZES, 43) + special.betaln(CAUGHT + 1 / 3, AVAILABLE - CAUGHT + 1).sum(axis=1),
    ),
    "FixedSamples": (
        WITH_LOSSES,
        stats.hypergeom.logpmf([12, 22], AVAILABLE[:, 1:], [19, 28], [25, 30]).sum(axis=1),
    ),
    "Sequential": (rc.Draws(60, 43), falling(SIZES, 43) - 60 * np.log(SIZES)),
    "Multinomial": (
        rc.Histories(["101", "011", "100"], [20, 20, 3]),
        falling(SIZES, 43) + special.gammaln(SIZES - 42) - special.gammaln(SIZES + 8),
    ),
}


@pytest.mark.parametrize("prior", PRIORS_ON_N)
@pytest.mark.parametrize("model", BY_HAND)
def test_every_summary_matches_a_plain_sum(model, prior):
    data, likelihood = BY_HAND[model]
    pmf = special.softmax(likelihood + PRIORS_ON_N[prior](SIZES))
    fit = exact(data, model, n_prior=prior, level=0.9)
    limits = SIZES[np.searchsorted(np.cumsum(pmf), [0.05, 0.5, 0.95])]
    densest = np.argsort(-pmf)
    inside = SIZES[densest[: np.searchsorted(np.cumsum(pmf[densest]), 0.9) + 1]]
    mean = pmf @ SIZES
    assert fit.posterior.pmf(SIZES[:300]) == pytest.approx(pmf[:300], abs=1e-10)
    assert [fit.N.lower, fit.N.median, fit.N.upper] == limits.tolist()
    assert (fit.N.mean, fit.N.sd) == pytest.approx((mean, np.sqrt(pmf @ (SIZES - mean) ** 2)))
    assert fit.posterior.pmf(fit.N.mode) == pytest.approx(pmf.max())
    assert fit.posterior.highest_density(0.9) == (inside.min(), inside.max())
    assert fit.sample.values["N"].mean() == pytest.approx(mean, abs=Z * fit.N.sd / np.sqrt(4000))


@pytest.mark.parametrize("a", [0.02, 1, 1.05])
def test_a_tail_that_barely_converges_is_summed_to_infinity(a):
    # Under 1/N the Multinomial's chance of being seen keeps its Beta(a, b) prior, so N - r is
    # beta negative binomial.
    fit = exact(BY_HAND["Multinomial"][0], "Multinomial", p_prior=rc.Beta(a, 2))
    truth = stats.betanbinom(43, a, 2, loc=43)
    assert fit.posterior.pmf(SIZES[:99]) == pytest.approx(truth.pmf(SIZES[:99]), rel=1e-9)
    assert fit.N.mean == pytest.approx(43 + 43 * 2 / (a - 1) if a > 1 else math.inf)
    below = (fit.sample.values["N"] <= fit.N.upper).mean()
    assert below == pytest.approx(0.975, abs=Z * np.sqrt(0.025 * 0.975 / 4000))


def test_a_hundred_million_animals():
    n1, n2, m = 2 * 10**7, 3 * 10**7, 6 * 10**6
    N = exact(rc.OccasionTable([n1, n2], [0, m]), "FixedSamples", n_prior="flat").N
    assert N.mean == pytest.approx((n1 - 1) * (n2 - 1) / (m - 2), abs=0.05)
    assert N.sd == pytest.approx(math.sqrt(n1 * n2 * (n1 - m) * (n2 - m) / m**3), rel=1e-5)


class TestPriorAsAFunction:
    DATA = rc.OccasionTable([1, 5, 8], [0, 0, 0])

    @pytest.mark.parametrize(
        ("function", "name"),
        [
            (lambda N: 1 / N, "scale"),
            (lambda N: 1, "flat"),
            (stats.poisson(300).pmf, "poisson:300"),
            (lambda N: 1 if N <= 123_456 else 0, "uniform:123456"),
        ],
    )
    def test_it_equals_the_built_in_prior(self, function, name):
        ours, theirs = (
            exact(self.DATA, "Mt", p_prior="uniform", n_prior=x).N for x in (function, name)
        )
        assert vars(ours) == pytest.approx(vars(theirs), rel=1e-7)

    def test_a_spike_is_not_missed(self):
        N = exact(self.DATA, "M0", n_prior=lambda N: N == 5432).N
        assert (N.lower, N.upper) == (5432, 5432)

    @pytest.mark.parametrize(
        ("function", "message"),
        [
            (lambda N: -np.log(N), "not its logarithm"),
            (lambda N: N < 5, "zero"),
            (np.sqrt, "improper"),
        ],
    )
    def test_a_bad_one_is_refused(self, function, message):
        with pytest.raises(rc.InputError, match=message):
            exact(self.DATA, "M0", n_prior=function)

    def test_nuts_cannot_use_it(self):
        with pytest.raises(rc.InputError, match="exact"):
            rc.fit(self.DATA, "M0", n_prior=lambda N: 1 / N)


@pytest.mark.long
def test_draws_give_idata_and_loo():
    fit = exact("deer_mice", "M0")
    assert fit.loo.value == pytest.approx(-378.80, abs=0.3)
    assert fit.idata.log_likelihood["captures"].shape == (4, 1000, 390)
    assert rc.compare([fit, fitted("deer_mice", "Mtb")]).models[0].model == "Mtb"


def test_a_model_without_a_closed_form_is_refused():
    with pytest.raises(rc.NotApplicableError, match="--method nuts"):
        exact("deer_mice", "Mb")


@given(
    strategies.histories(losses=True) | strategies.counts(),
    st.sampled_from(["scale", "negbin:500,2"]),
)
@settings(max_examples=60)
def test_probabilities_sum_to_one_and_nothing_is_below_the_animals_seen(data, prior):
    if data.kind == "capture histories" and data.to_table().layout == "removal":
        return
    fit = exact(data, n_prior=prior, draws=50)
    sizes = np.arange(data.seen + 3000)
    assert fit.posterior.pmf(sizes).sum() == pytest.approx(fit.posterior.cdf(sizes[-1]), abs=1e-9)
    assert fit.posterior.cdf(1e29) == pytest.approx(1, abs=1e-9)
    assert data.seen <= fit.N.lower <= fit.N.estimate <= fit.N.upper
    assert data.seen <= min(fit.N.mode, fit.N.mean, fit.sample.values["N"].min())


@given(strategies.histories(), st.randoms())
@settings(max_examples=30)
def test_reordering_occasions_leaves_mt_unchanged(data, random):
    order = random.sample(range(data.occasions), data.occasions)
    shuffled = rc.Histories(data.matrix[:, order], data.counts)
    for method in ("exact", "ml"):
        a, b = (vars(rc.fit(x, "Mt", method=method).N) for x in (data, shuffled))
        assert a == pytest.approx(b, rel=1e-5, nan_ok=True)
