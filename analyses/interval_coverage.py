"""The coverage of every interval of every classical estimator, which decides the defaults.

Each estimator meets six or seven kinds of study from the design that it is made for. An interval's
score is its mean distance from 95% over them, with a shortfall counted twice. The default is the
best. Scores within 0.5 differ by Monte Carlo error alone, and then a formula is preferred to a
bootstrap, and the profile interval to another formula.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from recapture.captures.tallies import Tallies
from recapture.estimators.bootstrap import BOOTSTRAP_INTERVALS, bootstrap_limits, replicate
from recapture.estimators.registry import ESTIMATORS
from recapture.modelling.drawing import schemes as sampling

LEVEL = 0.95


def marked(count, rng, size, occasions, p):
    chances = rng.uniform(0.7 * p, 1.3 * p, (count, occasions))
    return sampling.draw_tables(count, size, chances, chances, rng)


def removal(count, rng, size, passes, p):
    return sampling.draw_tables(count, size, np.full(passes, p), 0, rng, loss=1)


def inverse(count, rng, size, first, recaptures):
    return sampling.draw_inverse_samples(count, size, first, recaptures, rng)


def single(count, rng, size, draws):
    distinct = sampling.draw_distinct(count, size, draws, rng)
    return replace(Tallies(distinct=distinct), draws=np.full(count, float(draws)))


def uneven(count, rng, size, occasions, mean, sigma):
    times = rng.binomial(occasions, expit(rng.normal(mean, sigma, (count, size))))
    return Tallies(frequencies=1.0 * (times[:, :, None] == np.arange(1, occasions + 1)).sum(axis=1))


def listed(count, rng, size, lists, mean, sigma):
    """Lists that depend on each other as far as individuals differ."""
    p = expit(rng.normal(mean, sigma, (count, size, 1)) + np.linspace(-0.3, 0.3, lists))
    on = rng.random(p.shape) < p
    numbers = on @ 2 ** np.arange(lists)
    patterns = 1.0 * np.array([np.bincount(each, minlength=2**lists) for each in numbers])
    patterns[:, 0] = 0
    frequencies = 1.0 * (on.sum(axis=2)[:, :, None] == np.arange(1, lists + 1)).sum(axis=1)
    return Tallies(frequencies=frequencies, patterns=patterns)


LISTS = [(300, 3, -0.5), (300, 4, -1), (300, 5, -1), (2000, 3, -1), (2000, 4, -1), (2000, 5, -1.5)]
UNEVEN = [
    (100, 6, -1.5, 0.5),
    (100, 12, -2, 1),
    (300, 6, -1.5, 0.5),
    (300, 12, -2.5, 0.5),
    (300, 12, -2, 1),
    (300, 20, -3, 0.7),
]
DESIGNS = [
    (
        "petersen chapman bailey",
        marked,
        [
            (100, 2, 0.2),
            (100, 2, 0.5),
            (300, 2, 0.15),
            (300, 2, 0.4),
            (2000, 2, 0.05),
            (2000, 2, 0.2),
        ],
    ),
    (
        "schnabel schnabel-chapman schumacher darroch weighted-petersen weighted-chapman",
        marked,
        [
            (50, 3, 0.05),
            (100, 5, 0.1),
            (100, 5, 0.3),
            (300, 10, 0.04),
            (300, 10, 0.15),
            (2000, 4, 0.03),
            (2000, 8, 0.05),
        ],
    ),
    (
        "inverse",
        inverse,
        [
            (100, 20, [5]),
            (100, 30, [15]),
            (500, 50, [10]),
            (500, 40, [5, 5]),
            (2000, 100, [20]),
            (2000, 100, [10] * 3),
        ],
    ),
    (
        "sequential",
        single,
        [(100, 40), (100, 100), (100, 300), (1000, 100), (1000, 300), (1000, 1000)],
    ),
    (
        "chao chao-corrected jackknife zelterman",
        uneven,
        UNEVEN,
    ),
    (
        "zippin carle-strub leslie delury",
        removal,
        [
            (100, 3, 0.4),
            (100, 4, 0.5),
            (300, 3, 0.3),
            (300, 5, 0.3),
            (2000, 6, 0.15),
            (2000, 10, 0.1),
        ],
    ),
    ("chao-modified chao-lee chao-lee-corrected", uneven, UNEVEN),
    ("coverage-independent", listed, [(*each, 0) for each in LISTS]),
    ("coverage coverage-one-step", listed, [(*each, 0.7) for each in LISTS]),
]


def bootstrapped(estimator, studies, estimates, rng):
    """The limits of each bootstrap interval, for as many studies as there are estimates."""
    limits = {kind: np.tile([[0.0], [np.inf]], len(estimates)) for kind in BOOTSTRAP_INTERVALS}
    for i in np.flatnonzero(np.isfinite(estimates)):
        study, scheme = studies[i : i + 1], estimator.schemes[0]
        again = replicate(estimator, study, estimates[i], scheme, 400, rng)
        for kind in BOOTSTRAP_INTERVALS:
            limits[kind][:, i] = bootstrap_limits(again, estimates[i], kind, LEVEL)
    return limits


def coverages(estimator, studies, size, resampled, rng):
    """The share of the studies whose interval holds N, by kind of interval."""
    estimates = estimator.estimates(studies)
    errors = estimator.errors(studies, estimates)
    limits = {
        k: estimator.limits(k, studies, estimates, errors, LEVEL) for k in estimator.intervals
    }
    if estimator.schemes:
        limits |= bootstrapped(estimator, studies, estimates[:resampled], rng)
    return {
        kind: np.mean((lower <= size) & (size <= np.maximum(upper, studies.seen[: len(upper)])))
        for kind, (lower, upper) in limits.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=4000)
    parser.add_argument("--resampled", type=int, default=1000, help="studies that are bootstrapped")
    options = parser.parse_args()
    rng = np.random.default_rng(1)
    print("| estimator | default | mean coverage, % (score), the best first |\n| --- | --- | --- |")
    for names, design, scenarios in DESIGNS:
        drawn = [(design(options.studies, rng, *scenario), scenario[0]) for scenario in scenarios]
        for estimator in (ESTIMATORS[name] for name in names.split()):
            table = 100 * pd.DataFrame(
                coverages(estimator, *d, options.resampled, rng) for d in drawn
            )
            gap = table - 100 * LEVEL
            score = gap.where(gap > 0, -2 * gap).mean().sort_values()
            cells = ", ".join(f"{k} {table[k].mean():.1f} ({x:.1f})" for k, x in score.items())
            print(
                f"| `{estimator.name}` | {estimator.resampled or estimator.default} | {cells} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
