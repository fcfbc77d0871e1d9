import json

import numpy as np
import pytest

import recapture as rc
from recapture.compat import load, quiet
from recapture.inference.graph.compiled import CompiledModel
from support import finish, start

FIT = ("-m", "recapture", "fit", "--model", "M0", "--seed", 1, "--json")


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


@pytest.mark.long
def test_the_cache_on_disk(tmp_path):
    flags = f"base_compiledir={tmp_path}"
    both = [start(*FIT, "deer_mice", PYTENSOR_FLAGS=flags) for _ in range(2)]
    first, second = map(finish, both)
    assert first.out == second.out
    assert "Compiling" in first.err + second.err

    later = finish(start(*FIT, "house_mice", "--n-prior", "flat", PYTENSOR_FLAGS=flags))
    assert later.err == ""

    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:100])
    damaged = finish(start(*FIT, "deer_mice", PYTENSOR_FLAGS=flags))
    assert json.loads(damaged.out)["N"]["estimate"] == 113


@pytest.mark.long
def test_a_model_with_a_matrix_product_says_only_once_that_it_compiles():
    words = ("-m", "recapture", "fit", "simulated_voles", "--model", "LogLinear", "--method", "ml")
    finish(start(*words))
    assert "Compiling" not in finish(start(*words)).err


@pytest.mark.long
def test_a_home_that_cannot_be_written(tmp_path):
    home = tmp_path / "a file"
    home.touch()
    done = finish(start(*FIT, "deer_mice", HOME=home, XDG_CACHE_HOME=home, PYTENSOR_FLAGS=""))
    assert json.loads(done.out)["N"]["estimate"] == 113
    assert done.err.count("\n") == 1


def test_the_gradient_of_a_sum_of_vast_terms_stays_finite():
    compiled = CompiledModel(rc.Binomial().to_pymc(rc.Counts([39, 40, 45])))
    rise = compiled(np.array([-12 + 1e-4]))[0] - compiled(np.array([-12 - 1e-4]))[0]
    assert compiled(np.array([-12.0]))[1][0] == pytest.approx(rise / 2e-4, rel=1e-5)
