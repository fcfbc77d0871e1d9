from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapture as rc
from recapture.families.spatial.trapping import trapped
from recapture.inference.graph.compiled import CompiledModel
from spatial_studies import (
    EFFORT,
    MASK,
    TRAPS,
    by_ml,
    given_centre,
    hazard_of,
    simulated,
    study_of,
)
from support import Z, codes, said, standard_error

ONE_TRAP = [np.zeros(3, int), *np.eye(3, dtype=int)]
#: Distances within 0.05% share a value of the curve, which moves a log-probability this much.
ROUNDING = 2e-3


def variables_at(problem, seed=1):
    compiled = CompiledModel(problem.declare())
    point = np.random.default_rng(seed).normal(0, 0.4, compiled.size)
    return {name: x[0] for name, x in compiled.expand(point[None], precise=True).items()}


def every_history(detector, effort):
    on_one = ONE_TRAP if detector == "multi" else list(product((0, 1), repeat=3))
    histories = map(np.array, product(on_one, repeat=len(effort)))
    return [x for x in histories if x.any() and not x[effort == 0].any()]


def some_histories(detector, count=12):
    rng = np.random.default_rng(1)
    possible = every_history("multi" if detector == "multi" else "proximity", EFFORT)
    histories = [possible[i] for i in rng.choice(len(possible), count)]
    return (
        [x * rng.integers(1, 4, x.shape) for x in histories] if detector == "count" else histories
    )


@pytest.mark.parametrize("detector", ["multi", "proximity"])
@pytest.mark.parametrize("formula", [None, "behaviour + trap_response + time + bait"])
def test_the_probabilities_of_all_histories_sum_to_one(detector, formula):
    data = study_of(every_history(detector, EFFORT), detector)
    problem = rc.Spatial(formula=formula, abundance="cover").bind(data)
    terms = variables_at(problem)["log_terms"][problem.units.index]
    assert np.exp(terms).sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("detection", ["half-normal", "exponential", "hazard-half-normal"])
@pytest.mark.parametrize("detector", ["multi", "proximity", "count"])
def test_each_history_has_the_probability_of_a_sum_over_traps_and_points(detector, detection):
    histories, sex = some_histories(detector), ["F", "M"] * 6
    model = rc.Spatial(
        detection=detection,
        formula="behaviour + trap_response + bait + occasion",
        range="sex",
        abundance="cover",
    )
    problem = model.bind(study_of(histories, detector, sex=sex))
    values = variables_at(problem)
    b, bk, bait, trend, _, cover = values["coefficient"]
    first = np.log(values["lambda0"][0]) if "lambda0" in values else special.logit(values["g0"][0])
    weights = special.softmax(cover * MASK["cover"])
    for i, history in enumerate(histories):

        def hazard(d, j, k, marked, known, sigma=values["sigma"][i % 2]):
            height = first + b * marked + bk * known + bait * TRAPS["bait"][k] + trend * j
            return hazard_of(detection, height, sigma, d)

        f, q = (weights @ given_centre(x, detector, hazard) for x in (history, 0 * history))
        assert values["log_terms"][problem.units.index[i]] == pytest.approx(
            np.log(f / (1 - q)), abs=ROUNDING
        )
        assert values["log_p_unseen"][i % 2] == pytest.approx(np.log(q), abs=ROUNDING)


def test_an_animal_that_died_has_no_terms_after_that():
    histories = [np.array([ONE_TRAP[1], ONE_TRAP[3], ONE_TRAP[0]])] * 2
    frame = study_of(histories, "multi").to_frame().dropna().assign(died=[0, 1, 0, 0])
    problem = rc.Spatial().bind(rc.read(frame, traps=TRAPS, mask=MASK, occasions=3))
    values = variables_at(problem)

    def hazard(d, *_):
        return hazard_of("half-normal", special.logit(values["g0"]), values["sigma"], d)

    dead, alive = (
        given_centre(x, "multi", hazard, np.ones((3, 3))).sum()
        for x in (histories[0][:2], histories[0])
    )
    terms = values["log_terms"][problem.units.index]
    assert terms[0] - terms[1] == pytest.approx(np.log(dead / alive), abs=ROUNDING)


@pytest.mark.long
def test_the_posterior_of_density_and_of_n_is_that_of_quadrature():
    histories = some_histories("multi", 15)
    data = study_of(histories, "multi")
    fit, area = rc.fit(data, seed=1), len(MASK) * 15**2 / 1e4
    grid = np.array(list(product(np.linspace(-4, 7, 36), np.linspace(-1.5, 6, 50))))
    logs, chances = [], []
    for height, log_sigma in grid:

        def hazard(d, *_, height=height, log_sigma=log_sigma):
            return hazard_of("half-normal", height, data.spacing * np.exp(log_sigma), d) + 1e-200

        q, *each = (given_centre(x, "multi", hazard).mean() for x in (0 * histories[0], *histories))
        prior = stats.logistic.logpdf(height) + stats.norm.logpdf(log_sigma, 0, 1.5)
        logs.append(prior + np.log(np.array(each) / (1 - q)).sum())
        chances.append(1 - q)
    weights, chances, draws = special.softmax(logs), np.array(chances), fit.draws()
    assert fit.area == pytest.approx(area)
    for size in (16, 20, 30):
        exact = {
            "N": weights @ stats.nbinom.cdf(size - 15, 15, chances),
            "density": weights @ stats.gamma.cdf(size, 15, scale=1 / chances),
        }
        for name, below in (
            ("N", draws["N"] <= size),
            ("density", draws["density"] * area <= size),
        ):
            assert below.mean() == pytest.approx(exact[name], abs=Z * standard_error(fit, below))


@pytest.mark.parametrize(("angle", "scale"), [(0, 1), (0.9, 1), (2.5, 3.28), (4, 100)])
def test_moving_turning_or_rescaling_the_coordinates_changes_only_the_units(angle, scale):
    frame = simulated().to_frame()
    places = (frame["x"] + 1j * frame["y"]).to_numpy() * scale * np.exp(1j * angle) + 5e5 + 6e6j
    moved = frame.assign(x=places.real, y=places.imag).sample(frac=1, random_state=1)
    before, after = (by_ml(x, detector="multi") for x in (frame, moved))
    assert after.density.estimate * scale**2 == pytest.approx(before.density.estimate, rel=1e-5)
    assert after.N.continuous == pytest.approx(before.N.continuous, rel=1e-5)
    assert after.parameters["sigma"].upper / scale == pytest.approx(
        before.parameters["sigma"].upper, rel=1e-5
    )


@pytest.mark.parametrize(
    "truth",
    [
        {"detector": "count", "g0": 0.9, "occasions": 8, "density": 4},
        {"trap_spacing": 8, "traps": "8x8", "g0": 0.03},
        {"trap_spacing": 60, "g0": 0.5},
        {"detection": "exponential", "g0": 0.4, "sigma": 12},
    ],
    ids=["many captures", "a small array", "traps far apart", "exponential"],
)
def test_the_mask_that_is_made_gives_the_density_of_a_far_better_one(truth):
    data, shape = simulated(**truth), truth.get("detection")
    made = by_ml(data, detection=shape)
    better = by_ml(
        data, detection=shape, buffer=1.5 * made.model.buffer, spacing=made.model.spacing / 2
    )
    assert made.density.estimate == pytest.approx(better.density.estimate, rel=0.005)
    assert "small-mask" not in codes(made)


@pytest.mark.parametrize(("flag", "value"), [("buffer", 25), ("spacing", 45)])
def test_a_mask_that_does_not_suit_is_warned_of_with_a_remedy_that_works(flag, value):
    poor = by_ml(simulated(), **{flag: value})
    assert "small-mask" in codes(poor)
    advised = said(poor).split(f"--{flag} ")[1].split()[0].rstrip(".")
    assert "small-mask" not in codes(by_ml(simulated(), **{flag: advised}))


def two_years():
    frames = [simulated(seed, density=x).to_frame() for seed, x in ((1, 6), (2, 12))]
    frame = pd.concat([x.assign(year=2020 + i) for i, x in enumerate(frames)], ignore_index=True)
    return frame.assign(sex=np.where(frame["animal"].str[-1].isin(list("02468")), "F", "M"))


def test_sessions_that_share_nothing_give_the_fits_of_each_alone():
    options = {"detector": "multi", "buffer": 90, "spacing": 12}
    both = by_ml(two_years(), session="year", formula="session", range="session", **options)
    for year in (2020, 2021):
        alone, own = (
            by_ml(two_years(), where=f"year={year}", **options),
            both.session_densities[str(year)],
        )
        assert (own.estimate, own.upper) == pytest.approx(
            (alone.density.estimate, alone.density.upper), rel=1e-4
        )
    assert both.density.estimate == pytest.approx(both.sessions_table()["density"].mean())
    assert both.N.continuous == pytest.approx(both.density.estimate * both.area)


def test_a_density_for_each_session_is_the_same_by_formula_or_without_one():
    options = {"detector": "multi", "buffer": 90, "spacing": 12}
    own = by_ml(two_years(), group="year", **options)
    by_formula = by_ml(two_years(), session="year", abundance="session", **options)
    pd.testing.assert_frame_equal(own.sessions_table(), by_formula.sessions_table(), rtol=1e-4)
    with pytest.raises(rc.InputError, match="in which session"):
        rc.compare([own, by_formula], criterion="aic")


def test_the_densities_of_the_sexes_add_up():
    fit = by_ml(two_years(), session="year", group="sex", range="sex", detector="multi")
    assert fit.groups_table()["density"].sum() == pytest.approx(fit.density.estimate)
    assert set(fit.parameters) == {"g0", "sigma[F]", "sigma[M]", "sigma:sex[T.M]"}


def test_a_session_that_caught_nothing_counts_only_with_a_formula():
    frame = two_years()
    frame.loc[frame["year"] == 2021, "animal"] = None
    options = {"session": "year", "detector": "multi", "buffer": 90, "spacing": 12}
    own, shared = by_ml(frame, **options), by_ml(frame, abundance=1, **options)
    assert list(own.sessions) == ["2020"]
    assert "nothing was caught in session 2021" in said(own)
    assert shared.density.estimate == pytest.approx(own.density.estimate / 2, rel=1e-4)


@pytest.mark.parametrize("detector", ["multi", "proximity", "count"])
def test_simulated_histories_are_as_frequent_as_the_model_says(detector):
    """For animals whose centre is at the first of two traps, with a response to the trap."""
    size, rng = 30_000, np.random.default_rng(1)

    def hazards(_, marked, known):
        return hazard_of("half-normal", special.logit(0.4) + known, 20, np.array([0, 20]))

    rows = trapped(hazards, (2, 2), rng.standard_exponential(size), detector, rng)
    counts = np.zeros((size, 2, 3), int)
    counts[tuple(rows[:, :3].T)] = rows[:, 3]
    at_origin = int(np.flatnonzero((MASK["x"] == 0) & (MASK["y"] == 0))[0])
    for history, found in zip(*np.unique(counts, axis=0, return_counts=True), strict=True):
        chance = given_centre(
            history,
            detector,
            lambda d, j, k, b, bk: hazard_of("half-normal", special.logit(0.4) + bk, 20, d),
            np.array([[1, 1, 0]] * 2),
        )[at_origin]
        low, high = stats.binom.interval(1 - 1e-6, size, chance)
        assert low <= found <= high


def test_single_catch_traps_hold_one_animal():
    captures = simulated(detector="single", density=60).captures
    assert not captures.duplicated(["occasion", "trap"]).any()
    assert not captures.duplicated(["occasion", "animal"]).any()
    assert "full" in said(by_ml(simulated(detector="single", density=150)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"buffer": -3}, "above 0"),
        ({"p_prior": "uniform"}, "cannot apply"),
        ({"n_prior": "flat"}, "scale, or negbin"),
        ({"formula": "sex"}, "no covariate 'sex'"),
        ({"group": "sex"}, "no covariate 'sex'"),
        ({"detection": "hazard-rate"}, "half-normal"),
        ({"spacing": 0.01}, "Raise --spacing"),
        ({"bootstrap": "multinomial"}, "without groups or traps"),
        ({"mask": MASK * 3, "spacing": 60}, "45 m apart"),
        ({"mask": MASK, "buffer": 50}, "taken as it is"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(rc.InputError, match=message):
        by_ml(simulated(), **options)


def test_without_a_move_between_traps_there_is_no_density():
    stayed = [np.array([ONE_TRAP[k], ONE_TRAP[0], ONE_TRAP[k]]) for k in (1, 2, 3)]
    with pytest.raises(rc.NotApplicableError, match="no animal was caught at two places"):
        by_ml(study_of(stayed, "multi"))
    with pytest.raises(rc.NotApplicableError, match="--traps"):
        rc.fit(rc.load_dataset("simulated_voles"), "Spatial")
