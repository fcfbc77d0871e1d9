"""Reference answers from the textbook likelihoods, sharing no code with the package."""

from functools import cache

import numpy as np
from scipy import linalg, special, stats

PRIORS_ON_N = {
    "scale": lambda N: -np.log(N),
    "flat": lambda N: 0.0 * N,
    "poisson:70": lambda N: stats.poisson.logpmf(N, 70),
    "negbin:90,5": lambda N: stats.nbinom.logpmf(N, 5, 5 / 95),
    "uniform:60": lambda N: np.where(N <= 60, 0, -np.inf),
}


def falling(N, r):
    """log N!/(N-r)!"""
    return special.gammaln(N + 1) - special.gammaln(N - r + 1)


def cdf_of(sizes, log_weights):
    total = np.cumsum(special.softmax(log_weights))
    return lambda size: float(total[int(size - sizes[0])])


def quantiles_of(sizes, log_weights, probabilities=(0.025, 0.25, 0.5, 0.75, 0.975)):
    return sizes[np.searchsorted(np.cumsum(special.softmax(log_weights)), probabilities)]


@cache
def otis_likelihood(caught, recaptured, by_occasion, behaviour, largest=1500):
    """Sizes, and the likelihood of each with the default priors integrated out on a grid."""
    n, m = np.array(caught), np.array(recaptured)
    u = n - m
    marked, r, k = np.cumsum(u) - u, u.sum(), len(n)
    axes = [np.arange(-6, 2.5, 0.08)]
    axes += [np.arange(-1.8, 1.81, 0.15)] * (k - 1 if by_occasion else 0)
    axes += [np.arange(-3, 5.5, 0.2)] if behaviour else []
    grid = np.stack([x.ravel() for x in np.meshgrid(*axes)], axis=1)
    log_weight = stats.logistic.logpdf(grid[:, 0])
    logit_p = grid[:, :1] + np.zeros(k)
    if by_occasion:
        logit_p += grid[:, 1:k] @ linalg.helmert(k)
        log_weight += stats.norm.logpdf(grid[:, 1:k]).sum(axis=1)
    logit_c = logit_p
    if behaviour:
        logit_c = logit_p + grid[:, -1:]
        log_weight += stats.norm.logpdf(grid[:, -1], 0, 1.5)
    p, c = special.expit(logit_p), special.expit(logit_c)
    log_weight += np.log(p) @ u + np.log1p(-p) @ (r - marked - u)
    log_weight += np.log(c) @ m + np.log1p(-c) @ (marked - m)
    log_q = np.log1p(-p).sum(axis=1)
    matters = log_weight - r * np.log(-np.expm1(log_q))
    keep = matters > matters.max() - 25
    sizes = np.arange(r, largest)
    log_weight, log_q = log_weight[keep], log_q[keep]
    summed = []
    for size in sizes:
        terms = log_weight + (size - r) * log_q
        summed.append(terms.max() + np.log(np.exp(terms - terms.max()).sum()))
    return sizes, falling(sizes, r) + np.array(summed)
