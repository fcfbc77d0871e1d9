import numpy as np
import pytest
from scipy import stats

from recapture.inference.results.distribution import Average, Mixture
from recapture.priors.unseen import NegBinUnseen


def mixture(size, q):
    unseen = NegBinUnseen(size, np.log(np.full(200, q)))
    return Mixture(10, unseen, 10 + unseen.draw(np.random.default_rng(1)), -np.inf)


@pytest.mark.parametrize(("size", "q"), [(10, 0.02), (10, 0.52), (3, 0.993), (40, 0.99)])
def test_summaries_of_a_known_distribution(size, q):
    ours, truth = mixture(size, q), stats.nbinom(size, 1 - q, loc=10)
    for probability in (1e-6, 0.025, 0.5, 0.975, 1 - 1e-6):
        assert ours.quantile(probability) == truth.ppf(probability)
    assert ours.moments() == pytest.approx(truth.stats())
    sizes = np.arange(10, 20_000)
    pmf = truth.pmf(sizes)
    assert ours.pmf(ours.mode) == pytest.approx(pmf.max(), rel=1e-9)
    for level in (0.5, 0.95):
        densest = np.argsort(-pmf)
        inside = sizes[densest[: np.searchsorted(np.cumsum(pmf[densest]), level) + 1]]
        assert ours.highest_density(level) == (inside.min(), inside.max())


def test_an_average_has_the_quantiles_and_moments_of_the_mixture():
    average = Average([mixture(10, 0.3), mixture(30, 0.8)], [0.3, 0.7])
    counts = np.arange(2000)
    pmf = 0.3 * stats.nbinom.pmf(counts, 10, 0.7) + 0.7 * stats.nbinom.pmf(counts, 30, 0.2)
    for probability in (0.025, 0.31, 0.5, 0.975):
        assert average.quantile(probability) == 10 + np.searchsorted(pmf.cumsum(), probability)
    mean = pmf @ counts
    assert average.moments() == pytest.approx((10 + mean, pmf @ counts**2 - mean**2))
