"""Fits of the list models, against textbook likelihoods that share no code with the library."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit, gammaln, log_softmax, xlogy

import recapture as rc
from maxima import CRITERION, ERROR, ESTIMATE, Maximum

#: At the limits of a 95% profile interval, the log-likelihood is this far below its maximum.
DROP = stats.chi2.ppf(0.95, 1) / 2


def assert_criteria(fit, log_likelihood, k, seen):
    assert fit.free_parameters == k
    assert fit.criteria["neg2loglik"] == pytest.approx(-2 * log_likelihood, abs=CRITERION)
    assert fit.criteria["aic"] == pytest.approx(-2 * log_likelihood + 2 * k, abs=CRITERION)
    bic = -2 * log_likelihood + k * np.log(seen)
    assert fit.criteria["bic"] == pytest.approx(bic, abs=CRITERION)


def assert_parameter(ours, value, se):
    assert ours.estimate == pytest.approx(value, rel=ESTIMATE, abs=ESTIMATE * se)
    assert ours.se == pytest.approx(se, rel=ERROR)


def full_log_likelihood(size, counts, log_chances):
    """`log_chances` begins with that of not being seen. The rest go with `counts`."""
    unseen = size - counts.sum()
    ways = gammaln(size + 1) - gammaln(unseen + 1)
    return ways + unseen * log_chances[0] + counts @ log_chances[1:]


def conditional_maximum(counts, log_chances, start):
    """The maximum given that each individual was seen, and from it N with its standard error."""
    seen = counts.sum()

    def chance_seen(x):
        return 1 - np.exp(log_chances(x)[0])

    best = Maximum(lambda x: counts @ log_chances(x)[1:] - seen * np.log(chance_seen(x)), start)
    size, se = best.estimate(lambda x: seen / chance_seen(x))
    p = chance_seen(best.x)
    return best, size, np.sqrt(se**2 + seen * (1 - p) / p**2)


def compare_with(fit, likelihood, counts, log_chances, start):
    """Check the fit's N and criteria, and return the maximum for the test to check the rest."""
    seen = counts.sum()
    best, size, se = conditional_maximum(counts, log_chances, start)
    if likelihood == "full":  # the log of the number unseen is a last parameter
        best = Maximum(
            lambda x: full_log_likelihood(seen + np.exp(x[-1]), counts, log_chances(x[:-1])),
            [*best.x, np.log(size - seen)],
        )
        size, se = best.estimate(lambda x: seen + np.exp(x[-1]))

        def profile(N):
            return Maximum(lambda x: full_log_likelihood(N, counts, log_chances(x)), best.x[:-1])

        # Near a limit the profile falls by about 2 for each standard error of N, so this
        # places the limit within ERROR of a standard error.
        assert fit.N.lower < size < fit.N.upper
        for limit in (fit.N.lower, fit.N.upper):
            assert best.value - profile(limit).value == pytest.approx(DROP, abs=2 * ERROR)

    assert fit.N.continuous == pytest.approx(size, rel=ESTIMATE)
    assert fit.N.se == pytest.approx(se, rel=ERROR)
    assert_criteria(fit, best.value, len(best.x), seen)
    return best


# Several lists

#: Every combination of four lists. The first is that of the people on none.
CELLS = np.array(list(itertools.product([0, 1], repeat=4)))
ON_LISTS = CELLS.sum(axis=1)


def count_cells(people):
    """How many have each combination that can be seen."""
    return np.array([(people == cell).all(axis=1).sum() for cell in CELLS[1:]])


def as_lists(counts):
    return rc.read(rc.Histories(CELLS[1:], counts), lists=True)


@pytest.fixture(scope="module")
def counts():
    """People differ in how easily they are found, and the first list refers some to the second."""
    rng, size = np.random.default_rng(1), 3000
    logits = rng.normal(0, 1, (size, 1)) + np.array([-1.0, -1.5, -0.5, -1.2])
    people = rng.random((size, 4)) < expit(logits)
    people[:, 1] |= people[:, 0] & (rng.random(size) < 0.2)
    return count_cells(people)


def together(*lists):
    """The column of an interaction. Lists count from 1."""
    return CELLS[:, np.array(lists) - 1].prod(axis=1)


def bend(curve):
    """A curve in the number of lists, less its straight line, and scaled. It is the same model.

    The lists' own effects already give any straight line. A column that nearly repeats them would
    leave a curvature too small for differences to measure.
    """
    rest = curve - np.polyval(np.polyfit(ON_LISTS, curve, 1), ON_LISTS)
    return rest / rest.std()


#: The library's options, and the columns that they add to those of the lists themselves.
LOG_LINEAR = {
    "two pairs": ({"interactions": "1:2,3:4"}, [together(1, 2), together(3, 4)]),
    "three lists": (
        {"interactions": "1:2:3"},
        [together(1, 2), together(1, 3), together(2, 3), together(1, 2, 3)],
    ),
    "darroch": ({"heterogeneity": "darroch"}, [bend(ON_LISTS**2 / 2)]),
    "poisson": ({"heterogeneity": "poisson"}, [bend(2.0**ON_LISTS)]),
    "gamma": ({"heterogeneity": "gamma"}, [bend(-np.log(3.5 + ON_LISTS))]),
    # Chao's form frees the counts on three lists and on four. Its bounds do not bind here.
    "chao": ({"heterogeneity": "chao"}, [ON_LISTS == 3, ON_LISTS == 4]),
    "a pair and darroch": (
        {"interactions": "1:2", "heterogeneity": "darroch"},
        [together(1, 2), bend(ON_LISTS**2 / 2)],
    ),
}


@pytest.mark.parametrize("likelihood", ["full", "conditional"])
@pytest.mark.parametrize("name", LOG_LINEAR)
def test_log_linear(counts, name, likelihood):
    options, columns = LOG_LINEAR[name]
    design = np.column_stack([CELLS, *columns])
    fit = rc.fit(as_lists(counts), "LogLinear", method="ml", likelihood=likelihood, **options)

    start = np.zeros(design.shape[1])
    best = compare_with(fit, likelihood, counts, lambda x: log_softmax(design @ x), start)
    if "interactions" in options:
        assert_parameter(fit.parameters["interaction[1:2]"], *best.estimate(lambda x: x[4]))


def test_the_multinomial_peaks_at_the_people_seen_with_a_parameter_for_every_cell(counts):
    seen = counts.sum()

    def profile(size):  # each cell's best probability is its share of the population
        cells = np.array([size - seen, *counts])
        return gammaln(size + 1) - gammaln(cells[0] + 1) + xlogy(cells, cells / size).sum()

    fit = rc.fit(as_lists(counts), "Multinomial", method="ml")

    assert fit.N.estimate == max(range(seen, 10 * seen), key=profile) == seen
    assert_criteria(fit, profile(seen), len(CELLS), seen)  # 15 free probabilities, and N
    upper = optimize.brentq(lambda size: profile(seen) - profile(size) - DROP, seen, 10 * seen)
    assert fit.N.lower == seen
    assert fit.N.upper - seen == pytest.approx(upper - seen, rel=ERROR)


def test_the_posterior_of_latent_classes_in_a_large_study_is_normal_around_the_maximum():
    """The library fits them only by NUTS. With a million people, the priors no longer matter."""
    rng, size = np.random.default_rng(1), 1_000_000
    p = np.array([[0.2, 0.3, 0.25, 0.15], [0.7, 0.8, 0.6, 0.75]])
    classes = rng.choice(2, size, p=[0.7, 0.3])
    counts = count_cells(rng.random((size, 4)) < p[classes])

    def log_chances(x):  # the logits of the first class's share, and of each class's four p
        share, first, second = expit(x[0]), expit(x[1:5]), expit(x[5:])
        in_first = np.where(CELLS, first, 1 - first).prod(axis=1)
        in_second = np.where(CELLS, second, 1 - second).prod(axis=1)
        return np.log(share * in_first + (1 - share) * in_second)

    _, size, se = conditional_maximum(counts, log_chances, [0, *[-1] * 4, *[1] * 4])
    fit = rc.fit(as_lists(counts), "LatentClass", classes=2, draws=1000, seed=1)

    # In standard errors from the maximum, the draws should have a mean of 0 and a mean square of 1.
    # Long runs of draws are nearly independent, so their means show the Monte Carlo error.
    runs = (fit.idata.posterior["N"].to_numpy().reshape(40, -1) - size) / se
    for means, expected in [(runs.mean(axis=1), 0), ((runs**2).mean(axis=1), 1)]:
        error = stats.sem(means)
        assert error < 0.1  # or the comparison would say little
        assert means.mean() == pytest.approx(expected, abs=4 * error)
    assert fit.N.estimate == pytest.approx(size, abs=4 * stats.sem(np.median(runs, axis=1)) * se)


# A single register


def appearances(family, times, x):
    """The log-chance of so many. x begins with the log of the mean, then that of any shape."""
    rate = np.exp(x[0])
    if family == "poisson":
        return stats.poisson.logpmf(times, rate)
    shape = 1 if family == "geometric" else np.exp(x[1])
    return stats.nbinom.logpmf(times, shape, shape / (shape + rate))


@pytest.mark.parametrize("likelihood", ["full", "conditional"])
@pytest.mark.parametrize(
    ("family", "extra_ones"),
    [
        ("poisson", False),
        ("geometric", False),
        ("negbin", False),
        ("poisson", True),
        ("geometric", True),
    ],
)
def test_single_list(family, extra_ones, likelihood):
    rng, size = np.random.default_rng(1), 1500
    people = rng.poisson(rng.gamma(2, 1, size))
    if extra_ones:  # some are deterred by their first appearance
        people = np.where(rng.random(size) < 0.3, people.clip(max=1), people)
    people = people[people > 0]
    times, counts = np.unique(people, return_counts=True)

    def log_chances(x):
        unseen, chances = np.exp(appearances(family, 0, x)), np.exp(appearances(family, times, x))
        if extra_ones:
            share = expit(x[1])
            chances = (1 - share) * chances + share * (1 - unseen) * (times == 1)
        return np.log([unseen, *chances])

    options = {"counts": family, "extra_ones": extra_ones, "likelihood": likelihood}
    fit = rc.fit(rc.Register(people), "SingleList", method="ml", **options)

    start = np.zeros(2 if extra_ones or family == "negbin" else 1)
    best = compare_with(fit, likelihood, counts, log_chances, start)
    assert_parameter(fit.parameters["rate"], *best.estimate(lambda x: np.exp(x[0])))
    if family == "negbin":
        assert_parameter(fit.parameters["shape"], *best.estimate(lambda x: np.exp(x[1])))
    if extra_ones:
        assert_parameter(fit.parameters["extra_ones"], *best.estimate(lambda x: expit(x[1])))
