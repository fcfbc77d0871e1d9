"""Latent classes and the search over interactions, against sums made without the package."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special, stats

import recapture as rc
from recapture.inference.graph.compiled import CompiledModel
from support import Z, assert_same_distribution, codes, fitted, said, standard_error

EVERY = np.arange(1, 8)[:, None] >> np.arange(3) & 1
COUNTS = np.array([30, 22, 25, 28, 9, 7, 10])
SEEN = int(COUNTS.sum())
PAIRS = {"1:2": (0, 1), "1:3": (0, 2), "2:3": (1, 2)}


def as_lists(matrix, counts, **columns):
    frame = pd.DataFrame(matrix).add_prefix("list_").assign(freq=counts, **columns)
    return rc.read(frame, lists=True, occasion_columns=list(frame)[: matrix.shape[1]])


THREE = as_lists(EVERY, COUNTS)


def terms_at(model, data):
    """Every variable of the model at a random point."""
    compiled = CompiledModel(model.to_pymc(data))
    point = np.random.default_rng(1).normal(0, 0.7, (1, compiled.size))
    return {name: x[0] for name, x in compiled.expand(point).items()}


def test_latent_class_probabilities_are_sums_over_the_classes():
    at = terms_at(rc.LatentClass(classes=4), THREE)
    p = special.expit(at["logit_class_p"])
    shares = 1 - special.expit(at["logit_break"]) ** (1 / at["concentration"])
    taken = shares * np.cumprod([1, *(1 - shares[:-1])])
    assert at["share"] == pytest.approx(taken / taken.sum())
    chances = [at["share"] @ np.where(h, p, 1 - p).prod(axis=1) for h in [[0, 0, 0], *THREE.matrix]]
    assert sum(chances) == pytest.approx(1)
    assert np.exp(at["log_p_unseen"]) == pytest.approx(chances[0])
    assert np.exp(at["log_terms"]) == pytest.approx(np.array(chances[1:]) / (1 - chances[0]))


@pytest.mark.long
def test_latent_class_posterior_matches_draws_from_its_prior_weighted_by_the_likelihood():
    counts, rng, size = np.array([3, 2, 2, 2, 1, 1, 2]), np.random.default_rng(1), 2_000_000
    shares = rng.beta(1, rng.gamma(0.25, 4, (size, 1)).clip(1e-12), (size, 3))
    shares[:, 1:] *= np.cumprod(1 - shares[:, :-1], axis=1)
    largest_first = shares[:, 0] ** 5 / (shares**6).sum(axis=1)
    shares /= shares.sum(axis=1, keepdims=True)
    p = rng.random((size, 3, 3))
    chances = np.array([(shares * np.where(h, p, 1 - p).prod(axis=2)).sum(axis=1) for h in EVERY])
    seen = chances.sum(axis=0).clip(max=1)
    weights = special.softmax(counts @ np.log(chances / seen) + np.log(largest_first))
    assert 1 / (weights @ weights) > 40_000  # so its own error is small beside that of NUTS
    fit = fitted(as_lists(EVERY, counts), "LatentClass", classes=3)
    assert_same_distribution(
        fit, lambda N: weights @ stats.nbinom.cdf(N - 13, 13, seen), [14, 18, 28]
    )


def test_latent_classes_are_refused_by_maximum_likelihood_and_doubted_on_two_lists():
    with pytest.raises(rc.NotApplicableError, match="Use NUTS"):
        rc.fit(THREE, "LatentClass", method="ml")
    two = rc.LatentClass().bind(rc.Histories(["10", "01", "11"], [30, 20, 10]))
    assert "reflects the prior" in two.cautions[0].message


def evidence_and_cdf(pairs, rng):
    """Of one model under the default priors, by sampling from a wide fixed distribution."""
    design = np.column_stack([EVERY, *(EVERY[:, PAIRS[x]].all(axis=1) for x in pairs)])
    centre = [-1.1, 0, 0, *(0.8 * (x == "1:2") for x in pairs)]
    spread = np.diag([0.1 + 0.1 * len(pairs), 0.06, 0.06, *[0.25] * len(pairs)])
    proposal = stats.multivariate_t(centre, spread, df=4, seed=rng)
    x = proposal.rvs(2_000_000)
    weights = np.column_stack([x[:, :1] + x[:, 1:3] @ linalg.helmert(3), x[:, 3:]]) @ design.T
    log_prior = stats.logistic.logpdf(x[:, 0]) + stats.norm.logpdf(x[:, 1:]).sum(axis=1)
    log_ratio = special.log_softmax(weights, axis=1) @ COUNTS + log_prior - proposal.logpdf(x)
    importance, seen = special.softmax(log_ratio), special.expit(special.logsumexp(weights, axis=1))
    kept = importance > 1e-10
    cdf = [importance[kept] @ stats.nbinom.cdf(N - SEEN, SEEN, seen[kept]) for N in (160, 190, 250)]
    return special.logsumexp(log_ratio), cdf, 1 / (importance @ importance)


@pytest.mark.long
def test_the_searchs_posterior_is_the_models_own_averaged_by_their_evidence():
    rng = np.random.default_rng(1)
    models = [tuple(np.compress(has, list(PAIRS))) for has in product([0, 1], repeat=3)]
    evidence, cdfs, ess = map(
        np.array, zip(*(evidence_and_cdf(x, rng) for x in models), strict=True)
    )
    weights = special.softmax(evidence)
    fit = fitted(THREE, "LogLinear", interactions="search")
    ours = {x.interactions: x.weight for x in fit.candidates}
    # A weight comes from 8 proposals for each of 4,000 draws, of which at least a quarter count.
    error = np.sqrt(weights * (1 - weights) / 8000 + weights**2 / ess)
    assert (np.abs([ours[",".join(x)] for x in models] - weights) < Z * error + 1e-4).all()
    averaged = dict(zip((160, 190, 250), weights @ cdfs, strict=True))
    assert_same_distribution(fit, averaged.get, averaged)


def test_the_searchs_interval_is_wider_than_that_of_the_model_it_chooses():
    fit = rc.fit(THREE, interactions="search", method="ml")
    alone = rc.fit(THREE, fit.model, method="ml", likelihood="conditional")
    assert fit.N.estimate == alone.N.estimate
    assert fit.N.lower <= alone.N.lower
    assert fit.N.upper > alone.N.upper
    assert sum(x.weight for x in fit.candidates) == pytest.approx(1)


def test_a_search_compiles_nothing(monkeypatch):
    monkeypatch.setattr(CompiledModel, "__init__", None)
    four = rc.simulate("LogLinear", N=900, p=[0.2, 0.3, 0.2, 0.1], seed=1)
    assert len(rc.fit(four, interactions="search", seed=1).candidates) == 113


@pytest.mark.parametrize("lists", [4, 6])
@pytest.mark.parametrize("form", [None, "darroch"])
def test_a_search_does_not_depend_on_the_order_of_the_columns(lists, form):
    truth = {"p": np.linspace(0.1, 0.3, lists), "interactions": {"1:2": 1.2, "2:4": -0.8}}
    data = rc.simulate("LogLinear", N=1500, seed=1, **truth)
    both = [
        as_lists(1 * x, data.counts) for x in (data.matrix, np.roll(data.matrix[:, ::-1], 1, 1))
    ]
    model = rc.LogLinear(interactions="search", heterogeneity=form)
    first, second = (rc.fit(x, model, method="ml").N for x in both)
    assert (first.continuous, first.lower, first.upper) == pytest.approx(
        (second.continuous, second.lower, second.upper), rel=1e-4
    )
    first, second = (rc.fit(x, model, seed=1) for x in both)
    for size in (first.N.lower, first.N.estimate, first.N.upper):
        error = math.sqrt(2) * standard_error(first, first.sample.values["N"] <= size)
        assert first.posterior.cdf(size) == pytest.approx(second.posterior.cdf(size), abs=Z * error)


def test_lists_that_never_overlap_are_searched_with_that_cell_left_out():
    sparse = rc.Histories(["100", "010", "001", "101", "011"], [400, 300, 500, 80, 60])
    fit = rc.fit(sparse, interactions="search", method="ml")
    assert fit.model.options["interactions"] == "1:2"
    # Lists 1 and 2 are then one list of 840, of whom 140 are among the 640 on the third.
    assert fit.N.continuous == pytest.approx(840 * 640 / 140, rel=1e-4)
    assert "no maximum" not in said(fit)
    assert math.isfinite(rc.fit(sparse, interactions="search", seed=1).N.upper)


def test_lists_without_any_overlap_have_no_upper_limit():
    apart = rc.Histories(["100", "010", "001"], [40, 30, 50])
    assert "unbounded" in codes(rc.fit(apart, interactions="search", method="ml"))
    assert "prior-driven" in codes(rc.fit(apart, interactions="search", seed=1))


def test_strata_are_fitted_apart_and_added_up():
    counts = np.array([COUNTS, 2 * COUNTS[::-1]])
    data = as_lists(np.vstack([EVERY, EVERY]), counts.ravel(), region=np.repeat(["n", "s"], 7))
    fit = fitted(data, "LogLinear", interactions="1:2", group="region")
    for name, own in zip("ns", counts, strict=True):
        alone = fitted(as_lists(EVERY, own), "LogLinear", interactions="1:2")
        below = alone.sample.values["N"] <= fit.groups[name].estimate
        slack = Z * math.sqrt(2) * standard_error(alone, below)
        assert (
            alone.posterior.cdf(fit.groups[name].estimate - 1) - slack < 0.5 < below.mean() + slack
        )
    assert (fit.sample.values["N"] == fit.sample.values["N_group"].sum(axis=1)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interactions": "search", "n_prior": "flat"}, "default priors"),
        ({"interactions": "search", "heterogeneity": "chao"}, "neither Chao's form"),
        ({"interactions": "pairs", "heterogeneity": "darroch"}, "nothing is left"),
        ({"heterogeneity": "normal"}, "darroch"),
    ],
)
def test_what_a_loglinear_model_cannot_do_is_explained(options, message):
    with pytest.raises(rc.RecaptureError, match=message):
        rc.fit(THREE, rc.LogLinear(**options))


def test_the_beta_form_of_mh_is_the_beta_binomial():
    data = rc.load_dataset("cottontails")
    at, k = terms_at(rc.Mh(heterogeneity="beta"), data), data.occasions
    total = 1 / at["correlation"] - 1
    chances = stats.betabinom.pmf(np.arange(k + 1), k, at["p"] * total, (1 - at["p"]) * total)
    assert np.exp(at["log_p_unseen"]) == pytest.approx(chances[0])
    ways = special.comb(k, np.arange(1, k + 1))
    assert np.exp(at["log_terms"]) * ways == pytest.approx(chances[1:] / (1 - chances[0]))


def test_simulated_classes_have_the_expected_counts():
    p, share, size = np.array([[0.1, 0.2, 0.1], [0.6, 0.5, 0.7]]), [0.7, 0.3], 200_000
    data = rc.simulate("LatentClass", N=size, share=share, class_p=p.ravel(), seed=1)
    expected = size * np.array([share @ np.where(h, p, 1 - p).prod(axis=1) for h in data.matrix])
    assert (np.abs(data.counts - expected) < Z * np.sqrt(expected)).all()
