import io

import numpy as np
import pytest
from scipy import special, stats

import recapture as rc
from recapture.modelling.drawing.truth import Truth
from support import Z, command

BIG = {"N": 400_000}
RECOVERED = [
    ("M0", {"p": 0.2, "occasions": 4}, {}, {"p": 0.2}),
    ("Mt", {"p": [0.1, 0.4, 0.2]}, {}, {"p[2]": 0.4}),
    ("Mb", {"p": 0.3, "occasions": 4, "behaviour": -1}, {}, {"behaviour": -1}),
    ("Mtb", {"p": [0.3, 0.4, 0.2, 0.5], "behaviour": 1}, {}, {"behaviour": 1}),
    ("Mh", {"p": 0.2, "occasions": 8, "sigma": 0.8}, {}, {"sigma": 0.8, "p": 0.2}),
    (
        "Mh",
        {"p": 0.2, "occasions": 8, "share": 0.7, "gap": 2},
        {"heterogeneity": "mixture"},
        {"share[1]": 0.7, "gap[1]": 2},
    ),
    (
        "M0",
        {"N": 3000, "p": 0.3, "occasions": 5, "coefficients": {"w": 0.5}},
        {"formula": "w"},
        {"w": 0.5},
    ),
    (
        "LogLinear",
        {"p": [0.2, 0.3, 0.25], "interactions": {"1:2": 0.8}},
        {"interactions": "1:2"},
        {"interaction[1:2]": 0.8},
    ),
    ("Removal", {"p": 0.3, "effort": [1, 2, 3]}, {}, {"p": 0.3}),
    ("FixedSamples", {"caught": [5000, 7000, 3000]}, {}, {}),
    ("FixedSamples", {"caught": 9000, "recaptures": [200, 300]}, {}, {}),
    ("Sequential", {"draws": 30_000}, {}, {}),
    ("Sequential", {"recaptures": 500}, {}, {}),
    ("Sequential", {"samuel": 0.05}, {}, {}),
    ("Binomial", {"N": 50, "p": 0.7, "occasions": 1000}, {}, {"p": 0.7}),
]


@pytest.mark.long
@pytest.mark.parametrize(("model", "truth", "options", "parameters"), RECOVERED)
def test_a_large_study_reads_back_and_gives_its_truth(model, truth, options, parameters):
    truth = BIG | truth
    data = rc.simulate(model, seed=1, **truth)
    assert data == rc.simulate(model, seed=1, **truth) == rc.read(io.StringIO(rc.convert(data)))
    fit = rc.fit(data, model, method="ml", **options)
    for estimate, true in [
        (fit.N, truth["N"]),
        *((fit.parameters[k], x) for k, x in parameters.items()),
    ]:
        assert estimate.estimate == pytest.approx(true, abs=Z * estimate.se)


def test_the_richest_model_gives_each_history_its_probability():
    truth = {"N": 200_000, "p": [0.2, 0.5, 0.3], "behaviour": 1, "sigma": 1.5}
    data = rc.simulate("Mtbh", seed=1, **truth)
    z, w = np.polynomial.hermite_e.hermegauss(60)
    marked = np.cumsum(data.matrix, axis=1) - data.matrix > 0
    p = special.expit(special.logit(truth["p"]) + marked + 1.5 * z[:, None, None])
    expected = truth["N"] * (w / w.sum()) @ np.where(data.matrix, p, 1 - p).prod(axis=2)
    assert (np.abs(data.counts - expected) < Z * np.sqrt(expected)).all()
    table = rc.simulate("Mtbh", seed=2, layout="table", **truth)
    assert (np.abs(table.caught - expected @ data.matrix) < Z * np.sqrt(table.caught)).all()


@pytest.mark.parametrize(
    ("rule", "stops"),
    [
        ({"recaptures": 7}, lambda n, r: n - r >= 7),
        ({"samuel": 0.5}, lambda n, r: n >= 1.5 * r),
        ({"samuel": 6}, lambda n, r: n >= 7 * r),
    ],
)
def test_stopping_rules_match_drawing_one_by_one(rule, stops):
    rng, theirs = np.random.default_rng(1), []
    for _ in range(1500):
        seen, draws = {rng.integers(60)}, 1
        while not stops(draws, len(seen)):
            seen, draws = seen | {rng.integers(60)}, draws + 1
        theirs.append(draws)
    ours = rc.Sequential().simulate_many(Truth(N=60, **rule), 5000, rng)
    assert stops(ours.draws, ours.distinct).all()
    assert stats.ks_2samp(ours.draws, theirs).pvalue > 1e-4


def test_groups_and_the_command(tmp_path):
    words = [
        "simulate",
        "--model",
        "Mt",
        "--N",
        "north=90,south=40",
        "--p-range",
        "0.3,0.5",
        "--occasions",
        "4",
        "--seed",
        "1",
    ]
    assert command(*words, "-o", tmp_path / "a.csv").status == 0
    assert (tmp_path / "a.csv").read_text() == command(*words).out
    assert set(rc.read(tmp_path / "a.csv").covariates["group"]) == {"north", "south"}


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ({"N": 100, "p": 0.2}, "number of occasions"),
        ({"N": 100, "p": 1.2, "occasions": 3}, "p must lie between 0 and 1"),
        ({"N": 100, "p": 0.2, "occasions": 3, "behaviour": 1}, "behaviour has no part"),
        ({"N": 100, "p": [0.2, 0.3]}, "one p for all"),
        ({"N": 1, "p": 0, "occasions": 3}, "No animal was caught"),
        ({"N": 100, "prob": 0.2}, "no true value 'prob'"),
    ],
)
def test_bad_truths_are_named(truth, message):
    with pytest.raises(rc.InputError, match=message):
        rc.simulate("M0", **truth)
