import math

import numpy as np
import pytest
from scipy import linalg, special, stats

import recapture as rc
from support import as_printed, assert_same_distribution, codes, field, fitted, printed

EVERY = np.arange(1, 8)[:, None] >> np.arange(3) & 1
COUNTS = np.array([30, 22, 25, 28, 9, 7, 10])


def ml(data, interactions, **options):
    return rc.fit(data, interactions=interactions, method="ml", **options)


@pytest.mark.parametrize(
    ("interactions", "name"), [("1:2", "main + 1:2"), ("pairs", "all two-way")]
)
def test_rcaptures_hiv_lists(interactions, name):
    fit = ml(field("sets/hiv_rome.csv"), interactions, likelihood="conditional")
    figures = printed("hiv_rome", name, "Poisson")
    assert (fit.N.continuous, fit.N.se) == (
        as_printed(figures["N"], 1e-6),
        as_printed(figures["SE"], 1e-5),
    )


def test_rcaptures_profile_interval():
    fit = ml(field("sets/hiv_rome.csv"), "1:2")
    figures = printed("hiv_rome", "main + 1:2", "closedpCI.t")
    ours = {"N": fit.N.continuous, "lcl": fit.N.lower, "ucl": fit.N.upper}
    assert ours == {key: as_printed(figure) for key, figure in figures.items()}


def test_nuts_matches_importance_sampling_of_the_posterior():
    data = rc.Histories(EVERY, COUNTS)
    design = np.column_stack([EVERY, EVERY[:, 0] * EVERY[:, 1]])
    proposal = stats.multivariate_t(
        [-1.1, 0, 0, 0.9], np.diag([0.08, 0.04, 0.04, 0.15]), df=5, seed=1
    )
    x = proposal.rvs(400_000)
    weights = np.column_stack([x[:, :1] + x[:, 1:3] @ linalg.helmert(3), x[:, 3]]) @ design.T
    log_prior = stats.logistic.logpdf(x[:, 0]) - (x[:, 1:] ** 2).sum(axis=1) / 2
    importance = special.softmax(
        special.log_softmax(weights, axis=1) @ COUNTS + log_prior - proposal.logpdf(x)
    )
    seen = special.expit(special.logsumexp(weights, axis=1))
    assert 1 / (importance @ importance) > 40_000  # so its own error is small beside that of NUTS
    fit = fitted(data, "LogLinear", interactions="1:2")
    assert_same_distribution(
        fit, lambda N: importance @ stats.nbinom.cdf(N - 131, 131, seen), [160, 190, 250]
    )


def test_sixteen_lists():
    caught = np.random.default_rng(1).random((600, 16)) < 0.1
    caught[:, 1] |= caught[:, 0]
    caught[::2, 1] &= caught[::2, 0]
    caught[::5, 1] = False
    fit = ml(rc.Histories(caught), "1:2,3:4:5", interval="lognormal")
    assert fit.N.lower < 600 < fit.N.upper
    assert fit.parameters["interaction[1:2]"].lower > 2
    assert fit.free_parameters == 16 + 5 + 1


def test_lists_without_overlap_leave_no_maximum():
    sparse = rc.Histories(["100", "010", "001", "101", "011"], [40, 30, 50, 8, 6])
    fit = ml(sparse, "1:2")
    assert fit.parameters["interaction[1:2]"].estimate == -math.inf
    assert "no maximum" in str(fit.warnings)
    hopeless = ml(rc.Histories(["100", "010", "001", "110"], [40, 30, 50, 8]), "1:2")
    assert hopeless.N.estimate == math.inf
    assert "unbounded" in codes(hopeless)


@pytest.mark.parametrize(
    ("interactions", "message"),
    [("1:4", "lists 1 to 3"), ("1:1", "two or more"), ("1:2:3", "all 3 lists cannot be estimated")],
)
def test_a_bad_interaction_is_explained(interactions, message):
    with pytest.raises(rc.InputError, match=message):
        ml(rc.Histories(EVERY, COUNTS), interactions)
