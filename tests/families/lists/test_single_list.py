"""SingleList against sums over N and over a grid of its parameters."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import recapture as rc
from brute_force import PRIORS_ON_N, cdf_of, falling
from support import Z, assert_same_distribution, codes, fitted

TIMES, COUNTS = np.arange(1, 7), np.array([30, 14, 8, 4, 2, 1])
SEEN, REGISTER = int(COUNTS.sum()), rc.Register(TIMES, COUNTS)


def log_pmf(times, rate, shape):
    if shape is None:
        return stats.poisson.logpmf(times, rate)
    return stats.nbinom.logpmf(times, shape, shape / (shape + rate))


@pytest.mark.parametrize(
    ("counts", "extra_ones", "n_prior"),
    [
        ("poisson", False, "scale"),
        ("poisson", True, "scale"),
        ("geometric", False, "poisson:70"),
        ("geometric", True, "scale"),
        ("negbin", False, "negbin:90,5"),
    ],
)
def test_the_posterior_of_n_is_that_of_a_brute_force_sum(counts, extra_ones, n_prior):
    second = np.arange(0.005, 1, 0.01) * (4 if counts == "negbin" else 1)
    second = second if extra_ones or counts == "negbin" else [0]
    log_rate, second = (x.reshape(-1, 1) for x in np.meshgrid(np.arange(-3, 2, 0.02), second))
    shape = second**-2.0 if counts == "negbin" else {"poisson": None, "geometric": 1}[counts]
    log_prior = stats.logistic.logpdf(log_rate) - (counts == "negbin") * second**2 / 2
    q, chances = (np.exp(log_pmf(x, np.exp(log_rate), shape)) for x in (0, TIMES))
    if extra_ones:
        chances = (1 - second) * chances + second * (1 - q) * (TIMES == 1)
    of_seen, log_q = np.log(chances) @ COUNTS + log_prior[:, 0], np.log(q[:, 0])
    sizes = np.arange(SEEN, 700)
    summed = [special.logsumexp(of_seen + (N - SEEN) * log_q) for N in sizes]
    cdf = cdf_of(sizes, falling(sizes, SEEN) + summed + PRIORS_ON_N[n_prior](sizes))
    fit = fitted(REGISTER, "SingleList", counts=counts, extra_ones=extra_ones, n_prior=n_prior)
    assert_same_distribution(fit, cdf, [fit.posterior.quantile(x) for x in (0.1, 0.5, 0.9)])


@pytest.fixture(scope="module")
def with_age():
    return rc.simulate("SingleList", N=600, rate=0.8, coefficients={"age": 0.5}, seed=1)


def test_with_a_covariate_maximum_likelihood_is_the_truncated_poisson_regression(with_age):
    frame = with_age.to_frame()

    def rates(beta):
        return np.exp(beta[0] + beta[1] * frame["age"])

    def deviance(beta):
        terms = log_pmf(frame["appearances"], rates(beta), None) - np.log(-np.expm1(-rates(beta)))
        return -frame["freq"] @ terms

    beta = optimize.minimize(deviance, [0, 0], method="Nelder-Mead", tol=1e-10).x
    fit = rc.fit(with_age, formula="age", method="ml", likelihood="conditional")
    assert fit.parameters["age"].estimate == pytest.approx(beta[1], abs=1e-5)
    assert fit.N.continuous == pytest.approx(
        frame["freq"] @ (-1 / np.expm1(-rates(beta))), rel=1e-5
    )
    curve = fit.plot_data("rate:age")
    assert curve["estimate"].to_numpy() == pytest.approx(
        np.exp(beta[0] + beta[1] * curve["x"]), rel=1e-4
    )


def test_a_row_for_each_individual_gives_what_their_frequencies_give():
    assert rc.Register(np.random.default_rng(1).permutation(np.repeat(TIMES, COUNTS))) == REGISTER


def test_groups_that_share_a_rate_are_each_their_count_over_one_chance_of_appearing():
    sex = pd.DataFrame({"sex": np.repeat(["f", "m"], 6)})
    data = rc.Register(np.tile(TIMES, 2), [*COUNTS, *(2 * COUNTS)], covariates=sex)
    fit = rc.fit(data, group="sex", method="ml", likelihood="conditional")
    rate = optimize.brentq(lambda x: x / -np.expm1(-x) - TIMES @ COUNTS / SEEN, 0.1, 5)
    assert [x.continuous for x in fit.groups.values()] == pytest.approx(
        np.array([SEEN, 2 * SEEN]) / -np.expm1(-rate), rel=1e-5
    )


def test_simulated_registers_have_the_expected_frequencies():
    data = rc.simulate("SingleList", N=200_000, rate=0.7, dispersion=0.5, extra_ones=0.2, seed=1)
    chances = np.exp(log_pmf(np.arange(5), 0.7, 4))
    expected = 200_000 * (0.8 * chances[1:] + 0.2 * (1 - chances[0]) * (np.arange(4) == 0))
    assert (np.abs(data.counts[:4] - expected) < Z * np.sqrt(expected)).all()


def test_a_register_with_no_one_thrice_cannot_show_how_individuals_differ():
    thin = rc.Register([1, 2], [80, 10])
    assert "prior-driven" in codes(rc.fit(thin, counts="negbin", seed=1))
    assert len(rc.compare(thin, method="ml").models) == 2


def test_a_poisson_fails_its_check_on_an_uneven_register():
    uneven = rc.simulate("SingleList", N=3000, rate=1, dispersion=1.2, seed=1)
    assert "poor-fit" in codes(rc.check(fitted(uneven, "SingleList"), seed=1))
    assert not rc.check(fitted(uneven, "SingleList", counts="negbin"), seed=1).warnings


def test_a_register_of_ones_has_no_finite_maximum():
    assert rc.fit(rc.Register([1], [200]), method="ml").N.estimate == np.inf


def test_a_formula_on_a_register_without_covariates_is_refused():
    register = rc.simulate("SingleList", N=200, rate=1.0, seed=1)
    with pytest.raises(rc.InputError, match="no covariate 'time'. These data have none"):
        rc.fit(register, formula="time", method="ml")
