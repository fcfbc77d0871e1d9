"""Lists and heterogeneity against Rcapture, SparseMSE, LCMCR, CARE1 and secr."""

import math

import pandas as pd
import pytest

import recapture as rc
from support import Z, as_printed, codes, field, reference, standard_error, wider

FORMS = {"Darroch": "darroch", "Poisson2": "poisson", "Gamma3.5": "gamma", "Chao (LB)": "chao"}
CLOSED = ["hare", "deermouse_esg", "deermouse_wsg", "housemouse", "secrdemo"]


def lists(name):
    return rc.read(wider(name), lists=True)


def search(name, **options):
    return rc.fit(lists(name), "LogLinear", interactions="search", method="ml", **options)


def histories(name):
    return rc.read(wider(name if name == "hare" else f"{name}_histories"))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", ["Mh", "Mth"])
@pytest.mark.parametrize("name", ["hare", "kosovo", "diabetes", "congenital"])
def test_rcaptures_forms_of_heterogeneity(name, family, form):
    model = rc.LogLinear(heterogeneity=FORMS[form], equal_lists=family == "Mh")
    fit = rc.fit(lists(name), model, method="ml", likelihood="conditional")
    theirs = reference(name, f"loglinear {family} {form}", "Rcapture 1.4")["N"]
    assert fit.N.continuous == as_printed(theirs.estimate, 2e-5)
    assert fit.N.se == as_printed(theirs.se, 1e-3)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        *((x, None) for x in ("hiv", "lesbian", "kosovo", "hepatitis_a", "diabetes")),
        ("lesbian", "darroch"),
    ],
)
def test_every_model_of_rcaptures_searches(name, form):
    table = pd.read_csv(field("wider/hierarchical_models.csv"))
    table = table[(table["set"] == name) & (table["family"].str.endswith("Darroch") == bool(form))]
    fit = search(name, heterogeneity=form)
    ours = {frozenset(x.interactions.replace(":", "").split(",")) - {""}: x for x in fit.candidates}
    assert len(ours) == len(table)
    compared = 0
    for row in table.itertuples():
        own = ours[frozenset(term for term in row.model.strip("[]").split() if len(term) > 1)]
        assert own.deviance == pytest.approx(row.deviance, abs=1e-4)
        if row.infoFit == 0:  # Rcapture does not warn of its fit
            compared += 1
            assert (own.N, own.se) == pytest.approx((row.abundance, row.stderr), rel=1e-3)
            assert (own.df, own.aic, own.bic) == pytest.approx((row.df, row.AIC, row.BIC), abs=1e-3)
    assert compared >= len(table) / 4
    assert fit.N.continuous == pytest.approx(
        table.sort_values("BIC")["abundance"].iloc[0], rel=1e-5
    )


@pytest.mark.parametrize(
    "name", ["uk5", "uk6", "netherlands5", "netherlands6", "new_orleans5", "new_orleans8"]
)
def test_sparsemses_chosen_terms(name):
    table = pd.read_csv(field("wider/published.csv"))
    rows = table[(table["set"] == name) & table["model"].str.startswith("stepwise p<0.02 [")]
    (theirs,) = rows.itertuples()
    terms = theirs.model.partition("[")[2].rstrip("]").replace("=-Inf", "").split()
    fit = search(name)
    (chosen,) = (x for x in fit.candidates if x.chosen)
    own = chosen.terms.split(", ") if chosen.interactions else []
    assert {frozenset(x.split(":")) for x in own} == {frozenset(x.split(":")) for x in terms}
    assert (chosen.N, fit.N.continuous) == pytest.approx([float(theirs.estimate)] * 2, rel=1e-4)
    # Their interval ignores the search.
    assert fit.N.upper - fit.N.lower > 0.99 * (float(theirs.upper) - float(theirs.lower))


@pytest.mark.long
@pytest.mark.parametrize("name", ["kosovo", "hepatitis_a", "new_orleans5"])
def test_lcmcrs_posteriors_within_the_spread_of_its_chains(name):
    fit = rc.fit(lists(name), "LatentClass", seed=1)
    theirs = reference(name, "latent classes K=10", "LCMCR 0.4")
    assert "not-converged" not in codes(fit)
    for probability, words in ((0.025, "2.5% point"), (0.5, "median"), (0.975, "97.5% point")):
        spread = theirs[f"range over 8 chains of the {words}"]
        below = fit.sample.values["N"] <= fit.posterior.quantile(probability)
        slack = Z * standard_error(fit, below)
        assert fit.posterior.cdf(math.floor(spread.lower.value) - 1) - slack < probability
        assert probability < fit.posterior.cdf(math.ceil(spread.upper.value)) + slack


@pytest.mark.parametrize("name", ["hepatitis_a", "diabetes", "congenital"])
def test_care1s_estimates(name):
    ours = rc.estimate(lists(name)).summary()["estimate"]
    for own, words in (
        ("coverage-independent", "Nhat-0 (independent)"),
        ("coverage-one-step", "Nhat-1 (one step)"),
        ("coverage", "Nhat (high coverage)"),
    ):
        assert ours[own] == as_printed(reference(name, f"sample coverage {words}")["N"].estimate)


@pytest.mark.parametrize("name", CLOSED)
def test_secrs_coverage_estimators(name):
    ours = rc.estimate(
        histories(name), ["chao-modified", "chao-lee", "chao-lee-corrected"]
    ).summary()
    for own, words in zip(ours.index, ("chaomod", "chao.th1", "chao.th2"), strict=True):
        theirs = reference(name, f"closedN {words}")["N"]
        assert ours["estimate"][own] == as_printed(theirs.estimate)
        if own == "chao-lee":
            assert ours["se"][own] == as_printed(theirs.se, 0.01)


@pytest.mark.parametrize("name", CLOSED)
@pytest.mark.parametrize(
    ("words", "model"),
    [
        ("null", rc.M0()),
        ("zippin", rc.Mb()),
        ("darroch", rc.Mt()),
        ("betabinomial", rc.Mh(heterogeneity="beta")),
        ("h2", rc.Mh(heterogeneity="mixture")),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_secrs_likelihood_estimates(name, words, model):
    fit = rc.fit(histories(name), model, method="ml")
    assert fit.N.continuous == as_printed(reference(name, f"closedN {words}")["N"].estimate, 1e-4)


@pytest.mark.long
def test_kosovo_by_default_holds_the_later_count():
    result = rc.compare(wider("kosovo"), seed=1)
    assert result.averaged.lower < 10401 < result.averaged.upper < 25000
    assert not any(fit.model.needs_order for fit in result.fits.values())
    low, high = result.verdict.spread
    assert low < result.averaged.estimate < high
    assert f"from {low}" in result.verdict.message
