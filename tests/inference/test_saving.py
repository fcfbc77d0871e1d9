import errno
import json
import os
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

import recapture as rc
from recapture.compat import load, quiet
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.results import saving, stored, stored_notices
from recapture.modelling.formulas import covariates as formulas
from support import command, document, fitted, start

KEPT = sorted(Path(__file__).parent.glob("format_*/*.nc"))
LOSSES = rc.OccasionTable([30, 25, 28], [0, 9, 12], [2, 1, 0], effort=[1, 2.5, 2])
LISTS = rc.simulate("LogLinear", N=500, p=[0.2, 0.3, 0.2, 0.1], interactions={"1:2": 1}, seed=1)
REGISTER = rc.simulate("SingleList", N=300, rate=1, coefficients={"age": 0.5}, seed=1)
FITS = {
    "nuts": lambda: fitted("deer_mice", "Mtb"),
    "groups": lambda: fitted("simulated_voles", "Mt", group="site", pooling="none"),
    "formula": lambda: fitted("simulated_voles", "M0", formula="bs(weight, df=4) + sex", draws=200),
    "heterogeneity": lambda: fitted("cottontails", "Mh"),
    "exact": lambda: fitted(LOSSES, "Mt", method="exact", n_prior="negbin:90,2.5", interval="hdi"),
    "function": lambda: rc.fit(rc.Counts([39, 40, 45]), method="exact", n_prior=lambda N: N**-2.5),
    "draws": lambda: fitted(rc.Draws(100, 80), "Sequential", method="exact"),
    "ml": lambda: fitted("deer_mice", "Mtb", method="ml"),
    "bootstrap": lambda: fitted("house_mice", "Mb", method="ml", bootstrap="multinomial"),
    "graph ml": lambda: fitted("simulated_voles", "M0", formula="weight", method="ml"),
    "search": lambda: fitted(LISTS, "LogLinear", interactions="search", heterogeneity="gamma"),
    "search by ml": lambda: fitted(LISTS, "LogLinear", interactions="search", method="ml"),
    "latent classes": lambda: fitted(LISTS, "LatentClass", classes=3),
    "strata": lambda: fitted("simulated_voles", "LogLinear", interactions="search", group="sex"),
    "register": lambda: fitted(REGISTER, "SingleList", formula="age", extra_ones=True),
}


@pytest.mark.long
@pytest.mark.parametrize("name", FITS)
def test_a_loaded_fit_does_everything_without_fitting_or_evaluating(name, tmp_path, monkeypatch):
    fit = FITS[name]()
    fit.save(tmp_path / "fit.nc")
    interpolated = name in ("graph ml", "search by ml")  # the next test is of such a profile
    expected = {x: fit.plot_data(x) for x in fit.charts() if not (interpolated and x == "N")}
    monkeypatch.setattr(formulas, "parse_formula", None)
    monkeypatch.setattr(CompiledModel, "__init__", None)
    loaded = rc.load_fit(tmp_path / "fit.nc")
    assert (loaded.to_dict(), repr(loaded)) == (fit.to_dict(), repr(fit))
    assert (loaded.data, loaded.data.source, loaded.versions) == (
        fit.data,
        fit.data.source,
        fit.versions,
    )
    for kind, frame in expected.items():
        slack = 1e-6 if name == "function" else 1e-12  # it is interpolated between the points saved
        ours, theirs = (
            x.select_dtypes("number").to_numpy(float) for x in (loaded.plot_data(kind), frame)
        )
        assert ours == pytest.approx(theirs, abs=slack, rel=slack, nan_ok=True)
    if name != "draws":
        assert rc.check(loaded).summary().equals(rc.check(fit).summary())
        first, second = rc.compare([loaded, loaded if interpolated else fit]).models
        assert first.value == pytest.approx(second.value)
    loaded.save(tmp_path / "again.nc")
    assert rc.load_fit(tmp_path / "again.nc").to_dict() == fit.to_dict()


def test_a_graphs_saved_profile_follows_the_live_one(tmp_path):
    fit = FITS["graph ml"]()
    fit.save(tmp_path / "fit.nc")
    loaded, sizes = rc.load_fit(tmp_path / "fit.nc"), np.linspace(fit.N.lower, fit.N.upper, 7)
    assert loaded.profile.log(sizes) == pytest.approx(fit.profile.log(sizes), abs=0.01)
    assert loaded.at(220).parameters["weight"].estimate == pytest.approx(
        fit.at(220).parameters["weight"].estimate, abs=1e-5
    )


def test_arviz_opens_the_file(tmp_path):
    fitted("deer_mice", "Mtb").save(tmp_path / "fit.nc")
    with quiet():
        idata = load("arviz").from_netcdf(str(tmp_path / "fit.nc"))
        assert "N" in load("arviz").summary(idata).index
        assert load("arviz").loo(idata).n_data_points == 390


@pytest.mark.parametrize("path", KEPT, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_files_of_every_format_from_both_majors_open_whole(path):
    with h5py.File(path) as file:
        assert path.parent.name == f"format_{np.ravel(file.attrs['recapture_format'])[0]}"
    fit, expected = rc.load_fit(path), json.loads(path.with_suffix(".json").read_text())
    assert {key: fit.to_dict()[key] for key in expected} == expected
    assert fit.versions["pymc"][0] == path.stem[-1]
    assert len(fit.plot_data())
    assert rc.check(fit).checks
    assert rc.compare([fit]).best is fit


def test_a_formula_in_a_file_is_never_run(tmp_path, monkeypatch):
    trap = f"I(open({str(tmp_path / 'ran')!r}, 'w').write('x') + weight)"
    real = stored.store_model

    def tampered(problem, draws):
        model = real(problem, draws)
        model["settings"]["formula"] = trap
        return model

    monkeypatch.setattr(stored, "store_model", tampered)
    FITS["graph ml"]().save(path := tmp_path / "fit.nc")
    for words in (
        ["fit"],
        ["check"],
        ["fit", "--level", 0.9],
        ["report", "-o", tmp_path / "a.html"],
    ):
        assert command(words[0], path, *words[1:]).status == 0
    with pytest.raises(rc.InputError, match="came from a saved fit"):
        rc.fit(rc.load_dataset("simulated_voles", where="sex=male"), rc.load_fit(path).model)
    assert not (tmp_path / "ran").exists()


def test_commands_take_a_saved_fit_for_data(tmp_path):
    a, b = tmp_path / "a.nc", tmp_path / "b.nc"
    made = document("fit", "deer_mice", "--method", "exact", "--save", a)
    assert document("fit", a) == made
    assert document("fit", a, "--model", "M0", "--save", b)["method"] == "exact"
    assert [row["model"] for row in document("compare", a, b)["models"]] == ["Mt", "M0"]
    assert document("describe", a)["animals"] == 110
    for name in ("likelihood", "estimate", "sensitivity", "check", "convert"):
        assert command(name, a).status == 0


def test_damaged_and_newer_files_are_explained(tmp_path):
    FITS["exact"]().save(path := tmp_path / "fit.nc")
    whole = path.read_bytes()
    middle = len(whole) // 2
    for content in (
        whole[:middle],
        whole[:20],
        whole[:middle] + bytes(2000) + whole[middle + 2000 :],
    ):
        path.write_bytes(content)
        assert "cut short or damaged" in command("fit", path).err
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file.attrs["recapture_format"] = saving.FORMAT + 1
    with pytest.raises(rc.InputError, match="newer recapture"):
        rc.load_fit(path)


@pytest.mark.parametrize(
    "failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()], ids=["full", "interrupt"]
)
@pytest.mark.parametrize(
    "words", ["fit --method ml --save a.nc", "describe --plot a.png", "convert -o a.csv"]
)
def test_a_failed_write_leaves_the_old_file(words, failure, tmp_path, monkeypatch):
    name, *flags = words.split()
    monkeypatch.chdir(tmp_path)
    Path(flags[-1]).write_text("old")

    def half(path, content):
        path.write_text("ha")
        raise failure

    monkeypatch.setattr(Path, "write_bytes", half)
    result = command(name, "deer_mice", *flags)
    assert result.status == (2 if isinstance(failure, OSError) else 130)
    assert (os.listdir(), Path(flags[-1]).read_text()) == ([flags[-1]], "old")


@pytest.mark.parametrize(
    "words", ["fit --save no/a.nc", "fit --plot a.doc", "report -o .", "compare --plot no/a.png"]
)
def test_an_output_that_cannot_be_written_is_refused_before_fitting(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rc.Model, "bind", None)
    assert command(words.split()[0], "deer_mice", *words.split()[1:]).status == 2


@pytest.mark.long
@pytest.mark.parametrize("moment", ["importing", "sampling"])
def test_ctrl_c_stops_without_a_traceback(moment):
    fitted("deer_mice", "Mtb")
    words = "-X importtime -m recapture fit deer_mice --model Mtb --draws 3000000"
    with start(*words.split()) as process:
        awaited = "pytensor" if moment == "importing" else "nutpie"
        next(line for line in process.stderr if awaited in line)
        time.sleep(0 if moment == "importing" else 3)
        process.send_signal(signal.SIGINT)
        err = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Traceback" not in err


def test_a_warning_keeps_its_advice_and_older_files_have_it_found():
    fit = rc.fit(rc.OccasionTable([9, 9], [0, 0]), "M0", method="ml")
    (notice,) = (x for x in fit.warnings if x.advice)
    assert notice.without_advice().message.endswith("so the estimate of N is infinite.")
    document = stored_notices.store([notice])
    for stored_form in (document, {"warnings": document["warnings"]}):
        assert [vars(x) for x in stored_notices.restore(stored_form)] == [vars(notice)]
