"""A user's model has no density wherever PyMC gives it none, on a tape or compiled."""

import numpy as np
import pytest
from scipy import special

import recapture as rc
from brute_force import cdf_of, falling
from own_models import bernoulli
from recapture.compat import load, own_settings
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.tape import elementwise
from support import assert_same_distribution, closed_study

STUDY = closed_study(np.random.default_rng(1))
CAPTURES = int((STUDY.counts @ STUDY.matrix).sum())


def with_p(declare):
    """M0, with whatever p `declare` makes."""

    def function(histories):
        p = declare(load("pymc"))
        return bernoulli(histories, p), histories.shape[1] * np.log(1 - p)

    return rc.Custom(function)


def after_a_trial(chance):
    """With an earlier success, which had this chance."""

    def declare(pm):
        p = pm.Beta("p", 1, 1)
        pm.Potential("trial", pm.logp(pm.Bernoulli.dist(chance(p)), 1))
        return p

    return with_p(declare)


def asserting(condition):
    def declare(pm):
        p = pm.Beta("p", 1, 1)
        return load("pytensor.raise_op").Assert()(p, condition(p))

    return with_p(declare)


def within_the_histories(histories):
    pm = load("pymc")
    caught = pm.Bernoulli.dist(1.6 * pm.Beta("p", 1, 1))
    return pm.logp(caught, histories).sum(axis=1), histories.shape[1] * pm.logp(caught, 0)


def adding(term):
    def declare(pm):
        p = pm.Beta("p", 1, 1)
        pm.Potential("added", term(pm, p))
        return p

    return with_p(declare)


#: Each has a density at p = 0.55, and none at 0.7.
LIMITED = {
    "a check in a potential": after_a_trial(lambda p: p / 0.6),
    "a check in the histories": rc.Custom(within_the_histories),
    "a check in a prior": with_p(
        lambda pm: (p := pm.Beta("p", 1, 1)) + 0 * pm.Beta("other", 0.6 - p, 1)
    ),
    "a switch": adding(lambda pm, p: pm.math.switch(p < 0.6, 0, -np.inf)),
    "a value out of range": adding(lambda pm, p: pm.logp(pm.Uniform.dist(0, 0.6), p)),
    "nothing times a logarithm": adding(
        lambda pm, p: np.array([0, 1]) * pm.math.log(np.array([0.6, 1]) - p)
    ),
    "an assertion": asserting(lambda p: p < 0.6),
}


@pytest.mark.parametrize("name", LIMITED)
@pytest.mark.parametrize("on_tape", [True, pytest.param(False, marks=pytest.mark.long)])
def test_there_is_a_density_just_where_pymc_has_one(monkeypatch, name, on_tape):
    if not on_tape:
        monkeypatch.delitem(elementwise.ARITHMETIC, "Log1mexp")
    problem = LIMITED[name].bind(STUDY)
    ours = CompiledModel.for_nuts(problem)
    assert (ours.recorded is not None) == on_tape
    with own_settings():
        declared = problem.declare()
        theirs = declared.compile_logp(mode="FAST_COMPILE")

    def both(p):
        point = np.full(ours.size, special.logit(p))
        try:
            with np.errstate(all="ignore"):
                value = theirs({x.name: np.array(point[0]) for x in declared.value_vars})
        except AssertionError:
            value = -np.inf
        return ours(point)[0], value

    inside, outside = both(0.55), both(0.7)
    assert np.isfinite(inside[1])
    assert inside[0] == pytest.approx(inside[1], rel=1e-12)
    assert not np.isfinite(outside).any()


@pytest.mark.long
@pytest.mark.parametrize(("low", "high", "power"), [(0.45, 1, -1), (0, 0.1, 1)])
def test_the_posterior_ends_at_a_check_even_if_the_start_is_beyond_it(low, high, power):
    """The chance of the trial is low / p or p / high, so that p is a Beta cut short."""
    model = after_a_trial(lambda p: low / p if power < 0 else p / high)
    sizes = np.arange(STUDY.seen, 2000)
    a, b = CAPTURES + 1 + power, sizes * STUDY.occasions - CAPTURES + 1
    within = special.betaincc(a, b, low) if power < 0 else special.betainc(a, b, high)
    with np.errstate(divide="ignore"):
        weights = falling(sizes, STUDY.seen) - np.log(sizes) + special.betaln(a, b) + np.log(within)
    fit = rc.fit(STUDY, model, seed=1, draws=500, tune=200)
    quantiles = [fit.posterior.quantile(x) for x in (0.1, 0.5, 0.9)]
    assert_same_distribution(fit, cdf_of(sizes, weights), quantiles)


def test_a_model_with_no_density_anywhere_is_refused():
    with pytest.raises(rc.InputError, match="no density"):
        rc.fit(STUDY, after_a_trial(lambda p: 1 + p))


@pytest.mark.long
def test_pymcs_sampler_says_when_it_cannot_start():
    with pytest.raises(rc.InputError, match="no density where it starts"):
        rc.fit(STUDY, after_a_trial(lambda p: 10 * p), sampler="pymc")


@pytest.mark.long
@pytest.mark.parametrize(
    "model",
    [
        rc.Custom(within_the_histories),
        asserting(lambda p: p < 0.6),
        with_p(lambda pm: pm.Uniform("p", 0, 1, default_transform=None)),
    ],
)
def test_an_edge_far_from_the_maximum_changes_nothing(model):
    ours, theirs = (rc.fit(STUDY, x, method="ml").N for x in (model, "M0"))
    assert vars(ours) == pytest.approx(vars(theirs), rel=1e-4)


@pytest.mark.parametrize("above", [0.05, -0.01], ids=["the maximum", "the upper limit"])
@pytest.mark.parametrize(
    "bounded",
    [
        lambda low: asserting(lambda p: p > low),
        lambda low: with_p(lambda pm: pm.Uniform("p", low, 1, default_transform=None)),
    ],
    ids=["an assertion", "a prior without a transform"],
)
def test_maximum_likelihood_refuses_an_edge_that_decides_its_answer(bounded, above):
    best = rc.fit(STUDY, "M0", method="ml").parameters["p"].estimate
    with pytest.raises(rc.InputError, match="leaves its range"):
        rc.fit(STUDY, bounded(best + above), method="ml")
