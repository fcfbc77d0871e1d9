import pytest

import recapture as rc
from recapture.inference.results.reweighting import Part, shifts
from support import assert_quantile, codes, document, fitted, published

SPARSE = rc.OccasionTable([4, 6, 3, 5, 7, 4, 5, 6, 3, 5], [0, 0, 0, 1, 1, 0, 1, 2, 0, 1])


def test_a_grid_gives_silvas_rows_exactly():
    rows = [row for row in published("silva2024_sensitivity") if row.study == "cars_night"]
    result = rc.sensitivity(
        "cars_night",
        p_prior=[rc.Beta(row.alpha, row.beta) for row in rows],
        n_prior=sorted({row.n_prior for row in rows}),
    )
    table = result.summary().set_index(["p_prior", "n_prior"])
    for row in rows:
        ours = table.loc[str(rc.Beta(row.alpha, row.beta)), row.n_prior]
        assert (ours["method"], ours["lower"], ours["upper"]) == ("exact", row.lower, row.upper)
    assert "prior-driven" in codes(result)


def test_the_verdicts():
    assert "is robust" in document("sensitivity", "house_mice")["verdict"]
    assert "depends on the priors" in rc.sensitivity(SPARSE).verdict


def test_an_improper_row_is_shown_and_does_not_stop_the_rest():
    rows = rc.sensitivity(rc.Counts([39, 40, 45]), p_prior="uniform").to_dict()["rows"]
    assert [(row["n_prior"], row["estimate"]) for row in rows] == [("scale", 80), ("flat", None)]


def test_the_behaviour_prior_is_swept_by_nuts():
    result = rc.sensitivity("deer_mice", "Mtb", p_prior="default", n_prior="scale", seed=1)
    table = result.summary().set_index("behaviour_prior")
    assert (
        table["upper"]["normal:0,0.75"]
        < table["upper"]["normal:0,1.5"]
        < table["upper"]["normal:0,3"]
    )
    assert result.rows[0].N == fitted("deer_mice", "Mtb").N
    assert codes(result) == {"prior-driven"}


@pytest.mark.parametrize(
    ("data", "model", "options", "driven"),
    [
        ("deer_mice", "Mtb", {}, True),
        ("deer_mice", "Mt", {}, False),
        ("house_mice", "Mtb", {}, False),
        (SPARSE, "Mt", {"method": "exact", "p_prior": "uniform"}, True),
        (SPARSE, "M0", {"method": "exact", "n_prior": "poisson:100"}, True),
        (SPARSE, "M0", {"method": "exact", "n_prior": "uniform:150"}, True),
        ("deer_mice", "M0", {"method": "exact", "n_prior": "uniform:500"}, False),
    ],
    ids=lambda value: getattr(value, "layout", str(value)),
)
def test_a_fit_warns_when_it_leans_on_its_priors(data, model, options, driven):
    assert ("prior-driven" in codes(fitted(data, model, **options))) == driven


def test_reweighting_finds_what_refitting_finds():
    fit = fitted(SPARSE, "M0", method="exact")
    flat = shifts([Part(fit.problem, fit.sample)], fit.N, 0.95)[0]
    refit = fitted(SPARSE, "M0", method="exact", n_prior="flat")
    assert (flat.change, flat.reach) == ("a flat prior on N", 1)
    assert flat.N.estimate > fit.N.estimate + 10
    assert_quantile(refit, 0.5, flat.N.estimate)


def test_a_fit_is_swept_under_its_own_model():
    fit = rc.fit("deer_mice", "M0", method="ml")
    assert rc.sensitivity(fit).to_dict()["model"] == "M0"
