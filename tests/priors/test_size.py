import numpy as np
import pytest
from scipy import special, stats

import recapture as rc
from brute_force import PRIORS_ON_N, falling
from recapture.priors.choosing import as_n_prior
from recapture.priors.incomplete_beta import log_betainc_scalar
from support import Z

SEEN = 40
SIZES = np.arange(SEEN, 20_000)
LOG_Q = np.log([0.01, 0.3, 0.6, 0.95])


def terms(prior):
    return PRIORS_ON_N[prior](SIZES) + falling(SIZES, SEEN) + np.outer(LOG_Q, SIZES - SEEN)


@pytest.mark.parametrize("prior", PRIORS_ON_N)
def test_the_closed_form_is_the_sum_over_N(prior):
    difference = rc.sum_over_N(LOG_Q, SEEN, prior) - special.logsumexp(terms(prior), axis=1)
    assert np.ptp(difference) < 1e-9


@pytest.mark.parametrize("prior", PRIORS_ON_N)
def test_the_unseen_have_the_distribution_of_the_terms(prior):
    pmf, unseen = special.softmax(terms(prior), axis=1), as_n_prior(prior).unseen(LOG_Q, SEEN)
    counts = SIZES - SEEN
    for count in (0, 7, 20, 700):
        assert unseen.pmf(count) == pytest.approx(pmf[:, count], abs=1e-11)
        assert unseen.cdf(count) == pytest.approx(pmf[:, : count + 1].sum(axis=1), abs=1e-10)
    mean, variance = unseen.moments()
    assert mean == pytest.approx(pmf @ counts)
    assert variance == pytest.approx(pmf @ counts**2 - mean**2, rel=1e-6)
    draws = rc.draw_N(np.tile(LOG_Q, (5000, 1)), SEEN, prior, seed=1)
    assert (abs(draws.mean(axis=0) - SEEN - mean) < Z * np.sqrt(variance / 5000)).all()


@pytest.mark.parametrize(
    ("a", "b", "x"),
    [(2, 1, 0.3), (41, 21, 0.9), (111, 1890, 0.05), (5001, 100, 0.01), (10**5, 10**5, 0.4999)],
)
def test_the_incomplete_beta_is_a_binomial_tail_even_where_it_underflows(a, b, x):
    tail = special.logsumexp(stats.binom.logpmf(np.arange(a, a + b), a + b - 1, x))
    value = log_betainc_scalar(a, b, special.betaln(a, b), np.log1p(-x))
    assert value == pytest.approx(tail, rel=1e-8, abs=1e-8)


def test_a_cap_far_below_the_data_gives_draws_at_the_cap():
    draws = rc.draw_N(np.full(50, np.log(0.99)), 5000, "uniform:5100", seed=1)
    assert 5098 <= draws.min() <= draws.max() == 5100


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("jeffreys", "Choose from: scale; flat"),
        ("poisson", "poisson:MEAN"),
        ("negbin:300", "negbin:MEAN,SHAPE"),
        ("poisson:-3", "must lie between"),
        ("poisson:nan", "must lie between"),
        ("uniform:10.5", "whole number"),
        ("uniform:39", "40 were seen"),
    ],
)
def test_a_bad_prior_is_explained(text, message):
    with pytest.raises(rc.InputError, match=message):
        rc.sum_over_N(-1.0, SEEN, text)


@pytest.mark.parametrize("text", PRIORS_ON_N)
def test_a_prior_spells_itself(text):
    assert str(as_n_prior(text)) == text
