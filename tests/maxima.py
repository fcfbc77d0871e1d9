"""The maximum of a likelihood that a test writes out, found with none of the package's code."""

import numpy as np
from scipy import optimize, stats

# The differences below have a step of 1e-4. That puts a slope out by about 1e-8 of its size, and
# rounding puts a curvature out by about 1e-5. The search ends within 1e-6 of the maximum, where the
# log-likelihood is level, and so is known far better than the estimates are.
STEP = 1e-4
ESTIMATE = 1e-5  # relative
ERROR = 1e-4  # relative, for standard errors and the limits of intervals
CRITERION = 1e-6  # absolute, for -2 log L and AIC
Z_95 = stats.norm.ppf(0.975)


def slopes(function, x):
    """The derivative in each element of x, by central differences."""
    steps = STEP * np.eye(len(x))
    return np.array([(function(x + h) - function(x - h)) / (2 * STEP) for h in steps])


class Maximum:
    """The maximum of a log-likelihood, with the inverse of the information there."""

    def __init__(self, log_likelihood, start):
        def score(x):
            return slopes(log_likelihood, x)

        x = optimize.minimize(lambda x: -log_likelihood(x), start, jac="3-point").x
        self.covariance = np.linalg.inv(-slopes(score, x))
        self.x = x + self.covariance @ score(x)  # one step of Newton's method finishes the search
        assert np.abs(self.covariance @ score(self.x)).max() < 1e-6
        self.value = log_likelihood(self.x)

    def estimate(self, function):
        """A function of the parameters, and its standard error by the delta method."""
        slope = slopes(function, self.x)
        return function(self.x), np.sqrt(slope @ self.covariance @ slope)
