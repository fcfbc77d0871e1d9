"""The open models against MARK, marked, openCR, Rcapture, FSA and R2ucare."""

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from recapture.families.open.contingency import contingency_tests
from support import as_printed, field, reference, wider

YEARS = [str(year) for year in range(1981, 1988)]


def dippers(model, **options):
    return rc.fit(wider("dipper"), model, method="ml", **options)


def assert_agrees(ours, theirs, rel=1e-4, parts=("estimate", "se", "lower", "upper")):
    for part in parts:
        if (figure := getattr(theirs, part)) is not None:
            mine = getattr(ours, "continuous" if part == "estimate" else part, ours.estimate)
            assert mine == as_printed(figure, rel), part


@pytest.mark.parametrize(
    ("name", "survival", "formula"),
    [
        ("phi(.)p(.)", "1", "1"),
        ("phi(sex)p(.)", "sex", "1"),
        ("phi(t)p(.)", "session", "1"),
        ("phi(sex)p(sex)", "sex", "sex"),
        ("phi(t)p(sex)", "session", "sex"),
    ],
)
def test_marked(name, survival, formula):
    theirs, fit = (
        reference("dipper", f"CJS {name}", "marked"),
        dippers("CJS", survival=survival, formula=formula),
    )
    assert fit.criteria["neg2loglik"] == as_printed(theirs["minus2loglik"].estimate)
    assert fit.criteria["aic"] == as_printed(theirs["AIC"].estimate)
    if "beta:logit_phi.male" in theirs:
        slope = fit.parameters["survival_coefficient[sex[T.male]]"].estimate
        assert slope == pytest.approx(theirs["beta:logit_phi.male"].estimate.value, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "survival", "formula"),
    [
        ("phi(flood)p(.)", "flood", "1"),
        ("phi(t)p(.)", "session", "1"),
        ("phi(flood)p(t)", "flood", "session"),
        ("phi(t)p(t)", "session", "session"),
    ],
)
def test_marks_table(name, survival, formula):
    floods = pd.DataFrame({"flood": [0, 1, 1, 0, 0, 0]})
    theirs = reference("dipper", f"CJS {name}", "MARK")
    fit = dippers("CJS", survival=survival, formula=formula, session_file=floods)
    assert fit.written_parameters == theirs["npar"].estimate.value
    assert fit.written_aicc == as_printed(theirs["AICc"].estimate)
    assert fit.free_parameters == fit.written_parameters - (name == "phi(t)p(t)")
    if "phi_flood" in theirs:
        assert_agrees(fit.survival["1982"], theirs["phi_flood"])
        assert_agrees(fit.survival["1984"], theirs["phi_other"])


def test_opencr():
    cjs, theirs = (
        dippers("CJS", survival="session"),
        reference("dipper", "CJS phi(t)p(.)", "openCR"),
    )
    assert_agrees(cjs.parameters["p"], theirs["p"], rel=2e-4)
    for t, year in enumerate(YEARS[:-1], start=1):
        assert_agrees(cjs.survival[year], theirs[f"phi[{t}]"], rel=2e-4)
    fit = dippers("JollySeber", survival="session", likelihood="conditional")
    theirs = reference("dipper", "Jolly-Seber conditional phi(t)p(.)lambda(t)")
    assert_agrees(fit.N, theirs["N_super"])
    for t, year in enumerate(YEARS, start=1):
        assert_agrees(fit.sessions[year], theirs[f"N[{t}]"])
        assert_agrees(fit.parameters[f"entry[{year}]"], theirs[f"entry[{t}]"])
        if t < 7:
            assert_agrees(fit.parameters[f"growth[{year}]"], theirs[f"lambda[{t}]"])


def test_popan():
    fit, theirs = (
        dippers("JollySeber", entry="constant"),
        reference("dipper", "POPAN phi(.)p(.)pent(.)"),
    )
    for t, year in enumerate(YEARS[:5], start=1):  # no lower limit here is below the catch
        assert_agrees(fit.sessions[year], theirs[f"N[{t}]"], 1e-3, ("estimate", "se", "upper"))
    assert_agrees(fit.arrivals["1982"], theirs["B_net"], 1e-3)
    assert fit.N.continuous == pytest.approx(309.2, abs=0.05)


@pytest.mark.parametrize(("name", "formula"), [("M0", "session"), ("Mt", "time")])
def test_rcaptures_robust_design(name, formula):
    voles = rc.read(wider("mvole"))
    data = rc.Histories(voles.matrix[:, :15], voles.counts)
    fit = rc.fit(
        data, session=5, survival="session", formula=formula, method="ml", likelihood="conditional"
    )
    theirs = reference("mvole", f"robust periods 1-3 {name} (robustd.t)")
    assert_agrees(fit.N, theirs["N_total"], parts=["estimate"])
    for t in "123":
        assert_agrees(fit.sessions[t], theirs[f"N[{t}]"], parts=["estimate"])
    for t, following in ("12", "23"):
        assert_agrees(fit.survival[t], theirs[f"phi[{t}]"], parts=["estimate", "se"])
        assert_agrees(fit.arrivals[following], theirs[f"B[{t}]"], parts=["estimate"])


def test_rcaptures_robust_design_with_unequal_sessions():
    voles = rc.read(wider("mvole"))
    data = rc.Histories(np.delete(voles.matrix, 9, axis=1), voles.counts)
    options = {"survival": "session", "formula": "session", "likelihood": "conditional"}
    fit = rc.fit(data, session="5,4,5,5,5,5", method="ml", **options)
    theirs = reference("mvole", "robust without p2s5 M0 (robustd.0)")
    for t in "123456":
        assert_agrees(fit.sessions[t], theirs[f"N[{t}]"], parts=["estimate"])


@pytest.mark.parametrize("emigration", ["random", "Markov"])
@pytest.mark.parametrize("path", ["sets/robust_mark.csv", "as-saved/robust.inp"])
def test_marks_robust_design(path, emigration):
    fit = rc.fit(field(f"wider/{path}"), emigration=emigration, method="ml")
    theirs = reference("robust_mark", f"robust S(.) {emigration} gamma(.) p=c(.)")
    names = {
        "S": "survival",
        "p": "p",
        "gamma": "leave",
        "gamma_leave": "leave",
        "gamma_stay_away": "stay_away",
    }
    for name in set(names) & set(theirs):
        assert_agrees(fit.parameters[names[name]], theirs[name], 2e-4)
    for t in "12345":
        assert_agrees(fit.sessions[t], theirs[f"N[{t}]"])
        assert fit.sessions[t].se == as_printed(theirs[f"f0[{t}]"].se, 2e-4)


def classical(name, **options):
    if name == "capsid":
        return rc.estimate(wider("capsid_marray"), session_file=wider("capsid_summary"), **options)
    return rc.estimate(wider(name), open=True, **options)


def by_quantity(table):
    columns = {"M": table.marked, "N": table.sessions, "phi": table.survival, "B": table.arrivals}
    return {
        f"{name}[{t}]": x
        for name, own in columns.items()
        for t, x in enumerate(own.values(), start=1)
    }


@pytest.mark.parametrize("name", ["cutthroat", "capsid"])
def test_fsa(name):
    ours = by_quantity(classical(name))
    for quantity, theirs in reference(name, "Jolly-Seber bias-adjusted", "FSA").items():
        mine = ours[quantity]
        pairs = zip(
            (mine.estimate, mine.se, mine.lower_unclipped, mine.upper),
            vars(theirs).values(),
            strict=True,
        )
        for value, figure in pairs:
            if figure is not None:  # FSA rounds M before it goes on
                assert value == pytest.approx(
                    figure.value, abs=0.0011 if "phi" in quantity else 0.11
                ), quantity
    ours = by_quantity(classical(name, interval="manly"))
    for quantity, theirs in reference(name, "Jolly-Seber bias-adjusted, Manly intervals").items():
        if quantity.startswith("N"):
            assert_agrees(ours[quantity], theirs)


def test_sebers_table():
    ours = by_quantity(classical("capsid", estimators="jolly-seber-unadjusted"))
    for quantity, theirs in reference("capsid", "Jolly-Seber unadjusted").items():
        tolerance = {"M": 0.011, "N": 0.25, "p": 0.0011, "B": 0.6}[quantity[0]]  # he rounds φ first
        assert ours[quantity].estimate == pytest.approx(theirs.estimate.value, abs=tolerance), (
            quantity
        )


@pytest.mark.parametrize(
    ("sex", "test", "statistic", "df"),
    [("male", "3.SR", 6.778, 5), ("female", "3.Sm", 2.041, 3), ("female", "2.CT", 3.250, 4)],
)
def test_r2ucare(sex, test, statistic, df):
    """The figures are those in R2ucare's own tests. It rounds each table's part first."""
    (ours,) = rc.check(dippers("CJS", where=f"sex={sex}"))[test].components
    assert (ours.statistic, ours.df) == (pytest.approx(statistic, abs=0.0005 * df), df)


def test_sparse_tables_are_pooled_as_in_r2ucare():
    """Its sum is known to two decimals, and it rounds each of the nine parts to three."""
    data = rc.read(wider("capsid_histories"))
    ours = contingency_tests(data, 0 * data.counts)["2.CL"]
    assert (ours.statistic, ours.df) == (pytest.approx(30.15, abs=0.005 + 9 * 0.0005), 29)


def test_marks_files_are_read_as_they_are():
    fit = rc.fit(field("wider/as-saved/dipper.inp"), "CJS", survival="group", method="ml")
    assert fit.criteria["aic"] == pytest.approx(dippers("CJS", survival="sex").criteria["aic"])
    assert "survival[Males]" in fit.parameters
    capsids = rc.read(field("wider/as-saved/capsid.inp"))
    assert capsids.lost.any()
    assert capsids.strings == rc.read(wider("capsid_histories")).strings
