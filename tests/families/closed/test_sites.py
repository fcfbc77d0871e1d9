"""Abundance over many sites, and removal as it really goes, against independent results."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import recapture as rc
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.ml.graph import solve_graph
from site_studies import REACHES, UNEVEN, sparse_sites, uneven
from support import FAULTS, Z, codes, document, field, fitted, read, standard_error

CATCH = np.array([[12, 5, 2], [0, 0, 0], [7, 4, np.nan], [20, 6, 4], [3, np.nan, np.nan]])
AREA, COVER = np.array([2, 1, 4, 5, 1]), np.array([1, 0, 3, 2, 5])
SIZES = np.arange(600)


def removal_likelihood(catch, p):
    """Of one site's catches at each of SIZES, less the factorials that hold no parameter."""
    catch, left, total = catch[~np.isnan(catch)], SIZES, 0
    for taken, chance in zip(catch, np.broadcast_to(p, 3), strict=False):
        total = (
            total
            + stats.binom.logpmf(taken, np.maximum(left, 0), chance)
            + special.gammaln(taken + 1)
        )
        left = left - taken
    return np.where(left >= 0, total, -np.inf)


def size_prior(family, mean, shape):
    if family == "poisson":
        return stats.poisson.logpmf(SIZES, mean)
    return stats.nbinom.logpmf(SIZES, shape, shape / (shape + mean))


def at_a_point(problem):
    compiled = CompiledModel(problem.declare())
    point = np.random.default_rng(1).normal(0, 0.5, (1, compiled.size))
    return compiled.expand(point)


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_the_sum_over_each_N_and_each_N_given_the_rest_are_the_brute_force_ones(family):
    model = rc.Removal(
        formula="cover + first_pass", abundance="cover + offset(log(area))", abundance_family=family
    )
    problem = model.bind(read(REACHES, group="site"))
    values = at_a_point(problem)
    v = {name: x[0] for name, x in values.items()}
    many = {name: np.repeat(x, 20_000, axis=0) for name, x in values.items()}
    draws = problem.strata.draw_by_group(many, np.random.default_rng(1))
    for site, catch in enumerate(CATCH):
        p = special.expit(v["intercept"] + v["coefficient"] @ [[COVER[site]] * 3, [1, 0, 0]])
        mean = AREA[site] * np.exp(v["abundance"] @ [1, COVER[site]])
        terms = size_prior(family, mean, v.get("shape")) + removal_likelihood(catch, p)
        assert v["log_terms"][site] == pytest.approx(special.logsumexp(terms), abs=1e-8)
        scored = special.logsumexp(terms) - np.nansum(special.gammaln(catch + 1))
        assert problem.scored().log_terms(values)[0, site] == pytest.approx(scored, abs=1e-8)
        below = np.cumsum(special.softmax(terms))
        for size in np.searchsorted(below, [0.2, 0.8]):
            error = math.sqrt(below[size] * (1 - below[size]) / len(draws))
            assert (draws[:, site] <= size).mean() == pytest.approx(
                below[size], abs=Z * error + 1e-9
            )


def test_a_site_of_histories_with_animals_that_differ_sums_to_the_brute_force_one():
    data = read("ch,freq,site|101,2,A|010,3,A|11.,1,B|01.,2,B|000,0,C", group="site")
    v = {k: x[0] for k, x in at_a_point(rc.Mbh(abundance="1").bind(data)).items()}

    def chance(history):
        def given(z):
            caught = np.array([x == "1" for x in history])
            p = special.expit(
                v["mean_logit_p"] + v["sigma"] * z + v["behaviour"] * (np.cumsum(caught) > caught)
            )
            return np.where(caught, p, 1 - p).prod() * stats.norm.pdf(z)

        return integrate.quad(given, -9, 9)[0]

    sites = [["101"] * 2 + ["010"] * 3, ["11", "01", "01"], []]
    for term, histories, never in zip(v["log_terms"], sites, ("000", "00", "000"), strict=True):
        sizes = SIZES[len(histories) :]
        unseen = sizes - len(histories)
        terms = stats.poisson.logpmf(sizes, np.exp(v["abundance"][0])) + unseen * np.log(
            chance(never)
        )
        terms += special.gammaln(sizes + 1) - special.gammaln(unseen + 1)
        assert term == pytest.approx(
            special.logsumexp(terms) + sum(np.log(chance(x)) for x in histories), abs=1e-5
        )


def test_nuts_gives_the_posterior_of_a_grid_even_where_nothing_was_caught():
    fit = fitted(read(REACHES, group="site"), "Removal", abundance="offset(log(area))")
    p, density = np.linspace(0.005, 0.995, 100), np.exp(np.linspace(0, 5, 250))  # flat in its log
    likelihoods = np.exp([[removal_likelihood(catch, x) for x in p] for catch in CATCH])
    priors = stats.poisson.pmf(SIZES, (AREA[:, None] * density)[:, :, None])
    each = np.einsum("spn,sdn->spd", likelihoods, priors)
    for site in (0, 1, 4):
        others = np.delete(each, site, axis=0).prod(axis=0)
        posterior = np.einsum("pd,pn,dn->n", others, likelihoods[site], priors[site])
        below, draws = np.cumsum(posterior) / posterior.sum(), fit.sample.values["N_group"][:, site]
        for size in np.searchsorted(below, [0.3, 0.9]):
            assert (draws <= size).mean() == pytest.approx(
                below[size], abs=Z * standard_error(fit, draws <= size)
            )
    assert fit.loo.counts.sum() == 5


OVENBIRDS = {
    "Poisson removal lambda~1": {"abundance": "1"},
    "Poisson removal lambda~ufc": {"abundance": "ufc"},
    "Poisson removal lambda~trba": {"abundance": "trba"},
    "Poisson removal lambda~ufc+trba": {"abundance": "ufc + trba"},
    "Poisson removal lambda~ufc+trba p~ufc": {"abundance": "ufc + trba", "formula": "ufc"},
    "negative binomial removal lambda~1": {"abundance_family": "negbin"},
}


@pytest.mark.parametrize("name", OVENBIRDS)
def test_unmarkeds_ovenbirds(name):
    frame = pd.read_csv(field("wider/sets/ovendata.csv"))
    for column in ("ufc", "trba"):
        frame[column] = (frame[column] - frame[column].mean()) / frame[column].std()
    fit = rc.fit(frame, "Removal", group="site", method="ml", **OVENBIRDS[name])
    table = pd.read_csv(field("wider/published.csv"))
    rows = table[(table["set"] == "ovendata") & (table["model"] == name)]
    theirs = {row.quantity: (float(row.estimate), float(row.se)) for row in rows.itertuples()}

    ours = {
        f"beta:lambda({k[10:-1]})".replace("intercept", "Int"): (x.estimate, x.se)
        for k, x in fit.parameters.items()
        if k.startswith("abundance[")
    }
    p = fit.parameters["p"]
    ours["beta:p(Int)"] = special.logit(p.estimate), p.se / p.estimate / (1 - p.estimate)
    for own, their in (("intercept", "beta:p(Int)"), ("ufc", "beta:p(ufc)")):
        if own in fit.parameters:
            ours[their] = fit.parameters[own].estimate, fit.parameters[own].se
    if shape := fit.parameters.get("shape"):
        ours["beta:alpha(alpha)"] = math.log(shape.estimate), shape.se / shape.estimate
    assert set(ours) == {key for key in theirs if key.startswith("beta")}
    for key, (value, se) in ours.items():  # their optimiser stops within 1/500 of an error
        assert (value, se) == pytest.approx(theirs[key], abs=0.002 * se), key
    # multinomPois keeps the factorials of the counts, and gmultmix drops them.
    constant = 0 if shape else 2 * special.gammaln(frame.filter(like="pass") + 1).sum(axis=None)
    assert fit.criteria["aic"] + constant == pytest.approx(theirs["AIC"][0], abs=2e-4)


def test_a_year_in_the_formula_gives_the_trend_of_a_poisson_regression():
    frame = pd.DataFrame(
        {"year": range(2010, 2016), "pass1": [30, 26, 25, 17, 18, 12], "pass2": [9, 10, 6, 7, 4, 5]}
    )
    fit = rc.fit(frame, "Removal", group="year", abundance="year", method="ml")
    totals, time = (frame["pass1"] + frame["pass2"]).to_numpy(), np.arange(6)
    slope = optimize.brentq(
        lambda b: special.softmax(b * time) @ time - totals @ time / totals.sum(), -1, 1
    )
    assert fit.parameters["growth"].estimate == pytest.approx(math.exp(slope))
    assert fit.chart("groups").options["joined"]
    assert fit.plot_data("groups")["x"].tolist() == list(range(2010, 2016))
    curve = fit.plot_data("abundance:year")["estimate"]
    assert curve[1] / curve[0] == pytest.approx(math.exp(slope))


def test_covariates_of_the_fish_and_a_better_first_pass_maximise_huggins_likelihood():
    truth = {"p": 0.45, "occasions": 4, "coefficients": {"length": 0.6}, "first_pass": 0.5}
    made = rc.simulate("Removal", N={"a": 300, "b": 200}, seed=1, **truth)
    fish = made.covariates.assign(**{"pass": made.first + 1}).loc[
        np.repeat(np.arange(len(made.counts)), made.counts)
    ]
    fit = rc.fit(
        fish, formula="length + first_pass", group="group", pooling="complete", method="ml"
    )

    def parts(beta):
        p = special.expit(
            beta[0] + beta[1] * fish[["length"]].to_numpy() + beta[2] * (np.arange(4) == 0)
        )
        chances = p * np.cumprod(1 - p, axis=1) / (1 - p)
        return chances[np.arange(len(fish)), fish["pass"] - 1], chances.sum(axis=1)

    best = optimize.minimize(
        lambda beta: -np.log(np.divide(*parts(beta))).sum(),
        [0, 0, 0],
        method="Nelder-Mead",
        tol=1e-9,
    )
    assert [
        fit.parameters[x].estimate for x in ("intercept", "length", "first_pass")
    ] == pytest.approx(best.x, abs=1e-4)
    assert fit.N.continuous == pytest.approx((1 / parts(best.x)[1]).sum(), rel=1e-4)


@pytest.mark.parametrize("model", UNEVEN)
def test_without_pooling_each_group_is_its_own_fit(model):
    data, parts = uneven(model)
    together, best = (
        fitted(data, model, pooling="none"),
        fitted(data, model, pooling="none", method="ml"),
    )
    alone_best = {name: rc.fit(part, model, method="ml") for name, part in parts.items()}
    for (name, part), draws in zip(parts.items(), together.sample.values["N_group"].T, strict=True):
        alone = fitted(part, model)
        for size in (alone.N.lower, alone.N.estimate, alone.N.upper):
            errors = (
                standard_error(together, draws <= size),
                standard_error(alone, alone.sample.values["N"] <= size),
            )
            assert (draws <= size).mean() == pytest.approx(
                alone.posterior.cdf(size), abs=Z * math.hypot(*errors)
            )
        assert best.groups[name] == alone_best[name].N
    assert best.criteria["aic"] == pytest.approx(
        sum(x.criteria["aic"] for x in alone_best.values())
    )
    assert "p[A, 4]" not in together.parameters


@pytest.mark.parametrize("model", ["Mt", "Mb", "Removal"])
def test_the_profile_of_a_total_is_that_of_the_best_split(model):
    data, parts = uneven(model)
    fit, (a, b) = (
        fitted(data, model, pooling="none", method="ml"),
        (rc.fit(x, model, method="ml") for x in parts.values()),
    )
    for limit in (fit.N.lower, fit.N.upper):
        split = np.linspace(a.data.seen, limit - b.data.seen, 5000)
        fall = (
            a.maximum.value
            + b.maximum.value
            - (a.profile.log(split) + b.profile.log(limit - split)).max()
        )
        assert fall == pytest.approx(1.9207, abs=0.005)
    assert solve_graph(fit.problem, False).profile.free == fit.free_parameters


def test_ml_integrates_each_sites_effect_out():
    data = sparse_sites(1, 60)
    fit, catch = rc.fit(data, method="ml"), data.counts["caught"]
    z = np.linspace(-7, 7, 701)

    def marginal(x):
        p = special.expit(x[0] + x[1] * z)[:, None]
        chances = p * (1 - p) ** np.arange(3)
        each = catch @ np.log(chances / chances.sum(axis=1)[:, None]).T
        return special.logsumexp(each + special.log_softmax(-z * z / 2), axis=1).sum()

    best = optimize.minimize(lambda x: -marginal(x), [0, 0.5], method="Nelder-Mead", tol=1e-9)
    found = special.logit(fit.parameters["p"].estimate), fit.parameters["spread"].estimate
    assert (fit.likelihood, fit.interval, fit.free_parameters) == ("conditional", "simulated", 2)
    assert -fit.criteria["neg2loglik"] / 2 == pytest.approx(marginal(found), abs=0.02)
    assert marginal(found) == pytest.approx(-best.fun, abs=0.005)
    assert rc.fit(data, method="ml").to_dict() == fit.to_dict()


@pytest.mark.long
@pytest.mark.parametrize(
    "options", [{}, {"method": "ml"}, {"abundance": "1", "pooling": "partial"}], ids=str
)
def test_intervals_of_sparse_sites_and_of_their_total_cover(options):
    sites, totals = [], []
    for seed in range(25):
        data = sparse_sites(seed)
        table, truth = rc.fit(data, seed=seed, **options).groups_table(), data.sites.table["true_N"]
        truth = np.append(truth, truth.sum())
        held = ((table["lower"] <= truth) & (truth <= table["upper"]))[table["N"].notna()]
        sites.append(held.iloc[:-1].mean())
        totals.append(held.iloc[-1])
    assert np.mean(sites) > 0.95 - Z * np.std(sites) / 5
    assert np.mean(totals) > 0.95 - Z * math.sqrt(0.95 * 0.05 / 25)


@pytest.mark.long
def test_hundreds_of_sites_by_nuts_agree_with_ml():
    data = rc.simulate("Removal", sites=600, N=30, p=0.5, occasions=3, spread=0.4, seed=1)
    fit, best = rc.fit(data, seed=1), rc.fit(data, method="ml")
    assert "not-converged" not in codes(fit)
    # With 600 sites the priors count for little, and both have their own Monte Carlo error.
    assert best.N.se == pytest.approx(fit.N.sd, rel=Z * math.sqrt(1 / fit.diagnostics.ess))
    assert fit.N.lower < best.N.estimate < fit.N.upper


@pytest.mark.parametrize("criterion", ["loo", "aicc"])
def test_compare_finds_the_first_pass_and_the_negative_binomial(criterion):
    truth = {"shape": 2, "first_pass": 1.0, "abundance": {"cover": 0.5}}
    data = rc.simulate("Removal", sites=60, N=150, p=0.45, occasions=4, seed=1, **truth)
    result = rc.compare(data, abundance="cover", criterion=criterion, seed=1)
    assert len(result.models) == 4
    assert (result.best.model.formula, result.best.model.abundance_family) == (
        "first_pass",
        "negbin",
    )
    assert result.averaged.lower < data.sites.table["true_N"].sum() < result.averaged.upper
    assert list(result.groups) == list(data.sites.names)


def test_the_stratified_petersen_stands_beside_the_pooled_one():
    result = document(
        "estimate", FAULTS / "strat.csv", "--group", "week", "--estimators", "chapman"
    )
    n1, n2, m = np.array([[100, 120, 80], [400, 900, 300], [20, 12, 24]])
    each = (n1 + 1) * (n2 + 1) / (m + 1) - 1
    variance = (n1 + 1) * (n2 + 1) * (n1 - m) * (n2 - m) / (m + 1) ** 2 / (m + 2)
    (total,), (pooled,) = result["estimates"], result["pooled"]
    assert [N["estimate"] for N in result["groups"].values()] == pytest.approx(each)
    assert (total["estimate"], total["se"] ** 2) == pytest.approx((each.sum(), variance.sum()))
    assert pooled["estimate"] == pytest.approx(301 * 1601 / 57 - 1)
