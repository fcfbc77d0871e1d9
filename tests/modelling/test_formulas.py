"""What a formula makes of its covariates, against the same arithmetic on a row for each animal."""

import numpy as np
import pytest

import recapture as rc
from recapture.modelling.formulas.covariates import evaluate

AGE, WEIGHT = np.array([1, 2, 3, 5, 3]), np.array([20_000, 31_000, 45_000, 90_000, 60_000])
COUNTS = np.array([40, 3, 2, 1, 5])
DATA = rc.Histories(
    ["001", "010", "011", "100", "110"],
    COUNTS,
    covariates={"age": AGE, "w": WEIGHT, "a^2": AGE + 1, "tag": ["x^2", "y", "y", "x^2", "y"]},
)
EACH = np.repeat(WEIGHT, COUNTS).astype(float)


def on_animals(formula, data):
    return evaluate(formula, data, data.covariates, data.counts, None)


def column(formula):
    covariates = on_animals(formula, DATA)
    return covariates.values[covariates.kind, 0, -1]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("I(age^2)", AGE**2),
        ("I(1 + 2 * age ^ 2)", 1 + 2 * AGE**2),
        ("I(age^-1)", 1 / AGE),
        ("I(age^(1/2))", AGE**0.5),
        ("`a^2`", AGE + 1),
        ("I((tag == 'x^2') * age)", [1, 0, 0, 5, 0]),
        ("I((age > 1) ^ (w > 40000))", [0, 1, 0, 0, 0]),
        ("I(w**5)", WEIGHT.astype(float) ** 5),
        ("I(w * w * w * w / 1e12)", WEIGHT.astype(float) ** 4 / 1e12),
        ("np.power(w, 6)", WEIGHT.astype(float) ** 6),
        ("I(w - w.mean())", WEIGHT - EACH.mean()),
        ("I(w / w.std())", WEIGHT / EACH.std(ddof=1)),
        ("I(w > w.median())", np.median(EACH) < WEIGHT),
        ("I(np.log(w) - np.mean(np.log(w)))", np.log(WEIGHT) - np.log(EACH).mean()),
        ("center(w)", WEIGHT - EACH.mean()),
    ],
)
def test_the_column_is_what_the_formula_says(formula, expected):
    assert column(formula) == pytest.approx(np.array(expected, dtype=float))


@pytest.mark.parametrize("formula", ["I(2^age)", "I(age^age)"])
def test_an_exclusive_or_of_numbers_is_refused(formula):
    with pytest.raises(rc.InputError, match=r"power with \*\*"):
        column(formula)


def test_levels_keep_their_names_beside_a_power():
    names = on_animals("C(age) + I(w**5)", DATA).names
    assert names[:3] == ("C(age)[T.2]", "C(age)[T.3]", "C(age)[T.5]")


def test_the_plot_of_a_covariate_keeps_the_mean_of_the_animals():
    points, columns = on_animals("I(w - w.mean())", DATA).effects["w"]
    assert columns[:, 0] == pytest.approx(np.array(points) - EACH.mean())


def test_a_mean_counts_a_million_animals_too():
    data = rc.Histories(["01", "10"], [999_000, 1000], covariates={"w": [1.0, 2.0]})
    assert on_animals("I(w - w.mean())", data).values.ravel() == pytest.approx([-0.001, 0.999])


@pytest.mark.parametrize(
    ("formula", "warns"),
    [("w + w^2", True), ("`a^2`**2", True), ("(w + age)^2", False), ("I(w^2) + {age**2}", False)],
)
def test_a_power_that_has_no_effect_is_warned_of(formula, warns):
    assert bool(rc.M0(formula=formula).bind(DATA).cautions) == warns


def test_the_mean_of_R_is_explained():
    with pytest.raises(rc.InputError, match=r"NAME\.mean\(\)"):
        column("I((w - mean(w))^2)")
