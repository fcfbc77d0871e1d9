import numpy as np
import pytest

import recapture as rc
from own_models import bernoulli, one_night
from recapture.compat import load, quiet
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.tape import elementwise
from recapture.inference.tape.running import Runner
from support import assert_same_distribution, closed_study


@pytest.mark.parametrize("model", [rc.Mtb(), rc.Mtb(n_prior="uniform:150")], ids=["scale", "cap"])
def test_the_compiled_function_is_pymcs_own_density_with_its_gradient(model):
    CompiledModel(model.to_pymc(rc.OccasionTable([9, 9, 9], [0, 3, 4])))  # shared with the next
    declared = model.to_pymc("deer_mice")
    compiled = CompiledModel(declared)
    point = np.random.default_rng(1).normal(0, 0.5, compiled.size)
    values = {
        value.name: point[compiled.slices[rv.name]].reshape([-1] * value.ndim)
        for rv, value in zip(declared.free_RVs, declared.value_vars, strict=True)
    }
    with quiet(), load("pytensor").config.change_flags(cxx=""):
        expected = declared.compile_logp(mode="FAST_COMPILE")(values)
    value, slope = compiled(point)
    steps = 1e-6 * np.eye(len(point))
    assert value == pytest.approx(expected)
    assert slope == pytest.approx(
        [(compiled(point + h)[0] - compiled(point - h)[0]) / 2e-6 for h in steps], abs=1e-5
    )


def test_the_gradient_of_a_sum_of_vast_terms_stays_finite():
    compiled = CompiledModel(rc.Binomial().to_pymc(rc.Counts([39, 40, 45])))
    rise = compiled(np.array([-12 + 1e-4]))[0] - compiled(np.array([-12 - 1e-4]))[0]
    assert compiled(np.array([-12.0]))[1][0] == pytest.approx(rise / 2e-4, rel=1e-5)


def probit(histories):
    """A tape has no step for the normal distribution function."""
    pm = load("pymc")
    p = pm.Deterministic("p", pm.math.invprobit(pm.Normal("probit_p")))
    return bernoulli(histories, p), histories.shape[1] * np.log1p(-p)


@pytest.mark.long
def test_a_graph_that_no_tape_holds_is_compiled_and_gives_the_same_answers():
    study, model = closed_study(np.random.default_rng(1)), rc.Custom(probit)
    assert CompiledModel.for_nuts(model.bind(study)).recorded is None
    exact = rc.fit(study, "M0", method="exact").posterior  # p is uniform in both
    sizes = [exact.quantile(x) for x in (0.05, 0.5, 0.95)]
    assert_same_distribution(rc.fit(study, model, seed=1), exact.cdf, sizes)
    ours, theirs = (rc.fit(study, x, method="ml").N for x in (model, "M0"))
    assert (ours.continuous, ours.upper) == pytest.approx((theirs.continuous, theirs.upper))


@pytest.mark.long
def test_a_tape_that_differs_from_a_users_graph_is_not_used(monkeypatch):
    problem = rc.Custom(one_night).bind(closed_study(np.random.default_rng(1)))
    right = CompiledModel.for_nuts(problem)
    assert right.recorded is not None
    monkeypatch.setitem(elementwise.ARITHMETIC, "Softplus", elementwise.unchanged)
    compiled, point = CompiledModel.for_nuts(problem), np.array([0.3, -1])
    assert compiled.recorded is None
    assert compiled(point)[0] == pytest.approx(right(point)[0])
    assert compiled(point)[1] == pytest.approx(right(point)[1])


@pytest.mark.long
@pytest.mark.parametrize("declare", [CompiledModel.for_nuts, CompiledModel.for_ml])
def test_nor_is_one_with_the_right_value_and_the_wrong_gradient(monkeypatch, declare):
    problem = rc.Custom(one_night).bind(closed_study(np.random.default_rng(1)))
    right, point = declare(problem), np.array([0.3, -1])
    assert right.recorded is not None
    slope, with_slopes = right(point)[1], Runner.with_slopes

    def steeper(*arguments):
        values, slopes = with_slopes(*arguments)
        return values, 1.001 * slopes

    monkeypatch.setattr(Runner, "with_slopes", steeper)
    assert declare(problem)(point)[1] == pytest.approx(slope)


def test_a_declaration_that_changes_is_not_given_the_graphs_of_the_old_one():
    pm, pt = load("pymc"), load("pytensor.tensor")

    def value(term, datum=1.0):
        with pm.Model() as declared:
            pm.Potential("term", term(pm.Flat("x") * pm.Data("datum", datum) + np.arange(2000)))
        return CompiledModel(declared)(np.array([2.0]))[0]

    weights = np.zeros(2000)
    weights[1000] = 1  # far inside an array that is printed with its middle left out
    assert value(lambda x: x[0]) == 2
    assert value(lambda x: x[0], datum=3.0) == 6
    assert value(lambda x: x[1]) == 3
    assert value(lambda x: -x[1]) == -3
    assert value(lambda x: pt.dot(x, weights)) == 1002
    assert value(lambda x: pt.dot(x, np.roll(weights, 1))) == 1003
