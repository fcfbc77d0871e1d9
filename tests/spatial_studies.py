"""Small spatial studies, and their probabilities worked out the slow way."""

import numpy as np
import pandas as pd
from scipy import spatial, special, stats

import recapture as rc

TRAPS = pd.DataFrame({"trap": ["a", "b", "c"], "x": [0, 20, 5], "y": [0, 0, 25], "bait": [0, 1, 0]})
EFFORT = np.array([[1, 1, 0.5], [2, 0, 1], [1, 1, 1]])
MASK = pd.DataFrame(
    [(x, y, (x + 2 * y) / 50) for x in range(-30, 60, 15) for y in range(-30, 60, 15)],
    columns=["x", "y", "cover"],
)
APART = spatial.distance.cdist(MASK[["x", "y"]], TRAPS[["x", "y"]])


def with_effort(traps, effort):
    return traps.assign(**{f"effort{j + 1}": row for j, row in enumerate(effort)})


def study_of(histories, detector, effort=EFFORT, **of_animals):
    """From an array of counts by occasion and trap for each animal."""
    rows = [
        {
            "animal": f"{i:04}",
            "occasion": j + 1,
            "trap": TRAPS["trap"][k],
            **{name: values[i] for name, values in of_animals.items()},
        }
        for i, history in enumerate(histories)
        for j, k in np.argwhere(history)
        for _ in range(history[j, k])
    ]
    traps = with_effort(TRAPS, effort)
    return rc.read(pd.DataFrame(rows), traps=traps, mask=MASK, detector=detector)


def given_centre(history, detector, hazard, effort=EFFORT):
    """P(history | x) at each point of the mask. `hazard` takes d, occasion, trap, b and bk."""
    chance = np.ones(len(MASK))
    for j, counts in enumerate(history):
        before = history[:j].any(axis=0)
        rates = np.column_stack(
            [effort[j, k] * hazard(APART[:, k], j, k, before.any(), before[k]) for k in range(3)]
        )
        if detector == "count":
            chance *= stats.poisson.pmf(counts, rates).prod(axis=1)
        elif detector == "proximity":
            chance *= stats.bernoulli.pmf(counts, -np.expm1(-rates)).prod(axis=1)
        elif counts.any():
            chance *= -np.expm1(-rates.sum(axis=1)) * rates[:, counts.argmax()] / rates.sum(axis=1)
        else:
            chance *= np.exp(-rates.sum(axis=1))
    return chance


def hazard_of(detection, height, sigma, d):
    if detection == "hazard-half-normal":
        return np.exp(height - d**2 / (2 * sigma**2))
    shape = np.exp(-d / sigma) if detection == "exponential" else np.exp(-(d**2) / (2 * sigma**2))
    return -np.log1p(-special.expit(height) * shape)


def simulated(seed=1, **changes):
    truth = {"density": 8, "g0": 0.2, "sigma": 20, "traps": "5x5", "occasions": 5}
    return rc.simulate("Spatial", seed=seed, **truth | changes)


def by_ml(data, **options):
    return rc.fit(data, method="ml", **options)
