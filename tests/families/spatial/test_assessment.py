import numpy as np
import pandas as pd
import pytest

import recapture as rc
from spatial_studies import MASK, by_ml, simulated
from support import codes, command, document, said

QUICK = {"draws": 300, "chains": 2, "tune": 150, "seed": 1}


def failed(fit):
    return {check.name for check in rc.check(fit).checks if not check.passed}


def test_the_right_model_passes_and_its_replicates_have_the_animals_seen():
    checks = rc.check(by_ml(simulated()))
    assert [(x.name, x.passed) for x in checks.checks] == [
        (x, True) for x in ("frequencies", "traps", "moves", "longest_move")
    ]
    assert checks["frequencies"].cells["expected"].sum() == pytest.approx(simulated().seen, abs=0.2)


def test_the_checks_find_animals_that_differ():
    shy, bold = (
        simulated(i, g0=x, occasions=10, traps="8x8").to_frame() for i, x in ((1, 0.04), (2, 0.6))
    )
    frame = pd.concat([shy, bold.assign(animal="b" + bold["animal"])])
    assert "frequencies" in failed(by_ml(frame, detector="multi"))


def test_the_checks_find_traps_that_were_never_set():
    frame = simulated(density=25, detector="proximity").to_frame()
    frame.loc[frame["trap"].str[1:].astype(int) % 2 == 0, "animal"] = None
    assert "traps" in failed(by_ml(frame, detector="proximity"))


def test_the_checks_name_an_animal_that_went_too_far():
    frame = simulated(traps="8x8").to_frame()
    stray = pd.DataFrame(
        {"animal": "Z", "occasion": [1, 2], "trap": ["T01", "T64"], "x": [0, 210], "y": [0, 210]}
    )
    assert "Animal Z moved 297.0 m" in said(
        rc.check(by_ml(pd.concat([frame, stray]), detector="multi"))
    )


def test_compare_finds_a_response_to_the_trap_and_averages_density():
    data = simulated(g0=0.15, trap_response=1.8, density=40)
    result = rc.compare(data, criterion="aicc")
    assert result.best.model.formula == "trap_response"
    assert "moves" in failed(result.fits["Spatial"])
    table = result.summary()
    assert result.density.estimate == pytest.approx(table["weight"] @ table["density"], rel=0.01)
    assert len({fit.area for fit in result.fits.values() if not fit.model.detection}) == 1


def test_animals_that_come_and_go_are_doubted():
    early, late = (simulated(seed, g0=0.3, density=12).to_frame() for seed in (1, 2))
    late = late.assign(animal="b" + late["animal"], occasion=late["occasion"] + 5)
    result = rc.compare(pd.concat([early, late]), "Spatial", detector="multi", criterion="aicc")
    assert "open-population" in result.verdict.reasons


def test_an_array_that_is_too_small_is_doubted():
    assert "extrapolated" in codes(
        by_ml(simulated(traps="3x3", trap_spacing=8, density=40, g0=0.1))
    )


def test_a_spatial_model_is_not_ranked_with_a_closed_one():
    with pytest.raises(rc.InputError, match="where each animal was caught"):
        rc.compare(simulated(), "Spatial,M0")


def test_the_map_of_centres_holds_n_and_puts_each_animal_near_its_captures():
    fit = by_ml(data := simulated())
    mask = fit.plot_data("centres").query("what == 'mask'")
    cell = fit.area / len(mask)
    assert (mask["seen"].sum() * cell, mask["all"].sum() * cell) == pytest.approx(
        (data.seen, fit.N.continuous)
    )
    caught = data.captures.groupby("animal")[["x", "y"]].mean().to_numpy()
    assert np.linalg.norm(fit.centres().to_numpy() - caught, axis=1).max() < 2 * 20
    curve, sigma = fit.plot_data("detection"), fit.parameters["sigma"].estimate
    expected = fit.parameters["g0"].estimate * np.exp(-(curve["x"] ** 2) / (2 * sigma**2))
    assert curve["estimate"].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize("how", [{"method": "ml"}, QUICK], ids=["ml", "nuts"])
@pytest.mark.parametrize("mask", [None, MASK * 2.5], ids=["made", "given"])
def test_a_saved_fit_is_the_same_fit(how, mask, tmp_path):
    frame = pd.concat(
        [simulated(i, traps="3x3", density=15).to_frame().assign(year=i) for i in (1, 2)]
    )
    frame["sex"] = np.where(frame["animal"].str[-1].isin(list("02468")), "F", "M")
    formulas = {
        "formula": "behaviour",
        "range": "sex",
        "abundance": "1" if mask is None else "cover + x",
    }
    fit = rc.fit(frame, detector="multi", session="year", group="sex", mask=mask, **formulas, **how)
    fit.save(tmp_path / "fit.nc")
    loaded = rc.load_fit(tmp_path / "fit.nc")
    assert (loaded.to_dict(), repr(loaded), loaded.data) == (fit.to_dict(), repr(fit), fit.data)
    for kind in fit.charts():
        assert loaded.chart(kind).render("svg")
    pd.testing.assert_frame_equal(loaded.centres(2), fit.centres(2))


def test_the_commands_from_simulate_to_report(tmp_path):
    log, page = tmp_path / "log.csv", tmp_path / "page.html"
    truth = "--model Spatial --density 8 --g0 0.2 --sigma 20 --traps 4x4 --occasions 5 --seed 1"
    assert command("simulate", *truth.split(), "-o", log).status == 0
    assert (
        document("describe", log, "--detector", "multi")["spatial"]["by_session"][0]["traps"] == 16
    )
    fit = document("fit", log, "--model", "Spatial", "--method", "ml")
    assert fit["density"]["estimate"] * fit["area"] == pytest.approx(fit["N"]["continuous"])
    quick = [word for name, value in QUICK.items() for word in (f"--{name}", value)]
    report = document(
        "report", log, "--models", "Spatial", "--detector", "multi", *quick, "-o", page
    )
    assert not report["failures"]
    assert fit["density"]["lower"] < report["density"]["median"] < fit["density"]["upper"]
    assert page.read_text().count("<img") == 4


@pytest.mark.long
def test_the_default_comparison_and_its_report_on_the_bundled_study():
    report = rc.write_report("simulated_skinks", **QUICK)
    result = report.findings.comparison
    assert not report.findings.failures
    assert len(result.models) == 4
    assert result.density.lower < 60 < result.density.upper
    assert result.to_dict()["models"][0]["density"]["median"] == result.best.density.estimate


@pytest.mark.parametrize(
    "words",
    ["sensitivity", "likelihood --model Spatial", "fit --method exact", "check --prior-predictive"],
)
def test_what_does_not_take_a_spatial_model_says_so(words):
    name, *flags = words.split()
    assert command(name, "simulated_skinks", *flags).status == 2


def test_studies_and_batches_refuse_it_clearly():
    scenario = {"model": "Spatial", "N": 50, "g0": 0.2, "sigma": 20, "traps": "4x4", "occasions": 5}
    with pytest.raises(rc.InputError, match="Spatial"):
        rc.study({"replicates": 2, "scenarios": [scenario], "analyses": [{"model": "M0"}]})
    with pytest.raises(rc.InputError, match="density"):
        rc.batch(["simulated_skinks"], "Spatial")


def test_a_response_and_the_exponential_are_tried_together_where_each_helps():
    data = simulated(g0=0.3, sigma=14, trap_response=1.5, density=40, detection="exponential")
    result = rc.compare(data, criterion="aicc")
    tried = [(fit.model.detection, fit.model.formula) for fit in result.fits.values()]
    assert (len(tried), tried.count(("exponential", "trap_response"))) == (5, 1)
