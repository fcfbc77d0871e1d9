"""Far from the mode, where the limits of N are decided, a tape still says what PyTensor says."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import optimize, special, stats

import recapture as rc
from every_model import CATALOGUE, REGISTER
from recapture.compat import load, own_settings, stabilised
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.variables import declared_variables
from recapture.modelling.graphs.evaluating import interpreted
from recapture.modelling.registry import models_by_name
from support import assert_same_distribution

APPEARED = dict(enumerate([820, 95, 21, 6, 1, 1], start=1))
SEEN = sum(APPEARED.values())
#: Each model's logit or logarithm of the chance of capture.
LEVELS = {"p", "logit_p", "mean_logit_p", "logit_class_p", "p_mean", "g0_mean"}
LEVELS |= {"rate_mean", "log_rate"}
#: A negative binomial subtracts log-gammas of a shape up to a million, for each individual.
OF_LOG_GAMMAS = SEEN * 2 * np.spacing(special.gammaln(1e6))


def far_points(size, rng):
    """Each has one coordinate, a few or all of them anywhere out to a reach of up to 40."""
    for reach in (5, 10, 20, 30, 40):
        for count in (1, 1, 2, 3, size):
            point, moved = rng.normal(0, 0.7, size), rng.permutation(size)[:count]
            point[moved] = rng.uniform(reach / 2, reach, len(moved)) * rng.choice(
                [-1, 1], len(moved)
            )
            yield point
    for first in (-20, -40):  # a rare capture, and so a vast N
        yield np.append(first, rng.normal(0, 0.7, size - 1))


def test_no_model_is_left_out():
    assert {type(model) for model, _ in CATALOGUE.values()} == set(models_by_name().values())


@pytest.mark.long
@pytest.mark.parametrize("name", CATALOGUE)
def test_far_out_the_density_the_likelihood_and_their_gradients_are_pytensors(name):
    """The likelihood is held by itself too, as out there a prior can dwarf it."""
    (model, data), pt = CATALOGUE[name], load("pytensor.tensor")
    with own_settings():
        declared = model.to_pymc(data)
        pairs = [(CompiledModel(declared), declared.logp())]
        if "log_p_unseen" in declared.named_vars:
            pairs.append((CompiledModel(declared, priors=()), declared.potentiallogp))
    split, free = declared_variables(declared).split, declared.value_vars
    # A spread of e^10 makes logits of 20,000. Far beyond that, any program's sums are all rounding.
    highest = np.full(pairs[0][0].size, np.inf)
    for variable, place in zip(free, pairs[0][0].slices.values(), strict=True):
        highest[place] = 10 if variable.name.endswith("_log__") else np.inf
    for ours, graph in pairs:
        with own_settings():
            (graph,) = stabilised([graph])
            slopes = pt.grad(graph, free, disconnected_inputs="ignore")
        theirs, compared = interpreted(free, [graph, *slopes]), 0
        for point in np.minimum([*far_points(ours.size, np.random.default_rng(1))], highest):
            with np.errstate(all="ignore"):
                value, *slopes = theirs(*split(point))
            found, slope = ours(point), np.concatenate([np.ravel(x) for x in slopes])
            if value == -np.inf:
                assert not np.isfinite(found[0]), point
            if np.isfinite([value, *slope]).all():
                # Half the digits: a probability within 1e-8 of 1 leaves no more to its complement.
                rounding = 1e-8 * (1 + abs(value)) + OF_LOG_GAMMAS * ("shape" in ours.shapes)
                assert found[0] == pytest.approx(value, abs=rounding), point
                assert found[1] == pytest.approx(slope, rel=1e-8, abs=rounding), point
                compared += 1
        assert compared >= 15


def register_likelihood(log_rate, shape):
    """log q and the conditional log-likelihood of the negative binomial, by 90-digit numbers."""
    with localcontext(prec=90):
        rate, shape = Decimal(log_rate).exp(), Decimal(shape)
        chance = q = (shape / (shape + rate)) ** shape
        total = -SEEN * (1 - q).ln()
        for times, count in APPEARED.items():
            chance *= (shape + times - 1) / times * rate / (shape + rate)
            total += count * chance.ln()
        return float(q.ln()), float(total)


@pytest.mark.parametrize("log_rate", [-2, -20, -40, -100])
@pytest.mark.parametrize("log_spread", [-10, -3, 0, 7])
def test_a_negative_binomial_register_keeps_its_digits_at_any_rate(log_rate, log_spread):
    def exactly(point):
        return register_likelihood(point[0], 1 / (math.exp(2 * point[1]) + 1e-6))

    ours = CompiledModel.for_ml(rc.SingleList(counts="negbin").bind(REGISTER))
    point = np.array([log_rate, log_spread], float)
    (log_q, expected), (value, slope) = exactly(point), ours(point)
    assert ours.log_p_unseen(point) == pytest.approx(log_q, rel=1e-13, abs=0)
    assert value == pytest.approx(expected, abs=OF_LOG_GAMMAS)
    rises = [(exactly(point + h)[1] - exactly(point - h)[1]) / 2e-4 for h in 1e-4 * np.eye(2)]
    assert slope == pytest.approx(rises, rel=1e-6, abs=1e-5)


def test_a_register_whose_likelihood_rises_for_ever_has_no_upper_limit_and_no_rate():
    def profile(size):
        log_rate = math.log(sum(times * count for times, count in APPEARED.items()) / size)

        def loss(log_ratio):
            log_q, given_seen = register_likelihood(log_rate, math.exp(log_rate + log_ratio))
            return -given_seen - SEEN * math.log(-math.expm1(log_q)) - (size - SEEN) * log_q

        best = optimize.minimize_scalar(loss, bounds=(-3, 5), options={"xatol": 1e-7})
        return np.log(size - np.arange(SEEN)).sum() - best.fun

    heights = [profile(size) for size in (1e4, 1e6, 1e8, 1e10, 1e18)]
    assert heights == sorted(heights)
    cut = heights[-1] - stats.chi2.ppf(0.95, 1) / 2
    lower = optimize.brentq(lambda size: profile(size) - cut, 5e3, 5e4, xtol=1e-3)
    fit = rc.fit(REGISTER, "SingleList", counts="negbin", method="ml")
    assert (fit.N.estimate, fit.N.upper) == (np.inf, np.inf)
    assert fit.N.lower == pytest.approx(lower, rel=1e-4)
    assert fit.parameters["rate"].estimate == 0
    assert math.isnan(fit.parameters["rate"].se)


@pytest.mark.long
def test_the_limits_of_its_posterior_are_those_of_a_grid():
    grid = np.meshgrid(np.arange(-7, 0, 0.02), np.arange(0.01, 7, 0.02))
    log_rate, spread = (axis.ravel() for axis in grid)
    shape = 1 / (spread**2 + 1e-6)
    p = shape / (shape + np.exp(log_rate))
    weights = stats.logistic.logpdf(log_rate) - spread**2 / 2 - SEEN * np.log1p(-(p**shape))
    weights += sum(n * stats.nbinom.logpmf(times, shape, p) for times, n in APPEARED.items())
    weights = special.softmax(weights)

    def cdf(size):
        return weights @ stats.nbinom.cdf(size - SEEN, SEEN, 1 - p**shape)

    fit = rc.fit(REGISTER, "SingleList", counts="negbin", seed=1)
    assert_same_distribution(fit, cdf, [fit.N.lower, fit.N.estimate, fit.N.upper])


@pytest.mark.parametrize("name", [x for x in CATALOGUE if x not in ("Binomial", "Multinomial")])
def test_where_capture_is_rare_the_chance_of_being_seen_falls_in_proportion(name):
    """This needs no second opinion, so it also finds digits that PyTensor would lose."""
    model, data = CATALOGUE[name]
    ours = CompiledModel(model.to_pymc(data), priors=())
    (level,) = (place for variable, place in ours.slices.items() if variable in LEVELS)
    rare, rarer = np.tile(np.random.default_rng(1).normal(0, 0.7, ours.size), (2, 1))
    rare[level], rarer[level] = -40, -45
    ratios = ours.log_p_unseen(rarer) / ours.log_p_unseen(rare)
    assert ratios == pytest.approx(math.exp(-5), rel=1e-9)
