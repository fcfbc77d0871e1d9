"""Profiles whose best parameters jump as N grows, and maxima that rest on no evidence."""

import math

import numpy as np
import pytest
from scipy import optimize, special
from scipy.special import gammaln, xlogy

import recapture as rc
from support import codes


def deviance(frequencies, k, N, mixture):
    """-2 log L at N, by a fine grid over the animal's effect, and Nelder-Mead."""
    seen = sum(frequencies)
    counts, times = np.r_[frequencies, np.zeros(k - len(frequencies))], np.arange(1, k + 1)
    z = np.arange(-8, 12, 0.05)

    def loss(x):
        logit = x[:2] if mixture else x[0] + x[1] * z
        weight = special.log_expit([x[2], -x[2]]) if mixture else special.log_softmax(-z * z / 2)
        each = np.outer(times, logit) + k * special.log_expit(-logit) + weight
        history = special.logsumexp(each, axis=1)
        any_capture = min(special.comb(k, times) @ np.exp(history), 1 - 1e-15)
        return -(counts @ history + (N - seen) * np.log1p(-any_capture))

    rare = math.log(N / seen)
    starts = [[-15, -1, rare], [-math.log(N), -1, rare], [-2, 0, 0]] if mixture else [[-3, 1]]
    options = {"xatol": 1e-6, "fatol": 1e-8}
    best = min(
        optimize.minimize(loss, x, method="Nelder-Mead", options=options).fun for x in starts
    )
    return 2 * (best - np.log(N - np.arange(seen)).sum())


def test_sigma_leaves_zero_along_the_profile():
    fit = rc.fit(rc.Frequencies([30, 8, 1], 5), "Mh", method="ml")
    assert fit.parameters["sigma"].estimate == 0
    drop = deviance([30, 8, 1], 5, fit.N.upper, False) - fit.criteria["neg2loglik"]
    assert drop == pytest.approx(3.8415, abs=1e-3)


@pytest.mark.long
def test_a_mixture_finds_the_class_that_is_never_seen():
    frequencies = [30, 35, 20, 6, 1]
    fit = rc.fit(rc.Frequencies(frequencies, 6), "Mh", heterogeneity="mixture", method="ml")
    for N in (200, 1e5):
        expected = deviance(frequencies, 6, N, True)
        assert fit.at(N).criteria["neg2loglik"] == pytest.approx(expected, abs=1e-3)
    assert fit.N.upper == math.inf


def test_a_limit_on_the_coordinates_makes_no_false_maximum():
    fit = rc.fit(rc.Frequencies([50, 5, 3, 2, 2, 3, 6], 7), "Mh", method="ml")
    assert fit.N.upper == math.inf
    assert "unbounded" in codes(fit)


@pytest.mark.long
@pytest.mark.parametrize("males", [{"100": 1}, {"100": 2, "011": 1}])
def test_the_total_allows_what_one_separate_group_allows(males):
    females = {"110": 6, "100": 10, "011": 5, "010": 9, "001": 8, "111": 2, "101": 4}
    sex = ["f"] * len(females) + ["m"] * len(males)
    data = rc.Histories(
        [*females, *males], [*females.values(), *males.values()], covariates={"sex": sex}
    )
    fit = rc.fit(data, "M0", group="sex", pooling="none", method="ml")
    assert fit.N.upper >= fit.groups["f"].continuous + fit.groups["m"].upper


@pytest.mark.parametrize(
    ("model", "caught", "recaptured", "trusted"),
    [
        ("Mtb", [30, 30, 30, 30], [0, 0, 0, 1], False),
        ("Mt", [40, 0, 0], [0, 0, 0], False),
        ("Mt", [40, 40, 40], [0, 39, 40], True),
    ],
)
def test_a_spike_at_the_animals_seen_is_named(model, caught, recaptured, trusted):
    fit = rc.fit(rc.OccasionTable(caught, recaptured), model, method="ml")
    assert fit.N.estimate == fit.data.seen
    assert codes(fit) == {"boundary" if trusted else "unbounded"}


def test_a_design_does_not_take_that_spike_for_precision():
    assert rc.design(1000, 0.01, model="Mtb", replicates=20).needed["as guessed"] is None


def test_an_infinite_model_that_is_clearly_behind_leaves_the_average_finite():
    data = rc.OccasionTable([18, 20, 19, 15], [0, 6, 7, 5])
    result = rc.compare(data, "M0,Mt,Mb,Mtb", criterion="aicc")
    assert result.fits["Mtb"].N.estimate == math.inf
    assert result.fits["Mb"].N.estimate <= result.averaged.estimate <= result.fits["M0"].N.estimate


def test_an_estimator_claims_no_upper_limit_without_recaptures():
    assert "unbounded" in codes(rc.estimate(rc.Frequencies([30], 5), "jackknife"))


@pytest.mark.parametrize("sparse", [(3, 4), (2, 3), (6, 7), (12, 20)])
def test_the_upper_limit_of_two_separate_groups_is_that_of_a_search(sparse):
    def falls(seen, captures, sizes):
        missed = 3 * sizes - captures
        log = gammaln(sizes + 1) - gammaln(sizes - seen + 1) + xlogy(missed, missed / (3 * sizes))
        log += captures * np.log(captures / (3 * sizes))
        return log.max() - log

    counts, sizes, rows = {"f": (44, 63), "m": sparse}, {}, []
    for sex, (seen, captures) in counts.items():
        sizes[sex] = seen + np.append(0, np.geomspace(0.01, 1000, 3000))
        twice = captures - seen
        rows += [("110", sex)] * twice + [("001", sex)] * (seen - twice)
    fall = np.add.outer(*(falls(*counts[sex], sizes[sex]) for sex in counts))
    searched = np.add.outer(*sizes.values())[fall <= 3.8415 / 2].max()
    histories, sexes = zip(*rows, strict=True)
    data = rc.Histories(list(histories), covariates={"sex": list(sexes)})
    fit = rc.fit(data, "M0", group="sex", pooling="none", method="ml")
    assert fit.N.upper == pytest.approx(searched, rel=0.004)  # one step of the search
