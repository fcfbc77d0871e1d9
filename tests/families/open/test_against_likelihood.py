"""Fits of the open models, against textbook likelihoods that share no code with the library."""

import numpy as np
import pytest
from scipy.special import expit, gammaln, softmax

import recapture as rc
from maxima import CRITERION, ERROR, ESTIMATE, Z_95, Maximum


def assert_probability(ours, best, index):
    """`ours` is the probability whose logit is this parameter, with Wald limits on that scale."""
    value, se = best.estimate(lambda x: expit(x[index]))
    reach = Z_95 * np.sqrt(best.covariance[index, index])
    limits = expit(best.x[index] - reach), expit(best.x[index] + reach)
    assert ours.estimate == pytest.approx(value, rel=ESTIMATE)
    assert (ours.se, ours.lower, ours.upper) == pytest.approx((se, *limits), rel=ERROR)


def assert_size(ours, size, se, seen=None):
    """Given the number `seen`, the interval is MARK's, which is log-normal in those missed."""
    assert ours.continuous == pytest.approx(size, rel=ESTIMATE)
    assert ours.se == pytest.approx(se, rel=ERROR)
    if seen is not None:
        missed = size - seen
        factor = np.exp(Z_95 * np.sqrt(np.log(1 + (se / missed) ** 2)))
        limits = seen + missed / factor, seen + missed * factor
        assert (ours.lower, ours.upper) == pytest.approx(limits, rel=ERROR)


def assert_criteria(fit, best, sample_size):
    k = len(best.x)
    aic = -2 * best.value + 2 * k
    aicc = aic + 2 * k * (k + 1) / (sample_size - k - 1)
    assert fit.free_parameters == k
    assert fit.criteria["neg2loglik"] == pytest.approx(-2 * best.value, abs=CRITERION)
    assert fit.criteria["aic"] == pytest.approx(aic, abs=CRITERION)
    assert fit.criteria["aicc"] == pytest.approx(aicc, abs=CRITERION)


def horvitz_thompson(best, seen, chance):
    """The number seen over their chance of that. Its error comes from both."""
    size, se = best.estimate(lambda x: seen / chance(x))
    p = chance(best.x)
    return size, np.sqrt(se**2 + seen * (1 - p) / p**2)


SESSIONS = 5


def make_study(p, nights=1, leave=0.0, stay_away=0.0):
    """Whether each animal that was ever seen was caught, by animal, session and night."""
    rng, animals = np.random.default_rng(1), 700
    arrival = rng.choice(SESSIONS, animals, p=[0.4, 0.15, 0.15, 0.15, 0.15])
    alive, away = np.zeros(animals, bool), np.zeros(animals, bool)
    caught = np.zeros((animals, SESSIONS, nights), bool)
    for t in range(SESSIONS):
        alive &= rng.random(animals) < 0.75
        away = alive & (rng.random(animals) < np.where(away, stay_away, leave))
        alive |= arrival == t
        caught[:, t] = (alive & ~away)[:, None] & (rng.random((animals, nights)) < p)
    return caught[caught.any(axis=(1, 2))]


# Cormack, Jolly and Seber


def cjs_log_likelihood(caught, survival, p):
    """`survival[t]` is from session t to the next, and `p[t]` is for that next session."""
    first = caught.argmax(axis=1)
    last = SESSIONS - 1 - caught[:, ::-1].argmax(axis=1)
    chance = np.ones(len(caught))
    for t in range(SESSIONS - 1):
        known_alive = (first <= t) & (t < last)
        step = survival[t] * np.where(caught[:, t + 1], p[t], 1 - p[t])
        chance *= np.where(known_alive, step, 1)

    never_again = np.ones(SESSIONS)
    for t in reversed(range(SESSIONS - 1)):
        never_again[t] = 1 - survival[t] + survival[t] * (1 - p[t]) * never_again[t + 1]
    return np.log(chance * never_again[last]).sum()


def test_cjs_with_survival_by_sex_over_uneven_intervals():
    caught = make_study(p=0.5)[:, :, 0]
    male = np.arange(len(caught)) % 2 == 1
    times = [0, 1, 2, 4, 5]

    def log_likelihood(x):  # the logits of each sex's survival, and of p in sessions 2 to 5
        of_females, of_males, p = expit(x[0]), expit(x[1]), expit(x[2:])
        females = cjs_log_likelihood(caught[~male], of_females ** np.diff(times), p)
        males = cjs_log_likelihood(caught[male], of_males ** np.diff(times), p)
        return females + males

    best = Maximum(log_likelihood, np.zeros(6))
    data = rc.Histories(caught, covariates={"sex": np.where(male, "m", "f")})
    fit = rc.fit(data, "CJS", survival="sex", formula="session", times=times, method="ml")

    assert_criteria(fit, best, sample_size=caught[:, :-1].sum())
    assert_probability(fit.parameters["survival[f]"], best, 0)
    assert_probability(fit.parameters["survival[m]"], best, 1)
    for t in range(2, SESSIONS + 1):
        catch = caught[:, t - 1].sum()
        size, se = horvitz_thompson(best, catch, lambda x, t=t: expit(x[t]))
        assert_probability(fit.parameters[f"p[{t}]"], best, t)
        assert_size(fit.sessions[str(t)], size, se, catch)


def test_cjs_by_session_counts_the_last_survival_and_the_last_p_as_one_parameter():
    caught = make_study(p=0.5)[:, :, 0]

    def log_likelihood(x):  # with the last p at 1, the last survival stands for their product
        return cjs_log_likelihood(caught, expit(x[:4]), [*expit(x[4:]), 1])

    best = Maximum(log_likelihood, np.zeros(7))
    fit = rc.fit(rc.Histories(caught), "CJS", survival="session", formula="session", method="ml")

    assert_criteria(fit, best, sample_size=caught[:, :-1].sum())
    assert fit.written_parameters == 8
    for t in range(3):
        assert_probability(fit.survival[str(t + 1)], best, t)
        assert_probability(fit.parameters[f"p[{t + 2}]"], best, 4 + t)
    assert np.isnan(fit.survival["4"].estimate)
    assert np.isnan(fit.parameters["p[5]"].estimate)


# Jolly and Seber, in the form of Schwarz and Arnason (POPAN)


def popan_chances(caught, entry, survival, p):
    """Of each history: a sum over the sessions in which the animal may have come and gone."""
    chance = np.zeros(len(caught))
    dies_after = np.append(1 - survival, 1)
    for came in range(SESSIONS):
        for went in range(came, SESSIONS):
            stay = entry[came] * survival[came:went].prod() * dies_after[went]
            p_each = np.zeros(SESSIONS)
            p_each[came : went + 1] = p
            chance += stay * np.where(caught, p_each, 1 - p_each).prod(axis=1)
    return chance


def popan_rates(x):
    """Entry and survival by session, and one p, from the first nine parameters."""
    return softmax([0, *x[5:9]]), expit(x[:4]), expit(x[4])


def chance_unseen(x):
    return popan_chances(np.zeros((1, SESSIONS), bool), *popan_rates(x))[0]


def share_present(x, session):
    """Of the animals that are ever there. The first session is 0."""
    entry, survival, _ = popan_rates(x)
    return sum(entry[came] * survival[came:session].prod() for came in range(session + 1))


def test_jolly_seber_by_the_full_likelihood():
    caught = make_study(p=0.5)[:, :, 0]
    seen = len(caught)

    def size(x):
        return seen + np.exp(x[9])

    def log_likelihood(x):
        unseen = size(x) - seen
        ways = gammaln(size(x) + 1) - gammaln(unseen + 1)
        histories = np.log(popan_chances(caught, *popan_rates(x))).sum()
        return ways + histories + unseen * np.log(chance_unseen(x))

    best = Maximum(log_likelihood, [*np.zeros(9), np.log(seen)])
    fit = rc.fit(rc.Histories(caught), "JollySeber", survival="session", method="ml")

    assert_criteria(fit, best, sample_size=caught.sum())
    assert_size(fit.N, *best.estimate(size), seen)
    assert_probability(fit.parameters["p"], best, 4)
    for t in range(SESSIONS):
        present = best.estimate(lambda x, t=t: size(x) * share_present(x, t))
        assert_size(fit.sessions[str(t + 1)], *present)
    for t in range(1, SESSIONS):
        arrived = best.estimate(lambda x, t=t: size(x) * popan_rates(x)[0][t])
        assert_size(fit.arrivals[str(t + 1)], *arrived)
        assert_probability(fit.survival[str(t)], best, t - 1)


def test_jolly_seber_by_the_conditional_likelihood():
    caught = make_study(p=0.5)[:, :, 0]
    seen = len(caught)

    def log_likelihood(x):
        return np.log(popan_chances(caught, *popan_rates(x)) / (1 - chance_unseen(x))).sum()

    best = Maximum(log_likelihood, np.zeros(9))
    data = rc.Histories(caught)
    fit = rc.fit(data, "JollySeber", survival="session", method="ml", likelihood="conditional")

    assert_criteria(fit, best, sample_size=caught.sum())
    assert_size(fit.N, *horvitz_thompson(best, seen, lambda x: 1 - chance_unseen(x)), seen)
    assert_probability(fit.parameters["p"], best, 4)
    for t in range(SESSIONS - 1):
        growth, se = best.estimate(lambda x, t=t: share_present(x, t + 1) / share_present(x, t))
        ours = fit.parameters[f"growth[{t + 1}]"]
        assert ours.estimate == pytest.approx(growth, rel=ESTIMATE)
        assert ours.se == pytest.approx(se, rel=ERROR)
        assert_probability(fit.survival[str(t + 1)], best, t)


# The robust design of Kendall, Nichols and Hines

NIGHTS = 3
#: The parameters of each kind of emigration, after survival and p.
MOVES = {"none": [], "random": ["leave"], "markov": ["leave", "stay_away"]}


def between_sessions(met, survival, p_session, leave, stay_away):
    """The log-likelihood of the sessions in which each animal was `met`, after its first."""
    becomes = np.array(
        [
            [survival * (1 - leave), survival * leave, 1 - survival],
            [survival * (1 - stay_away), survival * stay_away, 1 - survival],
            [0, 0, 1],
        ]
    )
    first = met.argmax(axis=1)
    chances = np.zeros((len(met), 3))  # of the history so far, and being there, away or dead
    for t in range(SESSIONS):
        observed = np.where(met[:, t, None], [p_session, 0, 0], [1 - p_session, 1, 1])
        chances = (chances @ becomes) * observed
        chances[first == t] = [1, 0, 0]
    return np.log(chances.sum(axis=1)).sum()


@pytest.mark.parametrize("likelihood", ["full", "conditional"])
@pytest.mark.parametrize("emigration", MOVES)
def test_robust_design(emigration, likelihood):
    caught = make_study(p=0.35, nights=NIGHTS, leave=0.25, stay_away=0.5)
    met = caught.any(axis=2)
    catches = met.sum(axis=0)
    names = ["survival", "p", *MOVES[emigration]]

    def p_session(x):
        return 1 - (1 - expit(x[1])) ** NIGHTS

    def sizes(x):  # the full likelihood ends with the log of the number missed in each session
        return catches + np.exp(x[len(names) :])

    def log_likelihood(x):
        rates = dict(zip(names, expit(x), strict=False))
        leave = rates.get("leave", 0)
        stay_away = rates.get("stay_away", leave)
        total = between_sessions(met, rates["survival"], p_session(x), leave, stay_away)
        total += np.log(np.where(caught[met], rates["p"], 1 - rates["p"])).sum()
        if likelihood == "conditional":
            return total - catches.sum() * np.log(p_session(x))
        missed = sizes(x) - catches
        ways = gammaln(sizes(x) + 1) - gammaln(missed + 1)
        return total + (ways + missed * np.log(1 - p_session(x))).sum()

    start = [0.0] * len(names)
    if likelihood == "full":
        start += list(np.log(catches))
    best = Maximum(log_likelihood, start)
    fit = rc.fit(
        rc.Histories(caught.reshape(len(caught), -1)),
        "RobustDesign",
        session=NIGHTS,
        emigration=emigration,
        method="ml",
        likelihood=likelihood,
    )

    assert_criteria(fit, best, sample_size=caught.sum())
    for index, name in enumerate(names):
        assert_probability(fit.parameters[name], best, index)
    for t, catch in enumerate(catches):
        if likelihood == "full":
            size, se = best.estimate(lambda x, t=t: sizes(x)[t])
        else:
            size, se = horvitz_thompson(best, catch, p_session)
        assert_size(fit.sessions[str(t + 1)], size, se, catch)
