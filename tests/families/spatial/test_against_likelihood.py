"""Fits of the spatial model, against a textbook likelihood that shares no code with the library.

The likelihood is Borchers and Efford's, in which centres are a Poisson process and density is a
parameter. The library conditions on the number seen, and derives density. The two have the same
estimates and errors, and maxima that differ by a known amount.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, gammaln, logit

import recapture as rc
from maxima import CRITERION, ERROR, ESTIMATE, Z_95, Maximum


def grid(coordinates):
    return np.array([(x, y) for x in coordinates for y in coordinates], dtype=float)


TRAPS = grid([0, 20, 40, 60])
MASK = grid(np.arange(-60, 121, 15))
CELL = 15**2 / 10_000  # hectares
AREA = len(MASK) * CELL
#: From each point of the mask to each trap.
DISTANCES = np.linalg.norm(MASK[:, None] - TRAPS, axis=2)
#: By detection function, a sigma that keeps the animals well within the mask.
SIGMAS = {"half-normal": 15, "exponential": 9}


def hazards_at(distances, detection, g0, sigma):
    if detection == "half-normal":
        g = g0 * np.exp(-(distances**2) / (2 * sigma**2))
    else:
        g = g0 * np.exp(-distances / sigma)
    return -np.log1p(-g)


def make_session(rng, detector, detection, density=40, occasions=5):
    """The captures of each animal that was seen, by animal, occasion and trap."""
    animals = []
    for centre in rng.uniform(-67.5, 127.5, (rng.poisson(density * AREA), 2)):
        distances = np.linalg.norm(TRAPS - centre, axis=1)
        hazards = hazards_at(distances, detection, 0.3, SIGMAS[detection])
        # When the animal would first meet each trap, in units of one occasion.
        waits = rng.exponential(size=(occasions, len(TRAPS))) / hazards
        if detector == "count":
            history = rng.poisson(hazards, waits.shape)
        elif detector == "proximity":
            history = waits < 1
        else:  # the first trap that it meets holds it
            history = (waits < 1) & (waits == waits.min(axis=1, keepdims=True))
        if history.any():
            animals.append(history)
    return np.array(animals, dtype=int)


def log_chances(histories, detector, hazards):
    """Of each animal's history, if its centre were at each point of the mask."""
    occasions, at_each_trap = histories.shape[1], histories.sum(axis=1)
    total = hazards.sum(axis=1)
    if detector == "count":  # a Poisson count for each occasion and trap
        ways = gammaln(histories + 1).sum(axis=(1, 2))
        return at_each_trap @ np.log(hazards).T - occasions * total - ways[:, None]
    if detector == "proximity":  # yes or no for each occasion and trap
        log_yes, log_no = np.log(-np.expm1(-hazards)), -hazards
        return at_each_trap @ log_yes.T + (occasions - at_each_trap) @ log_no.T
    # Traps compete: an animal that is caught is in each of them in proportion to its hazard.
    log_in_trap = np.log(-np.expm1(-total)[:, None] * hazards / total[:, None])
    times_free = occasions - at_each_trap.sum(axis=1)
    return at_each_trap @ log_in_trap.T - times_free[:, None] * total


class Session:
    """One session's captures and likelihood. Every x begins with logit g0 and log sigma."""

    def __init__(self, histories, detector, detection):
        self.histories, self.detector, self.detection = histories, detector, detection
        self.seen, self.occasions, _ = histories.shape

    def hazards(self, x):
        # The floor keeps logarithms finite where the search tries a tiny sigma.
        return hazards_at(DISTANCES, self.detection, expit(x[0]), np.exp(x[1])).clip(min=1e-300)

    def effective_area(self, x):
        """Times density, this is the number of animals expected to be seen."""
        return CELL * (1 - np.exp(-self.occasions * self.hazards(x).sum(axis=1))).sum()

    def log_likelihood(self, x, density):
        chances = np.exp(log_chances(self.histories, self.detector, self.hazards(x)))
        animals = np.log(density * CELL * chances.sum(axis=1)).sum()
        return animals - density * self.effective_area(x)

    def rows(self):
        """A row for each capture."""
        rows = []
        for (animal, occasion, trap), count in np.ndenumerate(self.histories):
            rows += [(f"a{animal}", occasion + 1, f"t{trap}")] * count
        return pd.DataFrame(rows, columns=["animal", "occasion", "trap"])


def library_fit(captures, detector, detection, **options):
    traps = pd.DataFrame(TRAPS, columns=["x", "y"])
    traps["trap"] = [f"t{trap}" for trap in range(len(TRAPS))]
    mask = pd.DataFrame(MASK, columns=["x", "y"])
    return rc.fit(
        captures,
        "Spatial",
        traps=traps,
        mask=mask,
        detector=detector,
        detection=detection,
        method="ml",
        **options,
    )


def assert_parameter(ours, value, best, index, inverse_link):
    """The `value` of `ours` is this parameter's, with Wald limits on the scale of its link."""
    expected, se = best.estimate(lambda x: inverse_link(x[index]))
    reach = Z_95 * np.sqrt(best.covariance[index, index])
    limits = inverse_link(best.x[index] - reach), inverse_link(best.x[index] + reach)
    assert value == pytest.approx(expected, rel=ESTIMATE)
    assert (ours.se, ours.lower, ours.upper) == pytest.approx((se, *limits), rel=ERROR)


def assert_detection(fit, best):
    g0, sigma = fit.parameters["g0"], fit.parameters["sigma"]
    assert_parameter(g0, g0.estimate, best, 0, expit)
    assert_parameter(sigma, sigma.estimate, best, 1, np.exp)


def assert_density(ours, best, index):
    assert_parameter(ours, ours.continuous, best, index, np.exp)


def assert_criteria(fit, best, totals):
    """Conditioning on a total n takes away a parameter, and a factor n^n exp(-n)."""
    k = len(best.x) - len(totals)
    neg2loglik = -2 * (best.value - sum(n * np.log(n) - n for n in totals))
    assert fit.free_parameters == k
    assert fit.criteria["neg2loglik"] == pytest.approx(neg2loglik, abs=CRITERION)
    assert fit.criteria["aic"] == pytest.approx(neg2loglik + 2 * k, abs=CRITERION)


START = [logit(0.2), np.log(20)]


@pytest.mark.parametrize("detection", SIGMAS)
@pytest.mark.parametrize("detector", ["multi", "proximity", "count"])
def test_one_session(detector, detection):
    histories = make_session(np.random.default_rng(1), detector, detection)
    session = Session(histories, detector, detection)
    best = Maximum(lambda x: session.log_likelihood(x, np.exp(x[2])), [*START, np.log(30)])
    fit = library_fit(session.rows(), detector, detection)

    assert_criteria(fit, best, totals=[session.seen])
    assert_detection(fit, best)
    assert_density(fit.density, best, 2)

    # Those in the mask that were not seen are a Poisson count, whose variance is its mean.
    unseen, se = best.estimate(lambda x: np.exp(x[2]) * (AREA - session.effective_area(x)))
    assert fit.area == pytest.approx(AREA)
    assert fit.N.continuous == pytest.approx(session.seen + unseen, rel=ESTIMATE)
    assert fit.N.se == pytest.approx(np.sqrt(se**2 + unseen), rel=ERROR)


def test_one_session_by_the_full_likelihood_has_a_fixed_number_in_the_mask():
    histories = make_session(np.random.default_rng(1), "multi", "half-normal")
    session = Session(histories, "multi", "half-normal")

    def log_likelihood(x):
        size, unseen = np.exp(x[2]), np.exp(x[2]) - session.seen
        chances = np.exp(log_chances(histories, "multi", session.hazards(x))).mean(axis=1)
        chance_unseen = 1 - session.effective_area(x) / AREA
        ways = gammaln(size + 1) - gammaln(unseen + 1)
        return ways + np.log(chances).sum() + unseen * np.log(chance_unseen)

    best = Maximum(log_likelihood, [*START, np.log(4 * session.seen)])
    fit = library_fit(session.rows(), "multi", "half-normal", likelihood="full")

    assert_criteria(fit, best, totals=[])
    assert_detection(fit, best)
    density, se = best.estimate(lambda x: np.exp(x[2]) / AREA)
    assert fit.density.continuous == pytest.approx(density, rel=ESTIMATE)
    assert fit.density.se == pytest.approx(se, rel=ERROR)


@pytest.fixture(scope="module")
def years():
    """Three sessions, which differ in their density and in their number of occasions."""
    rng, sessions = np.random.default_rng(1), {}
    for year, density, occasions in [(2021, 45, 5), (2022, 30, 3), (2023, 25, 4)]:
        histories = make_session(rng, "multi", "half-normal", density, occasions)
        sessions[year] = Session(histories, "multi", "half-normal")
    return sessions


def fit_years(years, **options):
    captures = pd.concat([session.rows().assign(year=year) for year, session in years.items()])
    captures["animal"] += "_" + captures["year"].astype(str)
    return library_fit(captures, "multi", "half-normal", session="year", **options)


def test_sessions_that_share_their_detection_and_have_a_density_each(years):
    def log_likelihood(x):
        pairs = zip(years.values(), np.exp(x[2:]), strict=True)
        return sum(session.log_likelihood(x, density) for session, density in pairs)

    best = Maximum(log_likelihood, [*START, *np.log([30, 30, 30])])
    fit = fit_years(years)

    assert_criteria(fit, best, totals=[session.seen for session in years.values()])
    assert_detection(fit, best)
    for index, year in enumerate(years, start=2):
        assert_density(fit.session_densities[str(year)], best, index)
    mean, se = best.estimate(lambda x: np.exp(x[2:]).mean())
    assert fit.density.continuous == pytest.approx(mean, rel=ESTIMATE)
    assert fit.density.se == pytest.approx(se, rel=ERROR)


def test_sessions_with_a_trend_in_density(years):
    def density(x, year):
        return np.exp(x[2] + x[3] * (year - 2021))

    def log_likelihood(x):
        return sum(session.log_likelihood(x, density(x, year)) for year, session in years.items())

    best = Maximum(log_likelihood, [*START, np.log(30), 0])
    fit = fit_years(years, abundance="year")

    assert_criteria(fit, best, totals=[sum(session.seen for session in years.values())])
    assert_detection(fit, best)
    trend = fit.parameters["density:year"]
    assert_parameter(trend, trend.estimate, best, 3, lambda slope: slope)
    for year in years:
        expected, se = best.estimate(lambda x, year=year: density(x, year))
        ours = fit.session_densities[str(year)]
        assert ours.continuous == pytest.approx(expected, rel=ESTIMATE)
        assert ours.se == pytest.approx(se, rel=ERROR)
