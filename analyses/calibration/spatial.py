"""How often Spatial's default interval holds the true density, and whether its ranks are uniform.

Centres are simulated anywhere around the traps, and not on a mask.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

import recapture as rc
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution

GRID = {"traps": "6x6", "sigma": 20, "trap_spacing": 30}
#: The true values of each row, and the options of the model that is fitted.
DESIGNS = {
    "sparse, multi-catch": ({"density": 8.5, "g0": 0.06, "occasions": 5}, {}),
    "sparse, proximity": (
        {"density": 8.5, "g0": 0.03, "occasions": 10, "detector": "proximity"},
        {},
    ),
    "counts, one occasion": ({"density": 6, "g0": 0.6, "occasions": 1, "detector": "count"}, {}),
    "single-catch": ({"density": 10, "g0": 0.2, "occasions": 5, "detector": "single"}, {}),
}


def covered(name: str, seed: int) -> dict[str, float] | None:
    """None for a study that is refused, as one is if no animal moved."""
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    truth, options = DESIGNS[name]
    try:
        data = rc.simulate("Spatial", seed=seed, **GRID, **truth)
        fit = rc.fit(data, seed=seed, progress=False, **options)
    except rc.InputError:
        return None
    density, sigma = fit.density, fit.parameters["sigma"]
    return {
        "seen": data.seen,
        "density": 100 * bool(density.lower <= truth["density"] <= density.upper),
        "sigma": 100 * bool(sigma.lower <= GRID["sigma"] <= sigma.upper),
        "error": 100 * (density.estimate / truth["density"] - 1),
        "warned": 100 * bool(fit.warnings),
        "small-mask": 100 * any(x.code == "small-mask" for x in fit.warnings),
        "rejected": 100 * any(not x.passed for x in rc.check(fit, seed=seed).checks),
    }


def ranked(seed: int) -> dict[str, float] | None:
    """Where true values that were drawn from the priors fall in their posteriors.

    Studies with too few moves or too many captures are left out. A choice that rests on the data
    alone leaves the ranks uniform. The mask is fixed, and so fine that it is the plane itself.
    """
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    rng, prior = np.random.default_rng([seed, 1]), rc.NegBin(40, 8)
    model = rc.Spatial(n_prior=prior, buffer=40, spacing=4)
    while True:
        mean = rng.gamma(prior.shape, prior.mean / prior.shape)
        truth = {"g0": special.expit(rng.logistic()), "sigma": 20 * np.exp(rng.normal(0, 1.5))}
        size, design = int(rng.poisson(mean)), {"traps": "3x3", "trap_spacing": 20, "occasions": 4}
        try:
            data = rc.simulate(model, N=size, seed=int(rng.integers(2**31)), **truth, **design)
        except rc.InputError:
            continue
        if np.count_nonzero(data.moves) >= 3:
            break
    fit = rc.fit(data, model, seed=seed, progress=False)
    draws, truth = fit.draws(), {**truth, "N": size, "density": mean / fit.area}
    return {
        name: float(np.mean(draws[name] < value) + rng.random() * np.mean(draws[name] == value))
        for name, value in truth.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["coverage", "ranks"])
    parser.add_argument("--studies", type=int, default=200, help="for each row")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint", help="a file that keeps finished studies of this version")
    options = parser.parse_args()

    def table(name: str, one: Callable[[int], dict[str, float] | None]) -> pd.DataFrame:
        count, checkpoint = options.studies, Checkpoint(options.checkpoint)
        tasks = [(f"{name} {seed}", 1, partial(one, seed)) for seed in range(count)]
        rows = Execution(options.workers).run(tasks, count, count, name, checkpoint)
        return pd.DataFrame([row for row in rows if row])

    if options.table == "coverage":
        for name in DESIGNS:
            rows = table(name, partial(covered, name))
            means = rows.mean().round(1).to_dict() | {"error": round(rows["error"].median(), 1)}
            print(name, f"({len(rows)} studies):", means, flush=True)
        return
    for name, ranks in table("ranks", ranked).items():
        held, p = ranks.between(0.025, 0.975).mean(), stats.kstest(ranks, "uniform").pvalue
        print(f"{name}: 95% intervals hold {held:.1%}, p of uniform ranks {p:.3f}", flush=True)


if __name__ == "__main__":
    main()
