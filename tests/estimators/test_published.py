"""The classical estimators against Bullón's tables, textbooks and other software."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import recapture as rc
from support import Z, as_printed, field, printed, published

SCHEMES = ("multinomial", "observed", "hypergeometric")


def one(data, name, **options):
    return rc.estimate(data, name, **options).N


def assert_bootstrap_error(data, name, scheme, expected):
    """Her errors come from 1,000 replicates: ours must be a typical result of so many."""
    replicates = rc.estimate(data, name, bootstrap=scheme, replicates=100_000, seed=1).replicates
    errors = replicates[name].reshape(100, 1000).std(axis=1, ddof=1)
    assert errors.mean() == pytest.approx(expected, abs=Z * errors.std())


@pytest.mark.parametrize(
    "row", published("bullon1995_two_samples"), ids=lambda row: str(row.caught)
)
def test_bullons_two_samples(row):
    data = rc.OccasionTable(row.caught, row.recaptured)
    chapman = one(data, "chapman")
    assert (round(chapman.estimate, 3), round(chapman.se, 3)) == (row.chapman, row.se)
    for scheme in SCHEMES:
        if not np.isnan(expected := getattr(row, f"printed_se_{scheme}")):
            assert_bootstrap_error(data, "chapman", scheme, expected)


@pytest.mark.parametrize(
    "row", published("bullon1995_three_samples"), ids=lambda row: str(row.caught)
)
def test_bullons_three_samples(row):
    data = rc.OccasionTable(row.caught, row.recaptured)
    result = rc.estimate(data)
    assert result["darroch"].estimate == row.darroch
    assert round(result["weighted-petersen"].estimate, 2) == row.weighted_petersen
    assert round(result["weighted-chapman"].estimate, 2) == row.weighted_chapman
    for scheme in SCHEMES:
        assert_bootstrap_error(
            data, "darroch", scheme, getattr(row, f"printed_darroch_se_{scheme}")
        )


@pytest.mark.long
def test_bullons_sequential_tables():
    for row in published("bullon1995_sequential"):
        ours = one(rc.Draws(row.draws, row.distinct), "sequential")
        assert (ours.estimate, round(ours.se, 2)) == (row.N, row.se)
    for row in published("bullon1995_stopping"):
        assert one(rc.Draws(row.draws, row.distinct), "sequential").estimate == row.N


def test_bullons_sequential_limits_are_percentiles_of_the_outcomes_scheme():
    # Her limits scatter more than 1,000 replicates would explain, so their noise is taken from
    # the table itself. Our replicates are held to the scheme's exact binomial distribution.
    outside = []
    for row in published("bullon1995_sequential_bootstrap"):
        result = rc.estimate(rc.Draws(row.draws, row.distinct), bootstrap="outcomes", seed=1)
        drawn = result.replicates["sequential"]
        exact = stats.binom.cdf(row.distinct, row.draws, row.distinct / row.draws)
        assert (drawn <= result.N.estimate).mean() == pytest.approx(
            exact, abs=Z * np.sqrt(0.25 / 2000)
        )
        for side, limit in ((-1, row.printed_lower), (1, row.printed_upper)):
            tied = abs(drawn - limit) <= 1  # her estimates can be 1 above ours
            outside.append(((side * (drawn - limit) > 0) & ~tied).mean() + tied.mean() / 2)
    assert np.mean(outside) == pytest.approx(0.025, abs=Z * stats.sem(outside))


@pytest.mark.parametrize("row", published("silva2024_estimates"), ids=lambda row: row.study)
def test_silvas_schnabel(row):
    assert round(one(row.study, "schnabel").estimate, 2) == row.schnabel


def fish(name):
    table = pd.read_csv(field(f"sets/{name}.csv"))
    return rc.OccasionTable(
        table["caught"], table["recaptured"], table["caught"] - table["released_marked"]
    )


def passes(name, site=None):
    table = pd.read_csv(field(f"sets/{name}.csv"))
    table = table if site is None else table[table["site"] == site]
    return rc.OccasionTable.removal(table["caught"], table.get("effort"))


def assert_figures(ours, figures, rel=0.0):
    values = {
        "N": ours.estimate,
        "SE": ours.se,
        "lcl": ours.lower_unclipped,
        "ucl": ours.upper_unclipped,
    }
    values |= {"p": ours.parameters.get("p"), "q": ours.parameters.get("catchability")}
    assert {key: values[key] for key in figures} == {
        k: as_printed(x, rel) for k, x in figures.items()
    }


@pytest.mark.parametrize(
    ("study", "name", "interval", "model", "source"),
    [
        ("gordy_sunfish", "schnabel", "normal", "Schnabel", "Ricker"),
        ("gordy_sunfish", "schumacher", "normal", "Schumacher-Eschmeyer", "Krebs"),
        ("pike_ny", "schnabel-chapman", "t", "Schnabel-Chapman", "FSA"),
        ("pike_ny", "schumacher", "normal", "Schumacher-Eschmeyer", "FSA"),
    ],
)
def test_fisheries_figures(study, name, interval, model, source):
    assert_figures(one(fish(study), name, interval=interval), printed(study, model, source))


def test_textbook_limits_that_come_from_old_tables():
    # Garwood's limits for 24 recaptures are 15.38 and 35.71. Ricker's table has 15.4 and 35.6,
    # and Krebs's, of Crow and Gardner's shorter intervals, has 14.921 and 34.665.
    for name, model, source, table in (
        ("schnabel-chapman", "Schnabel-Chapman", "Ricker", (35.6, 15.4)),
        ("schnabel", "Schnabel", "Krebs", (34.665, 14.921)),
    ):
        ours = one(fish("gordy_sunfish"), name, interval="exact")
        figures = printed("gordy_sunfish", model, source)
        assert ours.estimate == as_printed(figures["N"])
        assert ours.lower * 35.7101 / table[0] == as_printed(figures["lcl"])
        assert ours.upper * 15.3773 / table[1] == as_printed(figures["ucl"])


def test_rickers_schumacher_limits_differ_by_a_degree_of_freedom():
    # He divides the scatter by k - 1 = 13, and takes Student's t with 13 too. Krebs and FSA use 12.
    ours = one(fish("gordy_sunfish"), "schumacher", interval="normal")
    figures = printed("gordy_sunfish", "Schumacher-Eschmeyer", "Ricker")
    margin = 2.160 * ours.se / ours.estimate**2 * np.sqrt(12 / 13)
    assert 1 / (1 / ours.estimate + margin) == as_printed(figures["lcl"])
    assert 1 / (1 / ours.estimate - margin) == as_printed(figures["ucl"], rel=1e-3)


def test_fsas_petersen():
    ours = one(field("sets/bluegill_jewett.csv"), "petersen", interval="exact")
    assert_figures(ours, printed("bluegill_jewett", "Petersen", "FSA"))


@pytest.mark.parametrize("study", ["cottontail", "kanha_tigers"])
def test_the_interpolated_jackknife(study):
    ours = one(field(f"sets/{study}.csv"), "jackknife", interval="lognormal")
    assert_figures(ours, printed(study, "Mh", "jackknife"), rel=1e-6)


@pytest.mark.parametrize(
    ("study", "model"),
    [
        ("removal_smallmouth", "Leslie"),
        ("removal_smallmouth", "DeLury"),
        ("removal_carlestrub", "Carle-Strub"),
    ],
)
def test_removal_figures(study, model):
    assert_figures(one(passes(study), model, interval="normal"), printed(study, model, ""))


@pytest.mark.parametrize("site", range(1, 17))
def test_schnutes_brook_trout(site):
    data = passes("removal_brooktrout", site)
    figures = printed(f"removal_brooktrout[site={site}]", "Moran (constant p)", "Schnute")
    del figures["negLogLik"]  # measured from a saturated model
    zippin, fit = one(data, "zippin", interval="profile"), rc.fit(data, method="ml")
    if site in (12, 14):  # he prints 87.3 and 53.5 where the limits are 87.356 and 53.445
        assert zippin.upper == pytest.approx(figures.pop("ucl").value, abs=0.06)
    assert_figures(zippin, figures)
    assert (fit.N.continuous, fit.N.lower, fit.N.upper) == pytest.approx(
        (zippin.estimate, zippin.lower, zippin.upper)
    )
