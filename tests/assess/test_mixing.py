import math

import numpy as np
import pytest

from recapture.assess.averaging import mean_and_error, mixed_draws
from recapture.inference.results.estimates import PosteriorEstimate
from recapture.inference.results.intervals import with_tails_of


def test_each_model_has_its_share_of_the_draws():
    mixed = mixed_draws([np.zeros(50), np.ones(900), np.full(9, 2.0)], np.array([3, 1, 0]), 400)
    assert np.bincount(mixed.astype(int)).tolist() == [300, 100]


def test_the_error_counts_the_disagreement():
    found = mean_and_error(np.array([7.0, 13]), np.array([4.0, 4]), np.array([0.5, 0.5]))
    assert found == pytest.approx((10, 5))


def test_a_mixture_lacks_the_moments_that_a_part_lacks():
    light = PosteriorEstimate(estimate=5, lower=3, upper=9, mean=5.5, sd=1.5)
    heavy = PosteriorEstimate(estimate=5, lower=3, upper=90, mean=9, sd=math.inf)
    assert with_tails_of(light, [light, light]) == light
    average = with_tails_of(light, [light, heavy])
    assert (average.estimate, average.mean, average.sd) == (5, 5.5, math.inf)
