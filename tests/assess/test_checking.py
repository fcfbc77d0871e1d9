import numpy as np
import pytest
from scipy import stats

import recapture as rc
from recapture.assess.checking import run_checks
from recapture.assess.closure import closure_test
from recapture.catalog.simulating import Truth
from support import Z, as_printed, codes, document, field, fitted, printed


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
        alarms += "poor-fit" in codes(run_checks(rc.fit(data, model, method=method, **options)))
    assert stats.binom.sf(alarms - 1, studies, 0.05) > 0.01


def test_replicates_of_animals_that_differ_have_the_expected_frequencies():
    problem = rc.Mh().bind("cottontails")
    drawn = problem.replicate(
        {"p": np.full(2000, 0.03), "sigma": np.full(2000, 1.2)}, np.random.default_rng(1)
    )
    z, w = np.polynomial.hermite_e.hermegauss(100)
    chances = (
        stats.binom.pmf(np.arange(1, 19)[:, None], 18, 1 / (1 + 0.97 / 0.03 * np.exp(-1.2 * z))) @ w
    )
    chances /= chances.sum()
    errors = np.sqrt(76 * chances * (1 - chances) / 2000)
    assert (np.abs(drawn["frequencies"].mean(axis=0) - 76 * chances) < Z * errors)[:9].all()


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


def test_the_closure_test_gives_secrs_figures():
    z, p = closure_test(rc.read(field("sets/deermice.csv")))
    figures = printed("deermice", "closure test", "Otis")
    assert (z, p) == (as_printed(figures["statistic"]), as_printed(figures["p_value"]))
    p = closure_test(rc.read(field("sets/taxicabs.csv")))[1]
    assert (
        0 <= p - printed("taxicabs", "closure test", "Otis")["p_value"].value < 1e-4
    )  # cut, not rounded


def test_animals_that_pass_through_fail_the_closure_test():
    check = rc.check(
        rc.Histories(["110000", "001100", "000011", "010000"], [20] * 4), method="exact"
    )["closure"]
    assert not check.passed
    assert "response to capture" in check.verdict


def test_prior_predictive_draws_follow_the_priors():
    draws = rc.prior_predictive("M0", 4, n_prior="poisson:200", draws=400, seed=1).draws
    assert stats.kstest(draws["p"], "uniform").pvalue > 1e-4
    # With a uniform p, an animal is seen on four occasions with probability 4/5.
    assert draws["seen"].mean() == pytest.approx(160, abs=Z * stats.sem(draws["seen"]))
    rows = document("check", "deer_mice", "--prior-predictive", "--n-prior", "negbin:300,2")["rows"]
    assert {row["quantity"]: row["observed"] for row in rows}["captures"] == 283
    with pytest.raises(rc.InputError, match="negbin"):
        rc.prior_predictive("Mt", 5)
