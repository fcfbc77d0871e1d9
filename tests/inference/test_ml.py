import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import recapture as rc
import strategies
from brute_force import falling
from support import as_printed, codes, field, printed, published

#: MARK and wiqid stop their optimisers, and difference their Hessians, at about this precision.
OPTIMISER = 2e-4


def ml(data, model=None, **options):
    return rc.fit(data, model, method="ml", **options)


def study(name):
    return rc.read(field(f"sets/{name}.csv"))


@pytest.mark.parametrize("row", published("piagio_luiz_fits"), ids=lambda row: str(row[:3]))
def test_piagio_and_luizs_fits(row):
    whole = rc.load_dataset(row.study)
    data = rc.OccasionTable(whole.caught[: row.occasions], whole.recaptured[: row.occasions])
    fit = ml(data, row.model)
    best = fit.at(fit.N.estimate)
    constant = np.sum(
        np.log(special.comb(data.marked, data.recaptured)) - special.gammaln(data.new + 1)
    )
    assert (fit.N.estimate, round(constant, 4)) == (row.N, row.log_constant)
    assert [
        round(best.parameters[f"p[{j + 1}]"].estimate, 4) for j in range(row.occasions)
    ] == row.p
    assert round(best.criteria["aic"] - 2 * constant, 3) == row.aic_with_constant
    assert best.criteria["bic"] - 2 * constant == pytest.approx(row.printed_bic, abs=0.011)
    if row.model == "Mtb":
        assert round(best.parameters["behaviour"].estimate, 4) == row.behaviour


@pytest.mark.parametrize(
    ("name", "model"),
    [("cottontail", "M0"), *(("kanha_tigers", model) for model in ("M0", "Mb", "Mt"))],
)
def test_marks_full_likelihood(name, model):
    fit = ml(study(name), model, interval="lognormal")
    ours = {
        "N": fit.N.continuous,
        "lcl": fit.N.lower,
        "ucl": fit.N.upper,
        "AIC": fit.criteria["aic"],
    }
    ours |= {key: value.estimate for key, value in fit.parameters.items()}
    for quantity, figure in printed(name, model, "full likelihood").items():
        assert ours[quantity] == as_printed(figure, OPTIMISER), quantity


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb"])
def test_marks_deer_mice(model):
    fit = ml(study("deermice"), model, interval="lognormal")
    figures = printed("deermice", model, "MARK")
    assert fit.criteria["neg2loglik"] == as_printed(figures["neg2lnL"], 1e-6)
    if model == "Mb":
        ours = {"N": fit.N.continuous, "lcl": fit.N.lower, "ucl": fit.N.upper}
        ours["c"] = fit.parameters["c"].estimate
        assert ours == {key: as_printed(figures[key], OPTIMISER) for key in ours}
    else:  # MARK prints 38 to 38 from a standard error of 0, which hides the uncertainty
        assert (fit.N.continuous, fit.N.lower, fit.interval) == (38, 38, "profile")
        assert fit.N.upper > 39
        assert "boundary" in codes(fit)


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb", "Mtb"])
def test_vgams_conditional_likelihood(model):
    fit = ml(study("deermice"), model, likelihood="conditional")
    figures = printed("deermice", model, "VGAM")
    assert fit.N.continuous == as_printed(figures["N"])
    assert fit.criteria["aic"] == as_printed(figures["AIC"])
    # VGAM doubles a log-likelihood rounded to two places.
    assert fit.criteria["neg2loglik"] == pytest.approx(figures["neg2lnL"].value, abs=0.01)
    if model != "Mtb":
        assert fit.N.se == as_printed(figures["SE"])


def test_vgams_error_for_mtb_differs_only_by_using_the_expected_information():
    fit = ml(study("deermice"), "Mtb", likelihood="conditional")
    p = [fit.parameters[f"p[{j}]"].estimate for j in range(1, 7)]
    best = np.append(special.logit(p), fit.parameters["behaviour"].estimate)
    every = np.arange(1, 64)[:, None] >> np.arange(6) & 1

    def terms(x):  # each history's conditional log-probability, then N
        chance = special.expit(x[:6] + x[6] * (every.cumsum(axis=1) - every > 0))
        seen = 1 - special.expit(-x[:6]).prod()
        return np.append(np.log(np.where(every, chance, 1 - chance).prod(axis=1) / seen), 38 / seen)

    slopes = np.array([terms(best + h) - terms(best - h) for h in 1e-6 * np.eye(7)]) / 2e-6
    scores, size = slopes[:, :-1], fit.N.continuous
    expected = 38 * (scores * np.exp(terms(best)[:-1])) @ scores.T
    variance = slopes[:, -1] @ np.linalg.solve(expected, slopes[:, -1]) + size * (size - 38) / 38
    assert np.sqrt(variance) == as_printed(printed("deermice", "Mtb", "VGAM")["SE"])
    assert fit.N.se == pytest.approx(np.sqrt(variance), rel=0.02)


@pytest.mark.parametrize("name", ["hare", "mvole_period3"])
def test_rcaptures_conditional_estimates_and_differences_of_aic(name):
    fits = {model: ml(study(name), model, likelihood="conditional") for model in ("M0", "Mt", "Mb")}
    figures = {model: printed(name, model, "Rcapture") for model in fits}
    for model, fit in fits.items():
        assert fit.N.continuous == as_printed(figures[model]["N"])
        assert fit.N.se == as_printed(figures[model]["SE"])
        gap = figures[model]["AIC"].value - figures["M0"]["AIC"].value
        assert fit.criteria["aic"] - fits["M0"].criteria["aic"] == pytest.approx(gap, abs=1e-3)


def test_the_deer_mice_have_no_upper_limit_under_mtb():
    fit = ml("deer_mice", "Mtb")
    assert (fit.N.estimate, round(fit.N.lower), fit.N.upper) == (215, 124, math.inf)
    assert "falls only 0.31" in fit.warnings[0].message
    assert codes(fit) == {"unbounded"}
    odds = {name: e.estimate / (1 - e.estimate) for name, e in fit.parameters.items()}
    assert odds["c[4]"] / odds["p[4]"] == pytest.approx(fit.parameters["odds_ratio"].estimate)


def test_the_voles_for_which_rcapture_prints_25_million():
    fit = ml(study("mvole_period4"), "Mtb")
    assert (fit.N.estimate, fit.N.upper) == (89, math.inf)
    assert "unbounded" in codes(fit)


def test_mtb_with_losses_matches_a_general_optimiser_and_its_hessian():
    data = rc.OccasionTable([68, 61, 62, 52, 74], [0, 27, 36, 40, 58], [5, 3, 0, 9, 0])
    before = np.cumsum(data.new) - data.new

    def loss(x):
        N, p, c = x[0], special.expit(x[2:]), special.expit(x[2:] + x[1])
        first = data.new @ np.log(p) + (N - before - data.new) @ np.log1p(-p)
        again = data.recaptured @ np.log(c) + (data.marked - data.recaptured) @ np.log1p(-c)
        return -(falling(N, data.seen) + first + again)

    best = optimize.minimize(loss, [175, 0, *np.zeros(5)], method="BFGS", jac="3-point", tol=1e-9)
    steps = np.diag([0.02, *[1e-3] * 6])
    hessian = [
        [
            sum(s * t * loss(best.x + s * a + t * b) for s in (1, -1) for t in (1, -1))
            / (4 * a.sum() * b.sum())
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(hessian)))
    fit = ml(data, "Mtb")
    p = fit.parameters["p[3]"]
    assert (fit.N.continuous, fit.criteria["neg2loglik"]) == pytest.approx(
        (best.x[0], 2 * best.fun)
    )
    ours = fit.N.se, fit.parameters["behaviour"].se, p.se / (p.estimate * (1 - p.estimate))
    assert ours == pytest.approx(errors[[0, 1, 4]], rel=1e-3)


@pytest.mark.parametrize(
    ("data", "model", "log_likelihood"),
    [
        (
            rc.Counts([39, 40, 45]),
            "Binomial",
            lambda N: stats.binom.logpmf([39, 40, 45], N, 124 / (3 * N)).sum(),
        ),
        (
            rc.OccasionTable([22, 0, 25, 30], [0, 0, 5, 9]),
            "FixedSamples",
            lambda N: stats.hypergeom.logpmf([5, 9], N, [22, 42], [25, 30]).sum(),
        ),
        (rc.Draws(100, 88), "Sequential", lambda N: falling(N, 88) - 100 * np.log(N)),
        (
            rc.Histories(["10", "01", "11"], [5, 3, 2]),
            "Multinomial",
            lambda N: (
                falling(N, 10)
                + special.xlogy([5, 3, 2, N - 10], np.array([5, 3, 2, N - 10]) / N).sum()
            ),
        ),
    ],
)
def test_the_other_models_maximise_their_likelihoods(data, model, log_likelihood):
    fit = ml(data, model)
    best = max(range(data.seen, 1000), key=log_likelihood)
    assert fit.N.estimate == best
    assert fit.at(best).criteria["neg2loglik"] == pytest.approx(-2 * log_likelihood(best))


def test_an_infinite_estimate_and_edges_are_named():
    none = ml(rc.OccasionTable([9, 8, 7], [0, 0, 0]), "Mt")
    assert (none.N.estimate, none.N.upper, none.parameters["p[1]"].estimate) == (
        math.inf,
        math.inf,
        0,
    )
    assert codes(none) == {"unbounded"}
    empty = ml(rc.OccasionTable([20, 0, 25], [0, 0, 9]), "Mt")
    assert "p[2] at 0" in empty.warnings[0].message
    assert empty.to_dict()["parameters"]["p[2]"]["se"] is None


def test_the_criteria():
    values = ml("deer_mice", "Mb").criteria
    assert values["aic"] == pytest.approx(values["neg2loglik"] + 6)
    assert values["aicc"] == pytest.approx(values["aic"] + 24 / (550 - 4))
    assert values["bic"] == pytest.approx(values["neg2loglik"] + 3 * math.log(110))


@pytest.mark.parametrize("options", [{"n_prior": "flat"}, {"draws": 100}, {"interval": "hdi"}])
def test_bayesian_options_are_refused(options):
    with pytest.raises(rc.InputError, match=next(iter(options)).replace("_", "-")):
        ml("deer_mice", "Mt", **options)


@given(
    strategies.histories(losses=True) | strategies.counts(),
    st.sampled_from(["full", "conditional"]),
    st.sampled_from(["profile", "lognormal", "normal"]),
)
@settings(max_examples=120)
def test_no_estimate_or_limit_is_below_the_animals_seen_or_undefined(data, likelihood, interval):
    for model in ("M0", "Mt", "Mb", "Mtb", "FixedSamples", "Binomial"):
        with suppress(rc.NotApplicableError):
            fit = ml(data, model, likelihood=likelihood, interval=interval)
            assert data.seen <= fit.N.lower <= fit.N.estimate <= fit.N.upper
            assert fit.N.estimate < 1e7 or math.isinf(fit.N.estimate)
            assert math.isfinite(fit.criteria["neg2loglik"])
            assert math.isfinite(fit.N.upper) or "unbounded" in codes(fit)
