import json
import runpy
import shutil

import numba
import pytest
from filelock import FileLock

from recapture.compat import load
from recapture.inference.tape import native
from recapture.inference.tape.sweeps import sweep
from support import ROOT, finish, start

FIT = ("-m", "recapture", "fit", "--model", "M0", "--seed", 1, "--json")
#: A graph that PyTensor compiles, and keeps in its own cache.
OWN = """
import numpy as np, pytensor.tensor as pt
from recapture.modelling.graphs.evaluating import compiled
x = pt.dvector("x")
print(compiled([x], [pt.erf(x).sum()], [np.ones(1)])(np.ones(2))[0])
"""


def flags(folder):
    return {"PYTENSOR_FLAGS": f"base_compiledir={folder}"}


@pytest.mark.parametrize(
    ("owner", "name", "other"),
    [
        (native, "__version__", "0.0.0"),
        (numba, "__version__", "0.0.0"),
        (native.platform, "python_version", lambda: "3.0.0"),
        (native.binding, "get_host_cpu_name", lambda: "another"),
        (native.binding, "get_host_cpu_features", native.binding.FeatureMap),
        (numba.config, "CPU_NAME", "generic"),
        (numba.config, "CPU_FEATURES", "-fma"),
        (numba.config, "ENABLE_AVX", not numba.config.ENABLE_AVX),
        (numba.config, "OPT", 1),
        (numba.config, "LOOP_VECTORIZE", 0),
        (numba.config, "BOUNDSCHECK", 1),
    ],
)
def test_another_version_or_processor_misses_the_cache(monkeypatch, owner, name, other):
    usual = native.folder_of(sweep)
    assert native.folder_of(sweep) == usual
    monkeypatch.setattr(owner, name, other)
    assert native.folder_of(sweep) != usual


def test_a_change_in_any_file_of_the_compiled_code_misses_the_cache(tmp_path):
    shutil.copytree(ROOT / "models/recapture/inference/tape", tmp_path / "tape")
    folder_of = runpy.run_path(str(tmp_path / "tape" / "native.py"))["folder_of"]
    before, helpers = folder_of(sweep), tmp_path / "tape" / "functions.py"
    helpers.write_bytes(helpers.read_bytes().replace(b"1 / x", b"2 / x"))
    assert folder_of(sweep) != before


@pytest.mark.long
def test_one_compilation_serves_every_model_and_a_damaged_cache_is_repaired(tmp_path):
    both = [start(*FIT, "deer_mice", **flags(tmp_path)) for _ in range(2)]
    first, second = map(finish, both)
    assert first.out == second.out
    assert "the first time only" in first.err + second.err

    for words in (["cottontails", "--model", "Mh"], ["simulated_voles", "--model", "LogLinear"]):
        later = finish(start("-m", "recapture", "fit", *words, **flags(tmp_path)))
        assert "Compiling" not in later.err

    def cut_short(content):
        return content[:100]

    def one_bit_wrong(content):
        middle = len(content) // 2
        return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]

    for damage, pattern in ((cut_short, "*.nb?"), (one_bit_wrong, "*.nbc")):
        for file in tmp_path.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        damaged, mended = (finish(start(*FIT, "deer_mice", **flags(tmp_path))) for _ in range(2))
        assert damaged.out == mended.out == first.out
        assert "damaged" in damaged.err
        assert "first time" not in damaged.err
        assert mended.err == ""


@pytest.mark.long
def test_pytensors_own_cache_is_repaired_too(tmp_path):
    first = finish(start("-c", OWN, **flags(tmp_path)))
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:100])
    damaged, mended = (finish(start("-c", OWN, **flags(tmp_path))) for _ in range(2))
    assert damaged.out == mended.out == first.out
    assert ("damaged" in damaged.err, mended.err) == (True, "")


@pytest.mark.long
def test_it_says_when_another_process_holds_the_lock(tmp_path):
    (tmp_path / "recapture").mkdir()
    with FileLock(tmp_path / "recapture" / "recapture.lock"):
        waiting = start(*FIT, "deer_mice", **flags(tmp_path))
        assert waiting.stderr.readline().startswith("Waiting for another process")
    assert json.loads(finish(waiting).out)["N"]["estimate"] == 113


@pytest.mark.long
def test_a_home_that_cannot_be_written(tmp_path):
    home = tmp_path / "a file"
    home.touch()
    done = finish(start(*FIT, "deer_mice", HOME=home, XDG_CACHE_HOME=home, PYTENSOR_FLAGS=""))
    assert json.loads(done.out)["N"]["estimate"] == 113
    assert done.err.count("\n") == 1


@pytest.mark.long
def test_a_cache_that_cannot_be_written_is_not_called_the_first_time(tmp_path):
    (tmp_path / "recapture").touch()
    done = finish(start(*FIT, "deer_mice", **flags(tmp_path)))
    assert json.loads(done.out)["N"]["estimate"] == 113
    assert "cannot be written" in done.err
    assert "first time" not in done.err


def test_an_import_that_lost_a_race_for_a_file_is_made_again(tmp_path, monkeypatch):
    (tmp_path / "racing.py").write_text(
        "from pathlib import Path\n"
        "stamp = Path(__file__).with_suffix('.stamp')\n"
        "if not stamp.exists():\n"
        "    stamp.touch()\n"
        "    raise FileNotFoundError\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert load("racing").stamp.exists()
