"""secr's figures, on its own masks and on ours."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special

import recapture as rc
from support import codes, field, reference, wider

SHAPES = {"HN": "half-normal", "EX": "exponential", "HHN": "hazard-half-normal"}
FORMULAS = {
    "null": {},
    "g0~b": {"formula": "behaviour"},
    "g0~t": {"formula": "time"},
    "g0~T": {"formula": "occasion"},
    "g0~tcov": {"formula": "I(occasion % 2 == 0)"},
    "D~year": {"abundance": "year"},
}
#: The first of each set is the one that differences in AIC are taken from.
MODELS = {
    "secrdemo": ["multi HN null", "multi HN g0~b", "multi HHN null"],
    "stoat": ["multi HN null", "multi EX null", *(f"proximity {x} null" for x in SHAPES)],
    "ovenbird": [f"multi HN {x}" for x in ("null", "D~year", "g0~b", "g0~T")],
    "ovenbird_proximity": ["proximity HN null"],
    "possum": ["multi HN null", "multi HN g0~b"],
    "deermouse_esg": ["multi HN null", "multi HN g0~b", "multi HN g0~t"],
    "deermouse_wsg": ["multi HN null", "multi HN g0~b", "multi HN g0~t"],
    "housemouse": ["multi HN null", "multi HN g0~tcov"],
}
CASES = [
    pytest.param(name, model, marks=[] if name == "stoat" else [pytest.mark.long])
    for name, models in MODELS.items()
    for model in models
]
FOUR_FIGURES = 1e-4


@cache
def summary(name, model, own_mask, **more):
    """Not the fit itself, whose tape is large."""
    (detector, shape, formula), array = model.split()[:3], name.removesuffix("_proximity")
    options = {"session": "year", "abundance": "1"} if array == "ovenbird" else {}
    fit = rc.fit(
        wider(f"{name}_captures"),
        traps=wider(f"{array}_traps"),
        mask=None if own_mask else wider(f"{array}_mask"),
        detector=detector,
        detection=SHAPES[shape],
        method="ml",
        **options | FORMULAS[formula] | more,
    )
    firsts = {key.partition("[")[0]: x for key, x in [*fit.parameters.items()][::-1]}
    density = fit.session_densities.get("2005", fit.density)
    return {**firsts, "D": density, "N": fit.N, **fit.criteria, "codes": codes(fit)}


def assert_agree(ours, theirs, tolerance):
    for quantity in {"D", "g0", "lambda0", "sigma"} & set(theirs):
        expected = theirs[quantity].estimate.value
        assert ours[quantity].estimate == pytest.approx(expected, rel=tolerance), quantity


@pytest.mark.parametrize(("name", "model"), CASES)
def test_on_secrs_mask(name, model):
    ours, theirs = summary(name, model, False), reference(name, model)
    assert_agree(ours, theirs, FOUR_FIGURES)
    limits = theirs["D"].lower.value, theirs["D"].upper.value
    assert (ours["D"].lower, ours["D"].upper) == pytest.approx(limits, rel=1e-3)
    first = MODELS[name][0]
    gap = theirs["AIC"].estimate.value - reference(name, first)["AIC"].estimate.value
    assert ours["aic"] - summary(name, first, False)["aic"] == pytest.approx(gap, abs=0.005)
    assert "small-mask" not in ours["codes"]


@pytest.mark.parametrize(("name", "model"), [x for x in CASES if x.values[0] != "possum"])
def test_on_our_mask_where_habitat_does_not_cut_it(name, model):
    ours, theirs = summary(name, model, True), reference(name, model)
    assert ours["D"].estimate == pytest.approx(theirs["D"].estimate.value, rel=0.005)
    # secr's buffer of 6σ cuts the exponential's tail, which by itself moves g0 by 0.7%.
    assert_agree(summary(name, model, True, buffer=1000) if "EX" in model else ours, theirs, 0.005)


@pytest.mark.long
def test_the_conditional_likelihood_is_secrs_but_for_its_constant():
    captures = pd.read_csv(wider("secrdemo_captures"))
    histories = captures.groupby("animal")[["occasion", "trap"]].apply(
        lambda x: x.to_numpy().tobytes()
    )
    constant = (
        special.gammaln(len(histories) + 1) - special.gammaln(histories.value_counts() + 1).sum()
    )
    theirs = reference("secrdemo", "multi HN null conditional")
    ours = summary("secrdemo", "multi HN null", False)
    assert constant - ours["neg2loglik"] / 2 == pytest.approx(
        theirs["loglik"].estimate.value, abs=0.005
    )
    assert ours["D"].se == pytest.approx(theirs["D"].se.value, rel=1e-3)
    realised = reference("secrdemo", "multi HN null")["N_realised_in_mask"].estimate.value
    assert ours["N"].continuous == pytest.approx(realised, rel=FOUR_FIGURES)


def test_the_full_likelihood_is_secrs_binomial_n():
    model = "proximity HN null binomial n"
    assert_agree(
        summary("stoat", model, False, likelihood="full"), reference("stoat", model), FOUR_FIGURES
    )


@pytest.mark.parametrize(
    ("name", "captures", "traps"),
    [("stoat", "stoatcapt", "stoattrap"), ("secrdemo", "secrdemo_capt", "secrdemo_trap")],
)
def test_secrs_text_files_hold_the_same_captures(name, captures, traps):
    saved = rc.read(
        field(f"wider/as-saved/{captures}.txt"), traps=field(f"wider/as-saved/{traps}.txt")
    )
    tidy = rc.read(wider(f"{name}_captures"), traps=wider(f"{name}_traps"))
    assert np.array_equal(saved.captures, tidy.captures)
