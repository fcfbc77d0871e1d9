import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import recapture as rc
from recapture.estimators.registry import ESTIMATORS, as_estimator
from recapture.modelling.drawing.truth import Truth
from support import Z, codes, command, document, published


def run(scenarios, analyses, replicates, **more):
    plan = {"scenarios": scenarios, "analyses": analyses, "replicates": replicates, **more}
    return rc.study(plan, workers=1).summary()


def test_the_share_seen_has_its_exact_expectation_which_most_printed_rows_are_near():
    table = published("piagio_luiz_percent_seen")
    scenarios = [
        {"model": "Mt", "N": x.N, "occasions": x.occasions, "p_range": [x.p_low, x.p_high]}
        for x in table
    ]
    rows = run(scenarios, [{"estimator": "schnabel", "interval": "none"}], 1000)
    exact = np.array([1 - (1 - (x.p_low + x.p_high) / 2) ** x.occasions for x in table])
    assert (np.abs(rows["seen"] - exact) < Z * rows["seen_se"]).all()
    assert np.median(np.abs([x.printed_percent_seen for x in table] - 100 * exact)) < 0.1


def test_festuccis_multinomial_simulations():
    table = published("festucci2010_multinomial_simulations")
    scenarios = [
        {"model": "Multinomial", "N": x.N, "occasions": x.occasions, "p_unseen": x.p_unseen}
        for x in table
    ]
    rows = run(scenarios, [{"model": "Multinomial", "likelihood": "profile"}], 100)
    both = math.sqrt(1 + 100 / 1000)
    for theirs, ours in zip(table, rows.itertuples(), strict=True):
        assert 100 + ours.bias == pytest.approx(theirs.printed_mean, abs=Z * both * ours.bias_se)
        assert ours.mse == pytest.approx(theirs.printed_mse, abs=Z * both * ours.mse_se)


def festucci(model, replicates):
    """Her rows beside ours. Her search stopped at 1,000, and dropped what had no root by then."""
    table = [x for x in published("festucci2010_simulations") if x.model == model]
    designs = dict.fromkeys((x.N, x.occasions, x.p_low, x.p_high) for x in table)
    scenarios = [
        {"model": model, "N": N, "occasions": k, "p_range": [a, b]} for N, k, a, b in designs
    ]
    analyses = [{"model": model, "likelihood": x.likelihood, "most": 1000} for x in table[:4]]
    return zip(table, run(scenarios, analyses, replicates).itertuples(), strict=True)


@pytest.mark.long
def test_festuccis_binomial_simulations():
    for theirs, ours in festucci("Binomial", 200):
        # The estimates have a long tail, so their variance comes from her larger sample.
        variance = theirs.printed_mse - (theirs.printed_mean - theirs.N) ** 2
        error = Z * math.sqrt(variance * (1 / 200 + 1 / 1000))
        assert theirs.N + ours.bias == pytest.approx(theirs.printed_mean, abs=error), theirs


@pytest.mark.long
def test_festuccis_mt_simulations_in_their_pattern():
    # She kept one draw of p for each scenario, so her figure is one of many that ours averages.
    pairs = list(festucci("Mt", 60))
    for start in range(0, len(pairs), 4):
        theirs, ours = (
            {x.likelihood: y for (x, _), y in zip(pairs[start : start + 4], side, strict=True)}
            for side in zip(*pairs[start : start + 4], strict=True)
        )
        assert theirs["uniform"].printed_mean <= theirs["profile"].printed_mean + 0.01
        assert (
            ours["uniform"].bias
            <= ours["jeffreys"].bias
            <= ours["profile"].bias
            <= ours["conditional"].bias
        )
    logs = np.log1p([(theirs.printed_mse, ours.mse) for theirs, ours in pairs])
    assert np.corrcoef(logs.T)[0, 1] > 0.9


@pytest.mark.long
def test_bullons_coverage():
    table, schemes = published("bullon1995_coverage"), ("multinomial", "observed", "hypergeometric")
    scenarios = [{"model": "FixedSamples", "N": x.true_N, "caught": x.caught} for x in table]
    analyses = [
        {"estimator": "chapman", "bootstrap": scheme, "resamples": 400} for scheme in schemes
    ]
    ours = run(scenarios, analyses, 200)["coverage"].to_numpy()
    theirs = np.array(
        [[getattr(x, f"printed_{scheme}") / 100 for scheme in schemes] for x in table]
    ).ravel()
    pooled = (2 * ours + theirs) / 3
    assert (np.abs(ours - theirs) < Z * np.sqrt(pooled * (1 - pooled) * (1 / 100 + 1 / 200))).all()


DESIGNS = [
    (rc.M0(), {"N": 60, "p": 0.25, "occasions": 2}),
    (rc.Mtb(), {"N": 60, "p_range": [0.1, 0.3], "occasions": 5, "behaviour": 0.7}),
    (rc.Removal(), {"N": 50, "p": 0.25, "occasions": 3}),
    (rc.Sequential(), {"N": 200, "draws": 30}),
]


@pytest.mark.parametrize(("model", "truth"), DESIGNS, ids=lambda x: getattr(x, "name", ""))
def test_array_estimators_equal_the_scalar_ones_replicate_by_replicate(model, truth):
    drawn, compared = model.simulate_many(Truth(**truth), 40, np.random.default_rng(1), True), 0
    for name in [*ESTIMATORS, "M0", "Mt", "Mb", "Mtb", "FixedSamples", "Sequential", "Removal"]:
        estimator, arrays = as_estimator(name), None
        by_frequencies = estimator.chances is None and drawn.frequencies is not None
        studies = replace(drawn, caught=None) if by_frequencies else drawn
        for row in range(len(drawn)):
            data = drawn.study(row)
            if by_frequencies:
                data = rc.Frequencies(drawn.frequencies[row], data.occasions)
            with suppress(rc.NotApplicableError):
                if name in ESTIMATORS:
                    one = rc.estimate(data, name, interval=estimator.default).N
                else:
                    one = rc.fit(data, name, method="ml").N
                if arrays is None:
                    estimates = estimator.estimates(studies)
                    limits = estimator.limits(
                        estimator.default,
                        studies,
                        estimates,
                        estimator.errors(studies, estimates),
                        0.95,
                    )
                    arrays = np.column_stack([estimates, *np.maximum(limits, studies.seen)])
                # A fit stretches its interval to hold its whole-numbered estimate.
                if name not in ESTIMATORS:
                    arrays[row, 1:] = min(arrays[row, :2]), max(arrays[row, ::2])
                assert arrays[row] == pytest.approx(
                    [one.estimate, one.lower, one.upper], rel=1e-6
                ), (name, row)
                compared += 1
    assert compared >= 80


def test_the_measures_of_a_case_that_can_be_summed():
    from scipy.stats import hypergeom

    m = np.arange(11)
    chances, finite = hypergeom.pmf(m, 60, 10, 10), m > 0
    errors, weights = 100 / m[finite] - 60, chances[finite]
    (row,) = run(
        [{"model": "FixedSamples", "N": 60, "caught": [10, 10]}],
        [{"estimator": "petersen"}],
        12_000,
    ).itertuples()
    assert row.no_estimate == pytest.approx(chances[0], abs=Z * row.no_estimate_se)
    assert row.bias == pytest.approx(np.average(errors, weights=weights), abs=Z * row.bias_se)
    assert row.mse == pytest.approx(np.average(errors**2, weights=weights), abs=Z * row.mse_se)
    assert row.no_estimate_se == pytest.approx(
        math.sqrt(row.no_estimate * (1 - row.no_estimate) / 11_999)
    )


def test_choosing_on_arrays_is_choosing_by_compare():
    scenario = {"model": "Mb", "N": 120, "p": 0.25, "occasions": 5, "behaviour": 0.6}
    choice = {"criterion": "aicc", "models": ["M0", "Mt", "Mb"]}
    arrays, singly = run([scenario], [choice, {**choice, "method": "ml"}], 30).itertuples()
    assert 0 < arrays.picks_true == singly.picks_true < 1
    assert (arrays.bias, arrays.coverage) == pytest.approx((singly.bias, singly.coverage))


def test_the_likelihood_ratio_test_holds_its_size():
    scenario = {"model": "M0", "N": 2000, "p": 0.3, "occasions": 5}
    (row,) = run(
        [scenario], [{"criterion": "lrt", "models": ["M0", "Mt"], "interval": "none"}], 4000
    ).itertuples()
    assert row.picks_true == pytest.approx(0.95, abs=Z * row.picks_true_se)


def test_bayesian_fits_and_loo_run_in_a_study():
    scenario = {"model": "Mt", "N": 100, "p": [[0.1, 0.6, 0.2]]}
    analyses = [
        {"model": "Mt", "chains": 2, "draws": 400},
        {"criterion": "loo", "models": ["M0", "Mt"], "method": "exact"},
    ]
    rows = run([scenario], analyses, 3)
    assert (rows["failed"].sum(), rows["picks_true"][1]) == (0, 1)


def test_failures_are_counted_and_explained():
    plan = {
        "replicates": 40,
        "scenarios": [{"model": "M0", "N": 30, "p": 0.1, "occasions": 3}],
        "analyses": [
            {"model": "FixedSamples", "method": "exact", "draws": 50},
            {"estimator": "petersen"},
        ],
    }
    result = rc.study(plan, workers=1)
    improper, inapplicable = result.summary()["failed"]
    assert 0 < improper < inapplicable == 40
    assert "improper" in result.warnings[0].message
    assert "exactly 2 occasions" in result.warnings[1].message


PLAN = """replicates = 300
estimators = ["darroch"]
[[scenarios]]
model = "M0"
N = [50, 99]
p = 0.3
occasions = 3
"""


def test_the_command_its_files_and_a_changed_study(tmp_path):
    (path := tmp_path / "study.toml").write_text(PLAN)
    first = document(
        "study", path, "--workers", 1, "-o", tmp_path / "t.csv", "--plot", tmp_path / "p.svg"
    )
    assert [row["N"] for row in first["rows"]] == [50, 99]
    assert (tmp_path / "t.csv").read_text().startswith("model,N,p,occasions,analysis")
    path.write_text(PLAN.replace("99", "200"))
    changed = rc.study(path, checkpoint=tmp_path / "study.toml.chunks", workers=1)
    assert "has changed since 1 of the chunks" in changed.warnings[0].message
    assert changed.summary().equals(rc.study(path, workers=1).summary())
    assert "would be damaged" in command("study", path, "--checkpoint", tmp_path / "t.csv").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("p = 0.3", "p = 3", "p must lie"),
        ("replicates", "reps", "no setting 'reps'"),
        ("darroch", "x", "no estimator 'x'"),
        ("= 3\n", "=\n", "line 7"),
    ],
)
def test_a_bad_study_file_is_named(old, new, message, tmp_path):
    (path := tmp_path / "study.toml").write_text(PLAN.replace(old, new))
    result = command("study", path)
    assert (result.status, result.err.startswith("study.toml: "), message in result.err) == (
        2,
        True,
        True,
    )


def test_a_design_gives_the_precision_that_it_promises():
    result = rc.design(300, 0.15, 0.15, sigma=0.7, behaviour=1, replicates=300)
    k = result.needed["as guessed"]
    scenario = {"model": "M0", "N": 300, "p": 0.15, "occasions": [k - 1, k]}
    fewer, enough = run([scenario], [{"estimator": "Mt"}], 1000, seed=5)["median_width"] / 600
    assert enough < 0.15 < fewer
    assert result.needed["trap response, under Mtb"] > k < result.needed["animals differ, under Mh"]
    assert (
        result.summary().query("case == 'animals differ, ignored'")["relative_bias"] < -0.1
    ).all()


@pytest.mark.long
def test_the_expected_information_under_mh_is_that_of_a_large_study():
    rows = rc.design(200_000, 0.2, 0.01, sigma=0.8, replicates=10).summary()
    row = rows.query("case == 'animals differ, under Mh'").iloc[-1]
    data = rc.simulate("Mh", N=200_000, p=0.2, sigma=0.8, occasions=int(row["effort"]), seed=1)
    N = rc.fit(data, "Mh", method="ml").N
    assert (N.upper - N.lower) / 400_000 == pytest.approx(row["precision"], rel=0.03)


def test_sample_sizes_follow_petersens_variance_and_a_hopeless_design_is_said_to_be():
    n = document("design", "--N", 20_000, "--precision", 0.1)["needed"]["as guessed"]
    assert 1.96 * (20_000 - n) / n / math.sqrt(20_000) == pytest.approx(0.1, rel=0.03)
    assert "unbounded" in codes(rc.design(20, 0.001, 0.1, replicates=20))
