import re

import numpy as np
import pytest
from scipy import stats

import recapture as rc
from recapture.assess.checking import run_checks
from recapture.modelling.drawing.truth import Truth
from support import FAULTS, Z, codes, command, document, fitted


def test_the_checks_flag_mt_on_the_deer_mice_and_pass_mtb():
    result = rc.check(fitted("deer_mice", "Mt"))
    assert (result["catch"].passed, result["new"].passed) == (True, False)
    assert "Try Mtb" in result["new"].verdict
    assert "poor-fit" in codes(result)
    assert "poor-fit" not in codes(rc.check(fitted("deer_mice", "Mtb")))


def test_the_checks_flag_m0_on_the_cottontails_and_pass_mh():
    (check,) = document("check", "cottontails", "--model", "M0", "--seed", 1)["checks"]
    assert (check["name"], check["passed"]) == ("frequencies", False)
    assert "Try Mh" in check["verdict"]
    assert sum(cell["expected"] for cell in check["cells"]) == pytest.approx(76, abs=0.1)
    assert rc.check(fitted("cottontails", "Mh"))["frequencies"].passed


@pytest.mark.long
@pytest.mark.parametrize(("model", "method"), [("M0", "exact"), ("Mt", "exact"), ("Mb", "ml")])
def test_false_alarms_are_rare(model, method):
    rng, studies = np.random.default_rng(1), 200
    truth = {"M0": {"p": 0.2}, "Mt": {"p_range": (0.1, 0.4)}, "Mb": {"p": 0.3, "behaviour": 1}}[
        model
    ]
    options = {"draws": 100} if method == "exact" else {}
    alarms = 0
    for _ in range(studies):
        data = getattr(rc, model)().simulate(Truth(N=150, occasions=6, **truth), rng)
        found = codes(run_checks(rc.fit(data, model, method=method, **options)))
        alarms += bool(found & {"poor-fit", "open-population"})
    assert stats.binom.sf(alarms - 1, studies, 0.05) > 0.01


def test_replicates_of_animals_that_differ_have_the_expected_frequencies():
    problem = rc.Mh().bind("cottontails")
    drawn = problem.replicator.counts(
        {"p": np.full(2000, 0.03), "sigma": np.full(2000, 1.2)}, np.random.default_rng(1)
    )
    z, w = np.polynomial.hermite_e.hermegauss(100)
    chances = (
        stats.binom.pmf(np.arange(1, 19)[:, None], 18, 1 / (1 + 0.97 / 0.03 * np.exp(-1.2 * z))) @ w
    )
    chances /= chances.sum()
    errors = np.sqrt(76 * chances * (1 - chances) / 2000)
    assert (np.abs(drawn["frequencies"].mean(axis=0) - 76 * chances) < Z * errors)[:9].all()


@pytest.mark.long
@pytest.mark.parametrize(
    ("data", "options", "failing"),
    [
        (rc.OccasionTable.removal([100, 20, 70, 10, 30]), {"method": "exact"}, "new"),
        (rc.Counts([10, 90, 25, 70]), {"method": "exact"}, "catch"),
        ("deer_mice", {"model": "FixedSamples", "method": "ml"}, "new"),
        (
            rc.Histories(["110", "001", "100", "111", "011"], [60, 60, 10, 5, 3]),
            {"model": "LogLinear", "interactions": "2:3", "method": "ml"},
            None,
        ),
        ("simulated_voles", {"model": "M0", "formula": "weight", "method": "ml"}, "catch"),
    ],
)
def test_every_family_can_be_checked(data, options, failing):
    result = rc.check(data, **options)
    assert not result[failing].passed if failing else "poor-fit" in codes(result)


def dependent_lists():
    return rc.read(FAULTS / "dep_lists.csv")


@pytest.mark.parametrize("model", ["Mt", "Mtb"])
def test_dependent_lists_fail_the_checks_of_pairs_and_histories(model):
    result = rc.check(dependent_lists(), model, method="ml")
    assert not result["pairs"].passed
    assert not result["histories"].passed
    assert "dependent-lists" in codes(result)
    assert not {"new", "closure"} & {check.name for check in result.checks}


def test_the_pair_that_depends_is_named_and_allowing_for_it_passes():
    result = rc.check(dependent_lists(), "Mt", method="exact")
    assert "'police' and 'courts' share 152" in result["pairs"].verdict
    assert "LogLinear with --interactions police:courts" in result.warnings[0].message
    mended = rc.check(dependent_lists(), "LogLinear", interactions="police:courts", method="ml")
    assert all(check.passed for check in mended.checks)


def test_expected_counts_of_histories_are_those_of_the_model():
    fit = rc.fit(dependent_lists(), "Mt", method="ml")
    p = np.array([fit.parameters[f"p[{j}]"].estimate for j in (1, 2, 3)])
    cells = rc.check(fit)["histories"].cells
    on = np.array([list(map(int, history)) for history in cells["cell"]])
    chances = np.where(on, p, 1 - p).prod(axis=1) / (1 - np.prod(1 - p))
    errors = np.sqrt(955 * chances * (1 - chances) / 2000)
    assert cells["observed"].tolist() == [161, 345, 49, 186, 107, 62, 45]
    assert (np.abs(cells["expected"] - 955 * chances) < Z * errors).all()


def test_the_check_command_shows_and_draws_the_histories(tmp_path):
    words = "--method", "exact", "--plot", tmp_path / "h.svg", "--plot-kind", "histories"
    result = command("check", FAULTS / "dep_lists.csv", *words)
    assert re.search(r"history +observed +expected.*\n +001 +161 ", result.out, re.DOTALL)
    assert "Counts of combinations" in (tmp_path / "h.svg").read_text()


def test_replicated_histories_lose_animals_as_the_study_did():
    data = rc.Histories(["100", "100", "110", "011", "001"], [-20, 20, 20, 20, 20])
    (drawn,) = (
        rc.M0().bind(data).replicator.histories({"p": np.full(2000, 0.5)}, np.random.default_rng(1))
    )
    assert drawn.caught[drawn.lost].sum(axis=0)[1:].tolist() == [0, 0]
    chance = 0.5 / (1 - 0.5**3) / 3  # seen on the first occasion, and then one in three is lost
    error = np.sqrt(100 * chance * (1 - chance) / 2000)
    assert drawn.counts[drawn.lost].sum() / 2000 == pytest.approx(100 * chance, abs=Z * error)


@pytest.mark.long
def test_prior_predictive_draws_follow_the_priors():
    draws = rc.prior_predictive("M0", 4, n_prior="poisson:200", draws=400, seed=1).draws
    assert stats.kstest(draws["p"], "uniform").pvalue > 1e-4
    # With a uniform p, an animal is seen on four occasions with probability 4/5.
    assert draws["seen"].mean() == pytest.approx(160, abs=Z * stats.sem(draws["seen"]))
    rows = document("check", "deer_mice", "--prior-predictive", "--n-prior", "negbin:300,2")["rows"]
    assert {row["quantity"]: row["observed"] for row in rows}["captures"] == 283
    with pytest.raises(rc.InputError, match="negbin"):
        rc.prior_predictive("Mt", 5)
