import math

import numpy as np
import pytest
from scipy import special

from every_model import CATALOGUE
from recapture.compat import load, own_settings
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.variables import declared_variables
from recapture.inference.tape import functions
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.recording import NotRecordableError, Recording
from recapture.inference.tape.running import Runner
from recapture.modelling.graphs.evaluating import interpreted

TABLE = np.array([[0.5, -1, 0, 2], [1.5, 0, 3, -0.25], [0, 1, 1, 4]])
#: Each takes PyTensor's tensor module, and a 3 × 4 matrix of parameters.
GRAPHS = {
    "sums and scales": lambda pt, x: (2 * x - x[0] + TABLE) / (TABLE + 5) - x.mean(axis=1)[:, None],
    "a long sum": lambda pt, x: sum(x[i % 3, ::-1] * i for i in range(2000)),
    "products": lambda pt, x: x * x[0] * x[:, 0, None] * TABLE / (3 + x[1] ** 2) + pt.reciprocal(x),
    "powers": lambda pt, x: abs(x) ** x[0] + pt.sqrt(abs(x)) + x**3 + pt.square(x) + 2.0**x,
    "logs": lambda pt, x: pt.log(abs(x)) + pt.log1p(pt.exp(x)) + pt.log1mexp(-abs(x)),
    "links": lambda pt, x: pt.softplus(9 * x) - pt.sigmoid(9 * x) + pt.expm1(x),
    "limits": lambda pt, x: pt.maximum(x, TABLE) + pt.minimum(x, 0.1) * pt.clip(x, -0.3, 0.5),
    "a branch that is undefined": lambda pt, x: pt.switch(x > 0, pt.log(abs(x)), x * pt.sign(x)),
    "a branch that is infinite": lambda pt, x: pt.switch(x < -9, -np.inf, x),
    "a branch by the data": lambda pt, x: pt.switch(TABLE[0] > 0, x + x[0], x[:, 0, None] ** 2),
    "logic": lambda pt, x: pt.switch(((x >= 0) & ~(x <= 1)) | pt.neq(x, x) | pt.isinf(x), x, -x),
    "logic with data": lambda pt, x: (
        x * (((x > 0) & (TABLE > 0)) | (TABLE > 2)) + x[0] * ((x < 0) | ((x > 1) & (TABLE > 9)))
    ),
    "one number": lambda pt, x: pt.logsumexp(x[:, :1], axis=1) * (x[:, 1:2] > 0).all(axis=1),
    "any and all": lambda pt, x: x[0] * (x > 0).any(axis=0) + x[1] * (x < 1).all(axis=0),
    "indexing": lambda pt, x: x[[2, 0, 0, 2], [1, 1, 1, 3]] + x.T[1:][::-1][[0, 0, 2, 1], 0],
    "a mask": lambda pt, x: pt.exp(x)[TABLE > 0],
    "reshaping": lambda pt, x: pt.exp(x.reshape((2, 6)) + x.T.ravel()[:6]) * x.shape[1],
    "joining": lambda pt, x: pt.concatenate([x + x[0], TABLE, pt.exp(x)[:, :1]], axis=1),
    "stacking": lambda pt, x: pt.stack([x[0, 0], 3.0, x.sum()]) + pt.alloc(x[1, 1], 2, 3),
    "filling": lambda pt, x: pt.zeros_like(x) + pt.fill(x, x[0, 1]),
    "setting": lambda pt, x: pt.set_subtensor(x[[0, 2], 1:], x[1, :3] ** 2),
    "increasing": lambda pt, x: pt.inc_subtensor(x[1:, ::2], x[0, :2] ** 2),
    "sums by index": lambda pt, x: pt.inc_subtensor(x[0][[3, 0, -1, 3]], x[1] ** 2),
    "log-gamma": lambda pt, x: pt.gammaln(x) + pt.gammaln(40 * abs(x)),
    "sums by axis": lambda pt, x: (x[:, :, None] * x[0]).sum(axis=(0, 2)) + x.sum(axis=0),
    "an empty sum": lambda pt, x: x[:, :0].sum(axis=1) + pt.exp(x[:0]).sum() + x[:, 0],
    "running sums": lambda pt, x: x.cumsum(0) * x.cumsum(1) + x.cumsum().reshape((3, 4)),
    "maxima": lambda pt, x: x.max(axis=0) + x.max() + x.prod(axis=0),
    "log-sum-exp": lambda pt, x: pt.logsumexp(30 * x, axis=0) + pt.logsumexp(x),
    "softmax": lambda pt, x: pt.special.softmax(x, axis=0) + pt.special.log_softmax(x, axis=1),
    "matrices": lambda pt, x: pt.dot(TABLE, x.T) + pt.dot(x, TABLE.T) * pt.dot(x, x.T),
    "long rows": lambda pt, x: pt.dot(
        TABLE.T, pt.concatenate([pt.exp(x[0][np.arange(40) % 4])[None], x[1:, np.arange(40) % 3]])
    ),
    "vectors": lambda pt, x: pt.dot(TABLE, x[0]) + pt.dot(x, TABLE[0]) + pt.dot(x[0], x[1]),
}


def on_tape(x, graph, **how):
    recorder = Recorder(12, **how)
    matrix = recorder.point.take(recorder.point.places.reshape(3, 4))
    with own_settings(mode="FAST_COMPILE"):
        result = recorder.result([Recording(recorder, {x: matrix})(graph)])
    return Runner(recorder.tape()), result


@pytest.mark.parametrize("name", GRAPHS)
def test_an_operation_has_pytensors_value_and_the_slope_of_that(name):
    pt, rng = load("pytensor.tensor"), np.random.default_rng(1)
    x, point = pt.dmatrix(), rng.normal(size=12)
    graph = GRAPHS[name](pt, x)
    runner, result = on_tape(x, graph)
    if name == "a long sum":  # which is too deep for PyTensor's interpreter

        def theirs(at):
            return GRAPHS[name](np, at.reshape(3, 4))
    else:
        function = interpreted([x], [graph])

        def theirs(at):
            return np.ravel(function(at.reshape(3, 4))[0])

    pulls = rng.normal(size=result.size)
    values, slopes = runner.with_slopes(result, np.array([-point, point]), pulls)
    assert values[1] == pytest.approx(theirs(point), rel=1e-12, abs=1e-12)
    rises = [pulls @ (theirs(point + h) - theirs(point - h)) / 2e-6 for h in 1e-6 * np.eye(12)]
    assert slopes[1] == pytest.approx(rises, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    "graph",
    [
        lambda pt, x: pt.erf(x),
        lambda pt, x: x[pt.argmax(x[:, 0])],
        lambda pt, x: x[x > 0],
        lambda pt, x: x.astype("int64") * 1.0,
        lambda pt, x: x.cumprod(axis=0),
        lambda pt, x: (x > 0) + (x > 1),
    ],
)
def test_what_has_no_steps_is_refused(graph):
    pt = load("pytensor.tensor")
    x = pt.dmatrix()
    with pytest.raises(NotRecordableError):
        on_tape(x, graph(pt, x))


#: In each, a and b are equal and vast, and c is tiny: any other order of adding loses it.
SUMS = {
    "a difference first": lambda pt, a, b, c: (a - b) + c,
    "a difference last": lambda pt, a, b, c: c + (a - b),
    "two differences": lambda pt, a, b, c: (c + 2 * c) + (a - b),
    "a constant": lambda pt, a, b, c: (a - b) + 1e-20,
    "a constant that cancels": lambda pt, a, b, c: c + (a - 1e9),
    "a factor": lambda pt, a, b, c: 0.1 * ((a + 1) - b),
    "a sum": lambda pt, a, b, c: pt.stack([c, a - b]).sum(axis=0),
    "a running sum": lambda pt, a, b, c: pt.stack([c, a - b]).cumsum(axis=0),
    "a product": lambda pt, a, b, c: pt.dot(np.array([0.3, 0.7]), pt.stack([c, a - b])),
    "an increment": lambda pt, a, b, c: pt.inc_subtensor(c[1:], (a - b)[1:]),
    "sums by index": lambda pt, a, b, c: pt.inc_subtensor(
        c[np.arange(8) % 4], pt.concatenate([c, a - b])
    ),
}


@pytest.mark.parametrize("name", SUMS)
@pytest.mark.parametrize("rows", [(0, 1, 2), (1, 2, 0), (0, 2, 1)])
def test_vast_terms_cancel_where_the_graph_has_them_cancel(name, rows):
    pt, point = load("pytensor.tensor"), np.empty((3, 4))
    point[list(rows)] = [[1e9], [1e9], [1e-20]]
    x = pt.dmatrix()
    graph = SUMS[name](pt, *(x[row] for row in rows))
    runner, result = on_tape(x, graph)
    with own_settings():
        as_written = load("pytensor").compile.Mode("py", None)
        expected = np.ravel(load("pytensor").function([x], graph, mode=as_written)(point))
    assert expected.all()
    np.testing.assert_allclose(runner.values(result, point.reshape(1, 12))[0], expected, 1e-15)


@pytest.mark.parametrize(
    "graph",
    [
        lambda pt, y: pt.maximum(y, 0),
        lambda pt, y: pt.maximum(0, y),
        lambda pt, y: pt.minimum(y, 0),
        lambda pt, y: pt.clip(y, 0, 1),
        lambda pt, y: y.max(axis=1),
        lambda pt, y: TABLE * y,
        lambda pt, y: pt.dot(y, TABLE[0]),
        lambda pt, y: pt.dot(TABLE[0], y.T),
    ],
)
def test_what_is_undefined_in_a_users_graph_stays_undefined(graph):
    pt, point = load("pytensor.tensor"), np.where(TABLE == 0, -1.0, 2.0)
    x = pt.dmatrix()
    runner, result = on_tape(x, graph(pt, pt.log(x)), skips_zeros=False)
    with np.errstate(invalid="ignore"):
        expected = np.ravel(graph(np, np.log(point)))
    assert np.isnan(expected).any()
    np.testing.assert_allclose(runner.values(result, point.reshape(1, 12))[0], expected)


def test_exp_and_softplus_are_right_to_the_last_digits_everywhere():
    pt, rng = load("pytensor.tensor"), np.random.default_rng(1)
    x = pt.dmatrix()
    runner, result = on_tape(x, pt.concatenate([pt.exp(x), pt.softplus(x)]))
    edges = [0, 1e-300, -1e-17, 709.78, 709.79, 1e300, -708.5, -745, -746, np.inf, -np.inf, np.nan]
    points = np.vstack([edges, rng.uniform(-750, 715, (9999, 12)), rng.normal(0, 3, (9999, 12))])
    values, slopes = runner.with_slopes(result, points, np.repeat([0.0, 1.0], 12))
    with np.errstate(all="ignore"):
        expected = np.hstack([np.exp(points), np.logaddexp(0, points)])
    np.testing.assert_allclose(values, expected, rtol=1e-15, atol=1e-323)
    np.testing.assert_allclose(slopes, special.expit(points), rtol=1e-15, atol=1e-307)
    assert functions.exp(1.0) == pytest.approx(math.e, rel=1e-15)


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model_is_on_a_tape_that_gives_pymcs_own_density_gradient_and_variables(name):
    model, data = CATALOGUE[name]
    declared = model.to_pymc(data)
    compiled = CompiledModel(declared)
    assert compiled.recorded is not None
    named = [*declared.free_RVs, *declared.deterministics]
    with own_settings():
        graphs = [declared.logp(), declared.dlogp(), *declared.replace_rvs_by_values(named)]
    point = np.random.default_rng(1).normal(0, 0.7, compiled.size)
    parts = declared_variables(declared).split(point)
    value, slope, *variables = interpreted(declared.value_vars, graphs)(*parts)
    assert compiled(point)[0] == pytest.approx(value, rel=1e-11)
    assert compiled(point)[1] == pytest.approx(slope, rel=1e-8, abs=1e-8)
    expanded = compiled.expand(point[None])
    for variable, theirs in zip(named, variables, strict=True):
        assert expanded[variable.name][0] == pytest.approx(theirs, rel=1e-10), variable.name


@pytest.mark.parametrize("name", [name for name in CATALOGUE if name != "a cap"])
def test_far_out_in_any_coordinate_the_density_and_its_gradient_stay_finite(name):
    model, data = CATALOGUE[name]
    compiled = CompiledModel(model.to_pymc(data))
    for point in np.vstack([25 * np.eye(compiled.size), -25 * np.eye(compiled.size)]):
        value, slope = compiled(point)
        assert np.isfinite([value, *slope]).all(), point


def test_the_logarithms_and_expm1_agree_with_the_systems_to_the_last_digits():
    pt, sizes = load("pytensor.tensor"), np.geomspace(5e-324, 1e308, 4000)
    special_cases = [0, -1, -2, 1, np.inf, -np.inf, np.nan, 0.35]
    points = np.concatenate([sizes, -sizes, np.linspace(-2, 3, 4000), special_cases, [0] * 4])
    for ours, theirs in ((pt.log, np.log), (pt.log1p, np.log1p), (pt.expm1, np.expm1)):
        runner, result = on_tape(x := pt.dmatrix(), ours(x))
        with np.errstate(all="ignore"):
            found = runner.values(result, points.reshape(-1, 12)).ravel()
            np.testing.assert_allclose(found, theirs(points), rtol=2e-15)
