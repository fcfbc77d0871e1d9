"""Closure: the textbook tests against secr, and their calibration."""

import io
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapture as rc
from recapture.captures.turnover import turnover
from recapture.families.closed.checks.closure_tests import StanleyBurnham, Studies, otis, shuffled
from support import FAULTS, Z, as_printed, closed_study, codes, field, open_study, printed


def test_otiss_test_gives_secrs_figures():
    check = rc.check(field("sets/deermice.csv"), "M0", method="exact")["closure"]
    figures = printed("deermice", "closure test", "Otis")
    assert check.statistic == as_printed(figures["statistic"])
    assert check.p_value == as_printed(figures["p_value"])
    p = special.ndtr(otis(Studies.of(rc.read(field("sets/taxicabs.csv")))))[0]
    cut = printed("taxicabs", "closure test", "Otis")["p_value"].value  # and not rounded
    assert 0 <= p - cut < 1e-4


@pytest.mark.parametrize(
    "name", ["hare", "housemouse", "secrdemo", "deermouse_esg", "deermouse_wsg"]
)
def test_stanley_and_burnhams_components_are_secrs(name):
    table = pd.read_csv(field("wider/published.csv")).iloc[:, :5]
    table.columns = ["set", "model", "software", "quantity", "value"]
    theirs = {}
    for row in table[(table["set"] == name) & table["model"].str.contains("Stanley")].itertuples():
        theirs[row.model.split()[-1], row.quantity] = float(row.value)
    data = rc.read(field(f"wider/sets/{name}{'_histories' * (name != 'hare')}.csv"))
    ours = {}
    for part in StanleyBurnham(Studies.of(data)).components():
        test, bracket, occasion = part.name.partition("[")
        ours[test, f"chi2{bracket}{occasion}"] = part.statistic
        if not bracket:
            ours |= {(test, "df"): part.df, (test, "p"): part.p_value}
    assert ours == pytest.approx(theirs, rel=1e-3)  # secr finds N to 1e-4 alone


def test_the_trend_has_the_mean_and_variance_of_every_possible_deal():
    # Five animals were caught once before the last occasion, and two of them on it.
    earlier, waits = ["100", "100", "010", "001", "001"], np.array([3, 3, 2, 1, 1])
    sums = [waits[list(pair)].sum() for pair in combinations(range(5), 2)]
    data = rc.Histories([start + end for start, end in zip(earlier, "00011", strict=True)])
    assert turnover(data).z == pytest.approx((2 - np.mean(sums)) / np.std(sums))


def test_shuffles_keep_the_table_and_the_frequencies_and_are_equally_likely():
    data = rc.Histories(["1100", "1010", "1001", "0110", "0111", "1100"], [2, 1, 1, 1, 1, -1])
    studies = shuffled(data, None, np.random.default_rng(1))
    again = [rc.Histories(x, 1 - 2 * y) for x, y in zip(studies.caught, studies.lost, strict=True)]
    assert again[0] == data
    assert all(x.to_table() == data.to_table() for x in again[:50])
    times = np.sort(studies.caught.sum(axis=2), axis=1)
    assert (times == times[0]).all()
    # Three of the five first caught on the first occasion are caught on the second.
    dealt = studies.caught[1:, studies.caught[0, :, 0], 1].mean(axis=0)
    assert dealt == pytest.approx(0.6, abs=Z * np.sqrt(0.24 / 1000))


@pytest.mark.long
@pytest.mark.parametrize(
    "truth", [{"behaviour": 2}, {"behaviour": -1}, {"sigma": 1.5}, {"sigma": 1, "behaviour": 1}]
)
def test_a_trap_response_or_heterogeneity_is_not_taken_for_turnover(truth):
    """Even where the model that is checked has neither."""
    rng, alarms, textbook = np.random.default_rng(1), 0, 0
    for _ in range(40):
        result = rc.check(closed_study(rng, **truth), "M0", method="ml")
        alarms += "open-population" in codes(result)
        textbook += result["stanley_burnham"].p_value < 0.05
    assert stats.binom.sf(alarms - 1, 40, 0.03) > 0.01
    assert textbook > 20 or truth.get("behaviour") != 2


def test_a_large_study_of_trap_happy_animals_that_differ_is_not_called_open():
    data = closed_study(np.random.default_rng(1), size=20_000, sigma=1.5, behaviour=2, p=0.1)
    assert turnover(data).p_value < 1e-6
    assert "open-population" not in codes(rc.fit(data, "M0", method="ml"))


def test_an_open_population_is_found_by_fit_alone():
    rng = np.random.default_rng(1)
    fits = [rc.fit(open_study(rng), "Mt", method="ml") for _ in range(50)]
    assert sum("open-population" in codes(fit) for fit in fits) >= 45


@pytest.mark.long
def test_losses_on_capture_and_gaps_neither_hide_turnover_nor_pass_for_it():
    rng = np.random.default_rng(1)
    for data, is_open in ((open_study(rng), True), (closed_study(rng, size=600), False)):
        histories = np.repeat(data.matrix, data.counts, axis=0)
        lost = rng.random(len(histories)) < 0.3  # at their first capture
        histories[lost] &= histories[lost].cumsum(axis=1) == 1
        unsampled = np.zeros_like(histories)
        unsampled[::2, -2:] = True
        for matrix in (histories, np.ma.masked_array(histories, unsampled)):
            result = rc.check(rc.Histories(matrix, 1 - 2 * lost), "M0", method="ml")
            assert result["turnover"].passed != is_open


def test_sites_trapped_in_turn_are_not_turnover_when_each_is_a_group():
    own = ["100", "010", "001", "110", "101", "011", "111"]
    histories = [x + "000" for x in own] + ["000" + x for x in own]
    data = rc.Histories(histories, [20] * 14, covariates={"site": ["A"] * 7 + ["B"] * 7})
    assert turnover(data).shows
    assert not turnover(data, "site").shows
    assert codes(rc.fit(data, "Mt", method="ml")) == {"poor-fit"}
    verdict = rc.compare(data, "M0,Mt", criterion="aic").verdict
    assert verdict.reasons == ("poor-fit",)
    assert verdict.next.endswith("--group site --pooling none")


def test_a_covariate_that_dates_the_first_capture_does_not_explain_turnover_away():
    data = open_study(np.random.default_rng(1))
    dated = rc.Histories(data.matrix, data.counts, covariates={"cohort": data.first})
    assert "open-population" in codes(rc.fit(dated, "Mt", method="ml"))


def test_animals_that_pass_through_fail_every_test_of_closure():
    data = rc.Histories(["110000", "001100", "000011", "010000"], [20] * 4)
    result = rc.check(data, method="exact")
    assert [result[x].passed for x in ("turnover", "closure", "stanley_burnham")] == [False] * 3
    assert [notice.code for notice in result.warnings] == ["open-population"]
    assert "NRvsJS" in repr(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FAULTS / "months_pooled.csv").read_text(), "137 days between 2024-05-31 and 2024-10-15"),
        ("date,caught,recaptured|1/3/2020,9,0|2/3/2020,8,2|20/4/2020,7,3", "gap of 49 days"),
        ("y1981,y1982,y1983|1,0,1|0,1,1", "run from y1981 to y1983"),
        ("tag,date|a,2024-01-10|a,2024-02-10|b,2024-03-10|b,2024-04-10", None),
        ("tag,date|a,1/6/2024|a,2/6/2024|b,9/6/2024", None),
    ],
)
def test_a_long_gap_between_dates_is_named(text, words):
    fit = rc.fit(io.StringIO(text.replace("|", "\n")), "M0", method="ml")
    said = [notice.message for notice in fit.warnings if notice.code == "open-population"]
    assert [words in message for message in said] == ([True] if words else [])
