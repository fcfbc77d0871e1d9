"""Fits of abundance at many sites, against a likelihood that shares no code with the library.

The library sums each site's N out in closed form. Here it is summed term by term.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, gammaln, logsumexp, softmax

import recapture as rc
from maxima import CRITERION, ERROR, ESTIMATE, Z_95, Maximum

SITES, OCCASIONS = 40, 3
#: The numbers of animals that a site may have had beyond those seen.
UNSEEN = np.arange(200)


def make_sites(rng):
    """The sites' covariates, and the number of animals at each."""
    sites = pd.DataFrame(
        {
            "site": [f"s{number:02}" for number in range(SITES)],
            "cover": rng.uniform(-1, 1, SITES),
            "area": rng.uniform(0.5, 2, SITES),
            "depth": rng.uniform(-1, 1, SITES),
        }
    )
    means = sites["area"] * np.exp(1.5 + 0.8 * sites["cover"])
    return sites, rng.poisson(means * rng.gamma(2, 1 / 2, SITES))


def log_terms(x, family, sites, seen, log_histories, chance_unseen):
    """The log-chance of each site's catch together with each number unseen.

    x begins with the intercept and the slope of log density. It ends with the log of any shape.
    """
    means = (sites["area"] * np.exp(x[0] + x[1] * sites["cover"])).to_numpy()[:, None]
    sizes = seen[:, None] + UNSEEN
    if family == "poisson":
        log_abundance = stats.poisson.logpmf(sizes, means)
    else:
        shape = np.exp(x[-1])
        log_abundance = stats.nbinom.logpmf(sizes, shape, shape / (shape + means))
    ways = gammaln(sizes + 1) - gammaln(UNSEEN + 1)
    return log_abundance + ways + log_histories[:, None] + UNSEEN * np.log(chance_unseen)[:, None]


def assert_parameter(ours, best, index, inverse_link=lambda value: value):
    """`ours` is this parameter, with Wald limits on the scale of its link."""
    value, se = best.estimate(lambda x: inverse_link(x[index]))
    reach = Z_95 * np.sqrt(best.covariance[index, index])
    limits = inverse_link(best.x[index] - reach), inverse_link(best.x[index] + reach)
    assert ours.estimate == pytest.approx(value, rel=ESTIMATE, abs=ESTIMATE * se)
    assert ours.se == pytest.approx(se, rel=ERROR)
    assert (ours.lower, ours.upper) == pytest.approx(limits, abs=ERROR * (limits[1] - limits[0]))


def compare_with(fit, family, sites, seen, terms, start):
    """Check all but the fit's detection, and return the maximum for the test to check that."""
    assert (seen == 0).any()  # a site that caught nothing counts too, and gets an estimate
    if family == "negbin":
        start = [*start, 0]
    best = Maximum(lambda x: logsumexp(terms(x), axis=1).sum(), start)

    k = len(best.x)
    aic = -2 * best.value + 2 * k
    criteria = {
        "neg2loglik": -2 * best.value,
        "aic": aic,
        "aicc": aic + 2 * k * (k + 1) / (SITES - k - 1),
        "bic": -2 * best.value + k * np.log(SITES),
    }
    assert fit.free_parameters == k
    assert dict(fit.criteria) == pytest.approx(criteria, abs=CRITERION)

    assert_parameter(fit.parameters["abundance[intercept]"], best, 0)
    assert_parameter(fit.parameters["abundance[cover]"], best, 1)
    if family == "negbin":
        assert_parameter(fit.parameters["shape"], best, -1, np.exp)

    given_catch = softmax(terms(best.x), axis=1)
    assert given_catch[:, -1].max() < 1e-12  # so the sum went far enough
    sizes = seen + given_catch @ UNSEEN
    ours = [fit.groups[site].continuous for site in sites["site"]]
    assert ours == pytest.approx(sizes, rel=ESTIMATE)
    assert fit.N.continuous == pytest.approx(sizes.sum(), rel=ESTIMATE)
    return best


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_removal_with_covariates_of_abundance_and_of_capture(family):
    rng = np.random.default_rng(1)
    sites, left = make_sites(rng)
    depth = sites["depth"].to_numpy()
    catches = np.zeros((SITES, OCCASIONS), dtype=int)
    for j in range(OCCASIONS):
        catches[:, j] = rng.binomial(left, expit(-0.6 * depth))
        left = left - catches[:, j]
    seen = catches.sum(axis=1)

    def terms(x):
        p = expit(x[2] + x[3] * depth)
        on_each_pass = p[:, None] * (1 - p[:, None]) ** np.arange(OCCASIONS)
        log_histories = (catches * np.log(on_each_pass)).sum(axis=1)
        return log_terms(x, family, sites, seen, log_histories, (1 - p) ** OCCASIONS)

    fit = rc.fit(
        sites.assign(pass1=catches[:, 0], pass2=catches[:, 1], pass3=catches[:, 2]),
        "Removal",
        group="site",
        formula="depth",
        abundance="cover + offset(log(area))",
        abundance_family=family,
        method="ml",
    )

    best = compare_with(fit, family, sites, seen, terms, start=[1, 0, 0, 0])
    assert_parameter(fit.parameters["intercept"], best, 2)
    assert_parameter(fit.parameters["depth"], best, 3)


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_marked_animals_with_a_p_for_each_occasion(family):
    rng = np.random.default_rng(1)
    sites, sizes = make_sites(rng)
    home = np.repeat(np.arange(SITES), sizes)
    caught = rng.random((len(home), OCCASIONS)) < [0.3, 0.5, 0.4]
    home, caught = home[caught.any(axis=1)], caught[caught.any(axis=1)]
    seen = np.bincount(home, minlength=SITES)

    def terms(x):
        p = expit(x[2:5])
        of_each_animal = np.log(np.where(caught, p, 1 - p)).sum(axis=1)
        log_histories = np.bincount(home, of_each_animal, minlength=SITES)
        return log_terms(x, family, sites, seen, log_histories, np.full(SITES, (1 - p).prod()))

    histories = ["".join(str(int(value)) for value in row) for row in caught]
    fit = rc.fit(
        pd.DataFrame({"history": histories, "site": sites["site"].to_numpy()[home]}),
        "Mt",
        group="site",
        site_file=sites,
        abundance="cover + offset(log(area))",
        abundance_family=family,
        method="ml",
    )

    best = compare_with(fit, family, sites, seen, terms, start=[1, 0, 0, 0, 0])
    for j in range(OCCASIONS):
        assert_parameter(fit.parameters[f"p[{j + 1}]"], best, 2 + j, expit)
