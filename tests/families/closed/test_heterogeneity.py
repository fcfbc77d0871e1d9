import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import recapture as rc
from brute_force import PRIORS_ON_N, cdf_of, falling, quantiles_of
from recapture.inference.graph.compiled import CompiledModel
from recapture.modelling.likelihoods.quadrature import normal_rule
from support import (
    as_printed,
    assert_quantile,
    assert_same_distribution,
    field,
    fitted,
    printed,
)

SETS = [
    "bluegill_jewett",
    "cottontail",
    "deermice",
    "hare",
    "hepatitis_a",
    "hiv_rome",
    "housemouse",
    "huggins89_SIMULATED",
    "kanha_tigers",
    "mvole_period3",
    "mvole_period4",
    "prinia",
    "taxicabs",
    "uk_slavery_5",
]


def study(name):
    return rc.read(field(f"sets/{name}.csv"))


def averaged(function):
    """Over a standard normal, by adaptive quadrature."""
    options = {"epsabs": 0, "epsrel": 1e-10, "limit": 500, "points": np.arange(-8, 9)}
    return integrate.quad(lambda z: function(z) * math.exp(-z * z / 2), -12, 12, **options)[
        0
    ] / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(
    ("occasions", "mean", "sigma"), [(18, -3.5, 2), (18, -12, 5), (3, -9, 4), (100, -2, 3)]
)
def test_the_rule_matches_adaptive_quadrature(occasions, mean, sigma):
    nodes, log_weights = normal_rule(occasions, 5)
    for times in (0, 1, occasions // 2, occasions):

        def history(z, times=times):
            return special.expit(mean + sigma * z) ** times * special.expit(-mean - sigma * z) ** (
                occasions - times
            )

        assert history(nodes) @ np.exp(log_weights) == pytest.approx(averaged(history), rel=1e-4)


@pytest.mark.long
def test_every_term_of_the_richest_model_is_its_integral_and_they_sum_to_one():
    every = ["".join(h) for h in product("01", repeat=3)][1:]
    histories = every + every + ["1.1", "0.1", "110", "100"]
    frame = pd.DataFrame(
        {"site": ["a"] * 7 + ["b"] * 11, "mass": [20.0] * 7 + [31] * 7 + [25, 25, 28, 28]}
    )
    frame.loc[len(frame)], histories = ("a", 24.0), [*histories, "011"]
    data = rc.Histories(histories, [1] * 16 + [-1, -2, 1], covariates=frame)
    problem = rc.Mtbh(formula="mass", group="site", pooling="none").bind(data)
    compiled = CompiledModel(problem.declare())
    v = {
        k: x[0]
        for k, x in compiled.expand(
            np.random.default_rng(1).normal(size=(1, compiled.size))
        ).items()
    }
    ours = v["log_terms"][problem.units.index]
    for row, (site, mass) in enumerate(data.covariates.itertuples(index=False)):
        g = "ab".index(site)
        base = v["intercept"][g] + v["coefficient"][g, 0] * mass + v["time_effect"][g]
        caught, live = data.matrix[row], data.sampled[row].copy()
        live[data.last[row] + 1 :] &= not data.lost[row]
        marked = np.cumsum(caught) - caught > 0

        def history(z, base=base, g=g, caught=caught, live=live, marked=marked):
            p = special.expit(base + v["behaviour"][g] * marked + v["sigma"][g] * z)
            return np.where(caught, p, 1 - p)[live].prod()

        def seen(z, base=base, g=g, row=row):
            return 1 - special.expit(-base - v["sigma"][g] * z)[data.sampled[row]].prod()

        assert ours[row] == pytest.approx(np.log(averaged(history) / averaged(seen)), abs=1e-4)
    assert np.exp(ours[data.covariates["mass"] == 31]).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "limits"),
    [("cottontails", (105, 152, 304)), ("taxicabs", (351, 389, 461)), ("hare", (75, 92, 142))],
)
def test_mh_matches_a_fine_grid(name, limits):
    fit = fitted(study(name) if name == "hare" else name, "Mh")
    for probability, size in zip((0.025, 0.5, 0.975), limits, strict=True):
        assert_quantile(fit, probability, size)
    assert fit.N.lower < {"cottontails": 135, "taxicabs": 420, "hare": 92}[name] < fit.N.upper


FREQUENCIES = np.array([18, 11, 7, 3, 3, 1])


def frequency_posterior(effects, weights, log_prior, means, prior):
    """The posterior of N over a grid of parameters, each row with its values of the effect."""
    p = special.expit(means[:, None] + effects)
    chances = np.stack(
        [(weights * p**y * (1 - p) ** (6 - y)).sum(axis=1) for y in range(7)], axis=1
    )
    log_weight = log_prior + stats.logistic.logpdf(means) + np.log(chances[:, 1:]) @ FREQUENCIES
    log_q = np.log(chances[:, 0])
    matters = log_weight - 43 * np.log(-np.expm1(log_q))
    keep, sizes = matters > matters.max() - 16, np.arange(43, 2500)
    summed = [special.logsumexp(log_weight[keep] + (size - 43) * log_q[keep]) for size in sizes]
    return sizes, falling(sizes, 43) + summed + PRIORS_ON_N[prior](sizes)


@pytest.mark.long
@pytest.mark.parametrize("prior", ["poisson:70", "negbin:90,5"])
def test_mh_under_other_priors_on_N(prior):
    means, sigma = (
        x.ravel() for x in np.meshgrid(np.arange(-9, 1, 0.05), np.arange(0.025, 6, 0.05))
    )
    z, w = np.polynomial.hermite_e.hermegauss(150)
    grid = frequency_posterior(
        sigma[:, None] * z, w / w.sum(), -((sigma / 1.5) ** 2) / 2, means, prior
    )
    fit = fitted(rc.Frequencies(FREQUENCIES, 6), "Mh", n_prior=prior)
    assert_same_distribution(fit, cdf_of(*grid), quantiles_of(*grid))


@pytest.mark.long
def test_the_mixture_matches_a_grid():
    axes = np.arange(-6, 1, 0.1), np.arange(0.0125, 1, 0.025), np.arange(0.1, 8, 0.2)
    means, share, gap = (x.ravel() for x in np.meshgrid(*axes))
    effects = np.column_stack([-(1 - share) * gap, share * gap])
    log_prior = np.log(share * (1 - share)) - (gap / 2) ** 2 / 2
    grid = frequency_posterior(
        effects, np.column_stack([share, 1 - share]), log_prior, means, "negbin:90,5"
    )
    fit = fitted(
        rc.Frequencies(FREQUENCIES, 6), "Mh", heterogeneity="mixture", n_prior="negbin:90,5"
    )
    assert_same_distribution(fit, cdf_of(*grid), quantiles_of(*grid))
    assert (np.diff(fit.sample.values["class_p"]) > 0).all()


@pytest.mark.long
@pytest.mark.parametrize("model", ["Mh", "Mth"])
@pytest.mark.parametrize("name", SETS)
def test_default_settings_converge_on_every_field_study(name, model):
    run = fitted(study(name), model).diagnostics
    assert (run.divergences, run.ess >= 1000, run.r_hat <= 1.01) == (0, True, True)


def test_two_occasions_cannot_identify_it():
    two = rc.Histories(["10", "01", "11"], [30, 25, 12])
    assert "cannot identify" in str(fitted(two, "Mh").warnings)
    assert not any("h" in name for name in rc.compare(two, criterion="aic").fits)


def test_a_tail_too_heavy_for_a_mean_is_judged_from_the_draws():
    assert fitted(rc.Frequencies([30], 4), "Mh").N.mean == math.inf
    assert math.isfinite(fitted("taxicabs", "Mh").N.sd)


def test_a_flat_prior_is_refused_and_a_table_is_not_enough():
    with pytest.raises(rc.ImproperPosteriorError, match="uniform:MAX"):
        rc.fit("cottontails", "Mh", n_prior="flat")
    with pytest.raises(rc.NotApplicableError, match="capture history"):
        rc.fit("deer_mice", "Mh")


@pytest.mark.long
@pytest.mark.parametrize("name", ["cottontail", "kanha_tigers"])
def test_marks_two_class_mixture(name):
    fit = rc.fit(study(name), "Mh", heterogeneity="mixture", method="ml", interval="lognormal")
    ours = {
        "N": fit.N.continuous,
        "lcl": fit.N.lower,
        "ucl": fit.N.upper,
        "AIC": fit.criteria["aic"],
    }
    ours |= {
        k: fit.parameters[x].estimate
        for k, x in (("pi", "share[2]"), ("p1", "class_p[2]"), ("p2", "class_p[1]"))
    }
    for quantity, figure in printed(name, "Mh2", "full likelihood").items():
        assert ours[quantity] == as_printed(figure, rel=2e-4), quantity


def test_ml_and_its_profile_interval_match_a_general_optimiser():
    from scipy.optimize import minimize

    z, w = np.polynomial.hermite_e.hermegauss(150)
    times, animals = np.arange(11)[:, None], np.pad(rc.load_dataset("taxicabs").animals, (1, 0))

    def loss(x, N):
        p = special.expit(x[0] + x[1] * z)
        log_chances = np.log((p**times * (1 - p) ** (10 - times)) @ w / w.sum())
        return -(falling(N, 283) + animals @ log_chances + (N - 283) * log_chances[0])

    def deviance(N):
        return 2 * minimize(loss, [-2, 0.5], args=(N,), method="Nelder-Mead", tol=1e-9).fun

    fit = rc.fit("taxicabs", "Mh", method="ml")
    best, N = fit.criteria["neg2loglik"], fit.N
    assert deviance(N.continuous) == pytest.approx(best, abs=1e-5)
    assert [deviance(N.lower), deviance(N.upper)] == pytest.approx([best + 3.841459] * 2, abs=1e-4)
    bend = deviance(N.continuous + 0.5) + deviance(N.continuous - 0.5) - 2 * deviance(N.continuous)
    assert N.se == pytest.approx(math.sqrt(0.5 / bend), rel=1e-3)
    assert fit.at(420).criteria["neg2loglik"] == pytest.approx(deviance(420), abs=1e-5)


def test_ml_names_a_sigma_of_zero_and_an_infinite_N():
    alike = rc.fit(rc.Frequencies([10, 40, 10], 4), "Mh", method="ml")
    assert "sigma at 0" in str(alike.warnings)
    assert rc.likelihood_ratio_test(rc.fit(alike.data, "M0", method="ml"), alike).p_value == 1
    assert rc.fit(rc.Frequencies([30], 4), "Mh", method="ml").N.estimate == math.inf


@pytest.mark.long
def test_compare_picks_what_frequencies_support():
    result = rc.compare("cottontails", seed=1)
    assert set(result.fits) == {"Mh", "Mh2", "M0"}
    assert result.fits["Mh2"].N == fitted("cottontails", "Mh2").N
    assert result.averaged.lower < 135 < result.averaged.upper


@pytest.mark.long
def test_the_prior_on_sigma_is_swept():
    table = rc.sensitivity("cottontails", p_prior="default", n_prior="scale", seed=1).summary()
    assert table["sigma_prior"].tolist() == ["default", "halfnormal:0.75", "halfnormal:3"]
    assert table["upper"][1] < table["upper"][0] < table["upper"][2]
