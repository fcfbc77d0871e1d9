"""How often Spatial's default interval holds the true density, and whether its ranks are uniform.

python analyses/calibration/spatial.py [STUDIES] [coverage] [ranks]

Centres are simulated anywhere around the traps, and not on a mask. Each fit has two chains of 500
draws, to save time.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

import recapture as rc

SETTINGS = {"draws": 500, "chains": 2, "tune": 150}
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
    truth, options = DESIGNS[name]
    try:
        data = rc.simulate("Spatial", seed=seed, **GRID, **truth)
        fit = rc.fit(data, seed=seed, **options, **SETTINGS)
    except rc.InputError:
        return None
    density, sigma = fit.density, fit.parameters["sigma"]
    return {
        "seen": data.seen,
        "density": 100 * (density.lower <= truth["density"] <= density.upper),
        "sigma": 100 * (sigma.lower <= GRID["sigma"] <= sigma.upper),
        "error": 100 * (density.estimate / truth["density"] - 1),
        "warned": 100 * bool(fit.warnings),
        "small-mask": 100 * any(x.code == "small-mask" for x in fit.warnings),
        "rejected": 100 * bool([x for x in rc.check(fit).checks if not x.passed])
        if seed < 60
        else np.nan,
    }


def ranked(seed: int) -> dict[str, float] | None:
    """Where true values that were drawn from the priors fall in their posteriors.

    Studies with too few moves or too many captures are left out. A choice that rests on the data
    alone leaves the ranks uniform. The mask is fixed, and so fine that it is the plane itself.
    """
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
    fit = rc.fit(data, model, seed=seed, **SETTINGS)
    draws, truth = fit.draws(), {**truth, "N": size, "density": mean / fit.area}
    return {
        name: np.mean(draws[name] < value) + rng.random() * np.mean(draws[name] == value)
        for name, value in truth.items()
    }


def main(studies: int, parts: list[str]) -> None:
    with ProcessPoolExecutor(2, initializer=partial(warnings.simplefilter, "ignore")) as pool:

        def table(one: partial, count: int) -> pd.DataFrame:
            return pd.DataFrame([row for row in pool.map(one, range(count)) if row])

        for name in DESIGNS if "coverage" in parts else ():
            rows = table(partial(covered, name), studies)
            means = rows.mean().round(1).to_dict() | {"error": round(rows["error"].median(), 1)}
            print(name, f"({len(rows)} studies):", means, flush=True)
        if "ranks" in parts:
            for name, ranks in table(partial(ranked), studies).items():
                held, p = (
                    100 * ranks.between(0.025, 0.975).mean(),
                    stats.kstest(ranks, "uniform").pvalue,
                )
                print(
                    f"{name}: 95% intervals hold {held:.1f}%, p of uniform ranks {p:.3f}",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or ["coverage", "ranks"])
