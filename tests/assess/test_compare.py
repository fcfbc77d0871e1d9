from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

import recapture as rc
from recapture.assess.weights import pseudo_bma, stacking
from support import Z, codes, fitted


def test_mtb_beats_mt_clearly_on_the_deer_mice():
    result = rc.compare([fitted("deer_mice", "Mt"), fitted("deer_mice", "Mtb")])
    best, other = result.models
    assert best.model == "Mtb"
    assert other.difference > 2 * other.difference_se > 0
    assert "clearly better than Mt" in result.conclusion


def test_mtb_does_not_beat_mt_on_the_house_mice():
    result = rc.compare([fitted("house_mice", "Mt"), fitted("house_mice", "Mtb")])
    assert result.models[0].model == "Mt"
    assert "cannot tell it from Mtb" in result.conclusion
    assert not codes(result)


def test_the_default_comparison_is_of_the_same_fits_as_fit_gives():
    result = rc.compare("deer_mice", seed=1, criterion="waic")
    table = result.summary()
    assert set(table.index) == {"M0", "Mt", "Mb", "Mtb"}
    assert table["waic"].is_monotonic_decreasing
    assert table["weight"].sum() == pytest.approx(1)
    assert result.fits["Mb"].N == fitted("deer_mice", "Mb").N
    mean = sum(row.weight * row.N.mean for row in result.models)
    assert result.averaged.mean == pytest.approx(mean)


def test_two_occasions_leave_out_mtb_unless_it_is_asked_for():
    two = rc.OccasionTable([30, 35], [0, 12])
    assert set(rc.compare(two, seed=1).fits) == {"M0", "Mt", "Mb"}
    with pytest.raises(rc.NotApplicableError, match="three occasions"):
        rc.compare(two, "Mt,Mtb")


@pytest.mark.long
def test_one_model_under_two_priors():
    result = rc.compare([fitted("deer_mice", "Mtb"), fitted("deer_mice", "Mtb", p_prior="uniform")])
    assert set(result.fits) == {"Mtb", "Mtb (p-prior uniform)"}


def test_fits_of_different_data_or_units_are_refused():
    voles = rc.load_dataset("simulated_voles")
    with pytest.raises(rc.InputError, match="different data"):
        rc.compare([fitted("deer_mice", "Mt"), fitted("house_mice", "Mt")])
    with pytest.raises(rc.InputError, match="by animal and the other by event"):
        rc.compare([fitted(voles, "Mt"), fitted(voles.to_table(), "Mt")])
    with pytest.raises(rc.InputError, match="already fitted"):
        rc.compare([fitted("deer_mice", "Mt")], n_prior="flat")


def test_importance_weights_with_a_heavy_tail_make_loo_unreliable():
    fit = fitted("deer_mice", "Mt")
    terms = fit.sample.values["log_terms"].copy()
    terms[:, 0] = 2 * np.log(np.linspace(0, 1, len(terms) + 2)[1:-1])  # Pareto weights of shape 2
    result = rc.compare([replace(fit, sample=fit.sample.adding("log_terms", terms, ("term",)))])
    assert result.models[0].pareto_k > 1.5
    assert "unreliable-loo" in codes(result)


POINTWISE = np.log([[0.5, 0.2, 0.1, 0.3], [0.3, 0.4, 0.15, 0.2]])
COUNTS = np.array([12, 7, 3, 1])


def test_pseudo_bma_is_the_bayesian_bootstrap_of_the_expanded_units():
    shares = np.random.default_rng(1).dirichlet(np.ones(23), 100_000)
    each = softmax(23 * shares @ np.repeat(POINTWISE, COUNTS, axis=1).T, axis=1)[:, 0]
    error = each.std() * np.sqrt(1 / 4000 + 1 / 100_000)
    assert pseudo_bma(POINTWISE, COUNTS)[0] == pytest.approx(each.mean(), abs=Z * error)


def test_stacking_finds_the_best_mixture():
    grid = np.linspace(0, 1, 10_001)
    scores = np.log(np.outer(grid, np.exp(POINTWISE[0])) + np.outer(1 - grid, np.exp(POINTWISE[1])))
    assert stacking(POINTWISE, COUNTS)[0] == pytest.approx(
        grid[(scores @ COUNTS).argmax()], abs=1e-3
    )
