"""The open models against sums over every lifetime, written out one by one."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapture as rc
from recapture.families.open.parts.course import course_of
from recapture.inference.graph.compiled import CompiledModel
from recapture.modelling.replicators import every_history
from support import Z, codes, standard_error

LENGTHS, TIMES = (2, 1, 2, 1), (0, 1, 3, 3.5)
SESSION = np.repeat(range(4), LENGTHS)
SESSIONS = {"session": LENGTHS, "times": TIMES}
FORMULAS = {"survival": "session", "formula": "session + behaviour"}


def study(histories, counts=None, **covariates):
    data = rc.Histories(histories, counts, covariates=covariates or None)
    return rc.describe(data, **SESSIONS).data


EVERY = study(every_history(6))


def somewhere(model, data, seed=0, **fixed):
    """A problem, its variables at a random point, and there each row's log-probability."""
    problem = model.bind(data)
    compiled = CompiledModel.for_ml(problem)
    point = np.random.default_rng(seed).normal(0, 0.7, compiled.size)
    for name, value in fixed.items():
        point[compiled.slices[name]] = value
    values = compiled.expand(point[None])
    units = problem.units
    return problem, values, units.log_likelihood(values["log_terms"], units.index)[0]


class Rates:
    """What a fit reports, as plain numbers."""

    def __init__(self, values):
        self.survival = values["survival"][0] ** np.diff(TIMES)
        self.p = np.broadcast_to(values["p"][0], 4)
        self.c = dict(zip((0, 2), values["c"][0], strict=True))
        self.transients = float(values.get("transients", [0])[0])
        self.leave = float(values.get("leave", [0])[0])
        self.stay_away = float(values.get("stay_away", [self.leave])[0])
        self.entry = values["entry"][0] if "entry" in values else None

    def within(self, history, t, there, end=6, start=0):
        """The chance of a session's part of a history, over the occasions from start to end."""
        chance, marked = 1.0, False
        for j in np.flatnonzero(t == SESSION):
            p = (self.c[t] if marked else self.p[t]) * there
            if start <= j < end:
                chance *= p if history[j] else 1 - p
            marked |= bool(history[j])
        return chance

    def lifetimes(self):
        """The chance of being present from each session to each other."""
        found = Counter()
        for e in range(4):
            for d in range(e, 4):
                chance = (
                    self.entry[e] * self.survival[e:d].prod() * (1 - np.append(self.survival, 0)[d])
                )
                found[e, d] += chance
                for t in range(e, d + 1):
                    found[t, t] += chance * self.transients / (1 - self.transients)
        return {span: x / found.total() for span, x in found.items()}

    def with_lifetimes(self, history, lost=False):
        """The chance of a history together with each lifetime."""
        end = np.flatnonzero(history)[-1] + 1 if lost else 6
        return {
            (e, d): chance * np.prod([self.within(history, t, e <= t <= d, end) for t in range(4)])
            for (e, d), chance in self.lifetimes().items()
        }

    def after_first(self, history, lost, from_capture):
        """The chance of the rest of a history, summed over being there, away or dead."""
        first, last = np.flatnonzero(history)[[0, -1]]
        t0, end = SESSION[first], last + 1 if lost else 6
        if from_capture:
            opening = self.within(history, t0, True, end, first + 1)
        else:
            opening = self.within(history, t0, True, end) / (1 - self.within([0] * 6, t0, True))
        total = 0.0
        for states in product("TAD", repeat=3 - t0):
            chance = 1.0
            for t, (old, new) in enumerate(zip(("T", *states), states, strict=False), start=t0):
                alive = self.survival[t] * (old != "D") * (1 - self.transients * (t == t0))
                away = self.stay_away if old == "A" else self.leave
                chance *= {"T": alive * (1 - away), "A": alive * away, "D": 1 - alive}[new]
                chance *= self.within(history, t + 1, new == "T", end)
            total += chance
        return opening * total


WITH_LOSSES = study(np.tile(every_history(6), (2, 1)), np.repeat([1, -1], 63))


@pytest.mark.parametrize("transients", [False, True])
def test_jolly_seber_is_a_sum_over_lifetimes(transients):
    _, values, ours = somewhere(rc.JollySeber(transients=transients, **FORMULAS), WITH_LOSSES)
    rates = Rates(values)
    unseen = sum(rates.with_lifetimes([0] * 6).values())
    rows = zip(WITH_LOSSES.matrix, WITH_LOSSES.lost, strict=True)
    theirs = np.array([sum(rates.with_lifetimes(*row).values()) for row in rows])
    assert np.exp(values["log_p_unseen"][0]) == pytest.approx(unseen)
    assert np.exp(ours) == pytest.approx(theirs / (1 - unseen))
    assert np.exp(ours[~WITH_LOSSES.lost]).sum() == pytest.approx(1)


@pytest.mark.parametrize("transients", [False, True])
@pytest.mark.parametrize("emigration", [None, "none", "random", "markov"])
def test_marked_animals_are_a_sum_over_their_states(emigration, transients):
    options = {"transients": transients, **FORMULAS}
    model = rc.RobustDesign(emigration=emigration, **options) if emigration else rc.CJS(**options)
    _, values, ours = somewhere(model, WITH_LOSSES)
    if not emigration:  # no one is unmarked and at risk in the first session
        values["p"] = np.insert(values["p"], 0, 0.5, axis=1)
    rates, data = Rates(values), WITH_LOSSES
    rows = zip(data.matrix, data.lost, strict=True)
    assert np.exp(ours) == pytest.approx([rates.after_first(*row, not emigration) for row in rows])
    given = (SESSION[data.first] if emigration else data.first)[~data.lost]
    assert np.bincount(given, np.exp(ours[~data.lost])) == pytest.approx(1)


def test_with_no_death_and_no_late_entry_it_is_the_closed_model():
    data = rc.Histories(every_history(4), np.arange(1, 16))
    _, values, ours = somewhere(
        rc.JollySeber(formula="session"), data, survival_mean=35, logit_first=35
    )
    closed = rc.Mt().bind(data)
    p = values["p"][0]
    chances = np.where(data.matrix, p, 1 - p).prod(axis=1)
    assert np.exp(ours) == pytest.approx(chances / (1 - (1 - p).prod()))
    assert (closed.units.kind, closed.units.scope) == (
        "animal",
        rc.JollySeber().bind(data).units.scope,
    )


def test_covariates_and_unsampled_occasions_give_each_animal_its_own_chances():
    rng = np.random.default_rng(1)
    histories = every_history(5)[rng.integers(31, size=200)]
    masked = np.ma.masked_array(histories, ~histories & (rng.random(histories.shape) < 0.1))
    data = rc.Histories(masked, covariates={"mass": rng.normal(20, 3, 200)})
    _, values, ours = somewhere(rc.CJS(survival="mass", formula="mass"), data)
    centred = (data.covariates["mass"] - data.covariates["mass"].mean()).to_numpy()
    survival, p = (
        special.expit(special.logit(values[x][0]) + values[f"{x}_coefficient"][0, 0] * centred)
        for x in ("survival", "p")
    )
    for row, history in enumerate(data.matrix):
        first, chances = data.first[row], p[row] * data.sampled[row]
        seen = np.where(history, chances, 1 - chances)
        ends = range(data.last[row], 5)
        each = [
            survival[row] ** (d - first)
            * (1 - survival[row] * (d < 4))
            * seen[first + 1 : d + 1].prod()
            for d in ends
        ]
        assert np.exp(ours[row]) == pytest.approx(sum(each))


@pytest.mark.parametrize("transients", [False, True])
def test_drawn_sizes_have_the_moments_of_their_lifetimes(transients):
    model, count = rc.JollySeber(transients=transients, **FORMULAS), 40_000
    problem, values, _ = somewhere(model, WITH_LOSSES, p_mean=-1)
    rates, sessions = Rates(values), np.arange(4)

    def shares(history, lost=False):
        """That the animal is present in each session, then that it arrives in each."""
        last = SESSION[np.flatnonzero(history)[-1]] if lost else 3
        joint = rates.with_lifetimes(history, lost)
        marks = [
            [*((e <= sessions) & (sessions <= min(d, last))), *(sessions == e)] for e, d in joint
        ]
        return np.average(marks, axis=0, weights=list(joint.values()))

    seen = np.array(
        [shares(*row) for row in zip(WITH_LOSSES.matrix, WITH_LOSSES.lost, strict=True)]
    )
    unseen, never = stats.nbinom(126, -np.expm1(values["log_p_unseen"][0])), shares([0] * 6)
    mean = seen.sum(axis=0) + unseen.mean() * never
    variance = (
        (seen * (1 - seen)).sum(axis=0)
        + unseen.mean() * never * (1 - never)
        + unseen.var() * never**2
    )

    repeated = {
        name: np.repeat(x, count, axis=0) for name, x in values.items() if name != "log_terms"
    }
    census = course_of(problem).draw(repeated, np.random.default_rng(1))
    drawn = np.hstack([census.present[:, 0], census.arrived[:, 0]])
    squares = (drawn - mean) ** 2
    assert (np.abs(drawn.mean(axis=0) - mean) < Z * np.sqrt(variance / count)).all()
    assert (np.abs(squares.mean(axis=0) - variance) < Z * squares.std(axis=0) / count**0.5).all()
    assert (census.present[:, 0] >= course_of(problem).caught).all()


def test_expected_sizes_leave_out_the_animals_not_released():
    problem, values, _ = somewhere(rc.JollySeber(**FORMULAS), WITH_LOSSES)
    rates, kept = Rates(values), np.bincount(SESSION[WITH_LOSSES.last[WITH_LOSSES.lost]])
    sizes = [1000 * rates.entry[0]]
    for t in range(3):
        sizes.append((sizes[-1] - kept[t]) * rates.survival[t] + 1000 * rates.entry[t + 1])
    assert course_of(problem).expected(values, np.array([[1000.0]])).present[0, 0] == pytest.approx(
        sizes
    )


@pytest.mark.parametrize(
    "model",
    [
        rc.JollySeber(transients=True, **FORMULAS),
        rc.CJS(transients=True, **FORMULAS),
        rc.RobustDesign(emigration="markov", transients=True, **FORMULAS),
    ],
    ids=lambda model: model.name,
)
def test_replicates_follow_the_likelihood(model):
    data = study(every_history(6), np.full(63, 5000))
    problem, values, log_chances = somewhere(model, data)
    drawn = next(problem.replicator.histories(values, np.random.default_rng(1)))
    observed = rc.Histories(drawn.caught, drawn.counts)
    assert observed.strings == data.strings
    given = {"JollySeber": 0 * data.first, "CJS": data.first}.get(model.name, SESSION[data.first])
    expected = np.exp(log_chances) * np.bincount(given, data.counts)[given]
    assert stats.chisquare(observed.counts, expected, ddof=given.max()).pvalue > 1e-4


def test_simulated_studies_follow_the_likelihood():
    model = rc.JollySeber(transients=True, **FORMULAS)
    _, values, log_chances = somewhere(model, EVERY)
    truth = {name: values[name][0] for name in ("survival", "p", "entry", "transients")}
    behaviour = values["p_coefficient"][0, 0]
    data = rc.simulate(
        model, N=10**6, occasions=LENGTHS, times=TIMES, behaviour=behaviour, seed=1, **truth
    )
    unseen = np.exp(values["log_p_unseen"][0])
    expected = 10**6 * np.append(np.exp(log_chances) * (1 - unseen), unseen)
    assert stats.chisquare([*data.counts, 10**6 - data.seen], expected).pvalue > 1e-4
    there = np.array(
        [sum(x for (e, d), x in Rates(values).lifetimes().items() if e <= t <= d) for t in range(4)]
    )
    assert (np.abs(data.sessions.true_sizes - 10**6 * there) < Z * 500).all()


def test_nuts_matches_quadrature():
    data = rc.simulate("CJS", N=120, sessions=5, p=0.4, survival=0.7, seed=1)
    grid = (np.arange(300) + 0.5) / 300
    survival, p = np.meshgrid(grid, grid, indexing="ij")
    again = [np.ones_like(p)]
    for _ in range(4):
        again.insert(0, 1 - survival + survival * (1 - p) * again[0])
    log_density = 0
    for first, last, row, count in zip(
        data.first, data.last, data.matrix, data.counts, strict=True
    ):
        hits, span = row.sum() - 1, last - first
        log_density += count * np.log(
            survival**span * p**hits * (1 - p) ** (span - hits) * again[last]
        )
    weights, caught = special.softmax(log_density), data.counts @ data.matrix[:, 2]
    fit = rc.fit(data, "CJS", seed=1)
    below = fit.draws()["N_session"][:, 2] <= fit.sessions["3"].estimate
    expected = stats.nbinom.cdf(fit.sessions["3"].estimate - caught, caught, p)
    for draws, value in (
        (fit.draws()["survival"], survival),
        (fit.draws()["p"], p),
        (below, expected),
    ):
        assert draws.mean() == pytest.approx(
            (weights * value).sum(), abs=Z * standard_error(fit, draws)
        )


FROGS = "simulated_frogs"
POOLED = rc.simulate("JollySeber", N=600, sessions=5, p=0.5, survival=0.7, seed=1)


@pytest.mark.parametrize("method", ["ml", "nuts"])
def test_what_cannot_be_separated_has_no_estimate(method):
    fit = rc.fit(POOLED, survival="session", formula="session", method=method, seed=1)
    lacking = {name for name, x in fit.estimates.items() if np.isnan(x.estimate)}
    assert {"N", "N_session[1]", "N_session[5]", "p[1]", "p[5]", "survival[4]"} <= lacking
    assert not {"N_session[2]", "N_session[4]", "p[2]", "p[4]", "survival[3]"} & lacking
    assert "confounded" in codes(fit)
    assert fit.to_dict()["N"] is None
    assert fit.to_dict()["sessions"]["1"]["estimate"] is None


def test_parameters_are_counted_by_their_rank():
    counts = {
        name: (fit.free_parameters, fit.written_parameters)
        for name in ("JollySeber", "CJS")
        for fit in [rc.fit(POOLED, name, survival="session", formula="session", method="ml")]
    }
    assert counts == {"JollySeber": (3 * 5 - 3, 3 * 5 - 1), "CJS": (2 * 5 - 3, 2 * 5 - 2)}
    assert not rc.fit(FROGS, survival="session", formula="session", method="ml").confounded


def test_the_unit_of_time_changes_only_how_survival_is_given():
    times = np.array([0, 1, 2, 4, 5])
    years, days = (rc.fit(POOLED, times=x, survival="trend", seed=1) for x in (times, 365 * times))
    assert days.sessions["3"].estimate == pytest.approx(years.sessions["3"].estimate, abs=3)
    by_year = days.draws()["session_survival"][:, 2] ** 365
    error = Z * 2**0.5 * standard_error(days, by_year)
    assert by_year.mean() == pytest.approx(
        years.draws()["session_survival"][:, 2].mean(), abs=error
    )


def test_groups_with_their_own_rates_are_their_separate_fits():
    parts = {
        x: rc.simulate("JollySeber", N=300, sessions=5, p=p, survival=0.7, seed=2)
        for x, p in (("a", 0.3), ("b", 0.6))
    }
    frame = pd.concat([data.to_frame().assign(site=name) for name, data in parts.items()])
    fit = rc.fit(frame, "JollySeber", group="site", survival="site", formula="site", method="ml")
    alone = {name: rc.fit(data, method="ml") for name, data in parts.items()}
    for name, own in alone.items():
        ours, theirs = fit.group_sessions[name]["3"], own.sessions["3"]
        assert (ours.continuous, ours.se) == pytest.approx((theirs.continuous, theirs.se), rel=1e-4)
        assert fit.groups[name].continuous == pytest.approx(own.N.continuous, rel=1e-5)
    assert fit.sessions["3"].se == pytest.approx(
        np.hypot(*(x.sessions["3"].se for x in alone.values())), rel=1e-4
    )


def test_a_session_that_caught_nothing_has_no_size_from_its_catch():
    matrix = POOLED.matrix & (np.arange(5) != 2)
    fit = rc.fit(rc.Histories(matrix, POOLED.counts), "CJS", formula="session", method="ml")
    assert np.isnan(fit.sessions["3"].estimate)
    assert fit.sessions["4"].estimate > 0


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        (["11", "10", "01"], rc.JollySeber(), "takes three sessions"),
        (["100", "010", "001"], rc.CJS(), "no animal was caught in more than one session"),
        ("deer_mice", rc.JollySeber(), "capture history"),
        (POOLED, rc.RobustDesign(), "sessions of several occasions"),
        (POOLED, rc.CJS(formula="behaviour"), "no session here has more than one"),
        (POOLED, rc.CJS(survival="session + trend"), "combination of other terms"),
        (POOLED, rc.CJS(survival="weight"), "no covariate 'weight'"),
        (POOLED, rc.CJS(n_prior="poisson:500"), "only --n-prior scale"),
        (POOLED, rc.JollySeber(n_prior="flat"), "flat prior"),
    ],
)
def test_refusals(data, model, message):
    with pytest.raises(rc.InputError, match=message):
        rc.fit(data, model)


def test_a_session_with_no_catch_and_its_own_p_says_nothing_of_its_arrivals():
    data = rc.Histories(POOLED.matrix & (np.arange(5) != 2), POOLED.counts)
    fit = rc.fit(data, "JollySeber", formula="session", method="ml")
    assert {"N_session[3]", "N_arrived[3]", "N_arrived[4]"} <= set(fit.confounded)
    assert np.isnan([rc.estimate(data, open=True).survival[x].estimate for x in "23"]).all()
