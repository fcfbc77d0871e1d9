"""Comparing, checking, reporting and studying open models."""

import shlex

import numpy as np
import pytest
from scipy import stats

import recapture as rc
from recapture.families.open.contingency import _independence, contingency_tests
from support import Z, command, document, open_study, wider

DESIGN = {"N": 1500, "sessions": 7, "p": 0.4, "survival": 0.75}
STUDY = rc.simulate("JollySeber", seed=1, **DESIGN)


def contingency_of(data):
    return contingency_tests(data, 0 * data.counts)


def test_the_contingency_tests_have_their_distribution_where_the_model_holds():
    found = [
        contingency_of(rc.simulate("CJS", seed=seed, **DESIGN | {"N": 20_000}))
        for seed in range(150)
    ]
    for name in found[0]:
        assert stats.kstest([each[name].p_value for each in found], "uniform").pvalue > 1e-3, name
    for name in ("3.SR", "2.CT"):
        assert stats.kstest([each[name].z for each in found], "norm").pvalue > 1e-3, name


@pytest.mark.parametrize(
    ("table", "pooled"),
    [
        ([[20, 9, 1, 8, 7], [25, 6, 1, 5, 9]], [[20, 9, 16], [25, 6, 15]]),
        ([[1, 9, 8, 6, 7], [0, 6, 9, 5, 9]], [[10, 8, 13], [6, 9, 14]]),
        ([[20, 9, 0, 8], [25, 6, 0, 5]], [[20, 9, 8], [25, 6, 5]]),
    ],
)
def test_a_sparse_table_is_pooled_from_its_last_column_and_then_its_thinner_end(table, pooled):
    expected = stats.chi2_contingency(pooled)
    assert _independence(np.array(table))[:2] == pytest.approx((expected.statistic, expected.dof))


def test_transients_are_found_and_then_allowed_for():
    data = rc.simulate("JollySeber", transients=0.3, seed=1, **DESIGN | {"N": 4000})
    plain = rc.compare(data, ["JollySeber"], criterion="aicc")
    assert not plain.checks["transients"].passed
    assert plain.verdict.next.endswith("--transients")
    result = rc.compare(data, criterion="aicc")
    share = result.best.parameters["transients"]
    assert share.estimate == pytest.approx(0.3, abs=Z * share.se)
    assert result.checks["transients"].passed
    assert result.checks.overall.df < plain.checks.overall.df


def test_animals_that_stay_away_lead_to_the_robust_design():
    truth = DESIGN | {"occasions": 3, "leave": 0.2, "stay_away": 0.8}
    data = rc.simulate("RobustDesign", seed=1, **truth)
    assert (
        "--models RobustDesign" in rc.compare(data, ["JollySeber"], criterion="aicc").verdict.next
    )
    result = rc.compare(data, "RobustDesign", open=True, survival=1, formula=1, criterion="aicc")
    assert result.best.model.emigration == "markov"
    assert result.checks["2.CT"].passed
    assert result.to_dict()["averaged"] is None


def test_akaike_weights_average_each_session():
    result = rc.compare(STUDY, "CJS", open=True, criterion="aicc")
    assert len(result.models) == 4
    own = [(row.weight, result.fits[row.model].sessions["3"].continuous) for row in result.models]
    assert result.sessions["3"].continuous == pytest.approx(sum(w * x for w, x in own))
    assert "11 of 12" in str(result)


@pytest.mark.long
def test_the_averaged_posterior_is_the_mixture_and_closed_models_stay_out_of_it():
    models = [rc.JollySeber(), rc.JollySeber(survival="session"), rc.Mt()]
    result = rc.compare(STUDY, models, seed=1)
    weights = {row.model: row.weight for row in result.models}
    assert weights.pop("Mt") is None
    assert "the population was open" in result.conclusion
    upper = result.sessions["4"].upper
    for size, side in ((upper, 1), (upper - 1, -1)):
        below = sum(
            w * (result.fits[x].draws()["N_session"][:, 3] <= size).mean()
            for x, w in weights.items()
        )
        assert side * (below - 0.975) > -Z * (0.025 / 4000) ** 0.5


def test_models_that_explain_different_things_are_not_compared():
    with pytest.raises(rc.InputError, match="one explains"):
        rc.compare(STUDY, "JollySeber,CJS")
    with pytest.raises(rc.InputError, match="sample size"):
        rc.compare(STUDY, "JollySeber,Mt", criterion="aicc")
    fits = [rc.fit(STUDY, "CJS", times=x, method="ml") for x in (range(7), [0, 1, 2, 3, 4, 5, 9])]
    with pytest.raises(rc.InputError, match="different sessions"):
        rc.compare(fits)


def test_when_closure_fails_the_next_command_is_the_open_analysis(tmp_path):
    rc.convert(open_study(np.random.default_rng(1)), path := tmp_path / "a b.csv")
    words = shlex.split(
        document("compare", path, "--models", "Mt", "--method", "ml")["verdict"]["next"]
    )
    assert words[1:] == ["compare", str(path), "--method", "ml", "--open"]
    found = document(*words[1:], "--output", table := tmp_path / "sessions.csv")
    assert list(found["sessions"]) == list("1234567")
    assert table.read_text("utf-8-sig").startswith("session,time,caught,N,")


@pytest.mark.long
def test_the_report_turns_to_open_models_and_says_why():
    report = rc.write_report(open_study(np.random.default_rng(1)), seed=1)
    assert not report.findings.failures
    assert report.to_dict()["open"]
    for text in (
        "Why an open model",
        "Session by session",
        "The m-array",
        "3.SR",
        "open population",
    ):
        assert text in report.html


def test_a_report_of_one_fit():
    report = rc.write_report(rc.fit(STUDY, "CJS", survival="trend", method="ml"))
    assert not report.findings.failures
    assert report.to_dict()["N"] is None
    assert "Survival against a covariate" in report.html


@pytest.mark.long
def test_field_data_that_break_the_assumptions():
    voles = rc.compare(wider("mvole"), open=True, seed=1)
    assert "N is probably too low" in voles.verdict.message
    assert rc.compare(wider("bunting"), open=True, criterion="aicc").best.model.transients
    assert rc.compare(wider("dipper"), open=True, seed=1).verdict.status == "sound"


def test_plots(tmp_path):
    fit = rc.fit("simulated_frogs", method="ml")
    frame = fit.plot_data("N").dropna(subset="series")
    assert frame["upper"].tolist() == [x.upper for x in fit.sessions.values()]
    for words in (["fit", "--method", "ml"], ["estimate"], ["check", "--method", "ml"]):
        assert (
            command(words[0], "simulated_frogs", *words[1:], "--plot", tmp_path / "a.svg").status
            == 0
        )


def test_a_study_measures_each_sessions_coverage():
    plan = {
        "scenarios": [{"model": "CJS", **DESIGN}],
        "analyses": [{"model": "CJS", "method": "ml"}],
    }
    row = rc.study(plan, replicates=30, workers=1).summary().iloc[0]
    assert row["failed"] == 0
    assert row["session_coverage"] == pytest.approx(0.95, abs=Z * (0.95 * 0.05 / 30) ** 0.5)
    assert row["survival_bias"] == pytest.approx(0, abs=Z * row["survival_bias_se"])


def test_manlys_limits_hold_the_true_survival():
    held = []
    for seed in range(300):
        table = rc.estimate(rc.simulate("CJS", seed=seed, **DESIGN), interval="manly")
        held.append(table.survival["3"].lower <= 0.75 <= table.survival["3"].upper)
    assert np.mean(held) == pytest.approx(0.95, abs=Z * (0.95 * 0.05 / 300) ** 0.5)


@pytest.mark.parametrize("method", ["ml", "nuts"])
def test_a_saved_fit_is_the_same_fit(method, tmp_path, monkeypatch):
    fit = rc.fit("simulated_frogs", survival="trend", formula="behaviour", method=method, seed=1)
    fit.save(path := tmp_path / "frogs.nc")
    monkeypatch.setattr(
        "recapture.modelling.formulas.by_step.parse_formula", None
    )  # no text is run
    again = rc.load_fit(path)
    assert again.to_json() == fit.to_json()
    assert rc.check(again).to_json() == rc.check(fit).to_json()
    assert again.plot_data("survival:trend").equals(fit.plot_data("survival:trend"))


def test_a_formula_that_every_model_has_is_shown_and_not_called_constant():
    frame = open_study(np.random.default_rng(1)).to_frame()
    frame["sex"] = np.resize(["f", "m"], len(frame))
    result = rc.compare(frame, "CJS", open=True, survival="sex", criterion="aicc")
    text = " ".join(repr(result).split())
    assert "Every model has --survival sex" in text
    assert "that of the average one" in text
    assert "constant unless a row or a flag names them" in text
    for sex in "fm":
        assert f"survival[{sex}] {result.best.parameters[f'survival[{sex}]'].estimate:.3f}" in text


def test_describe_takes_open_as_compare_does():
    data = rc.Histories(["110", "011", "101", "111"])
    assert rc.describe(data).to_dict()["m_array"] is None
    assert rc.describe(data, open=True).to_dict()["m_array"][0][1:] == [2, 1]
    assert "m-array" in command("describe", "simulated_voles", "--open").out
    with pytest.raises(rc.InputError, match="needs each animal's history"):
        rc.describe("deer_mice", open=True)
