"""Many sparse sites: how often the intervals hold each site's N and the total, and the error.

Each study has 40 sites with a Poisson N, and a logit of p that differs between them. They are
drawn here, and not by the package's own simulation.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import recapture as rc
from recapture.inference.ml.simulated import solve_by_simulation
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution

SITES, MEAN, SPREAD = 40, 8, 0.5
#: Fits without pooling are slow, and so are made of this many studies only.
SEPARATE = 20
WAYS = {
    "NUTS, partial pooling": {},
    "NUTS, no pooling": {"pooling": "none"},
    "NUTS, partial pooling and abundance": {"pooling": "partial", "abundance": "1"},
    "ml, partial pooling": {"method": "ml"},
    "ml, complete pooling": {"method": "ml", "pooling": "complete"},
}


def removals(sizes, rng):
    """Three passes at a typical p of 0.5."""
    p, left, frame = expit(rng.normal(0, SPREAD, SITES)), sizes.copy(), {"site": range(SITES)}
    for number in (1, 2, 3):
        frame[f"pass{number}"] = caught = rng.binomial(left, p)
        left -= caught
    return rc.read(pd.DataFrame(frame), group="site"), "Removal"


def histories(sizes, rng):
    """Four nights at a typical p of 0.3. A row of no animals names each site."""
    site = np.append(np.repeat(np.arange(SITES), sizes), np.arange(SITES))
    caught = rng.random((len(site), 4)) < expit(rng.normal(logit(0.3), SPREAD, SITES))[site, None]
    counts = caught.any(axis=1) & (np.arange(len(site)) < sizes.sum())
    texts = ["".join(map(str, row)) for row in 1 * caught]
    frame = pd.DataFrame({"ch": texts, "freq": 1 * counts, "site": site})
    return rc.read(frame, group="site"), "M0"


def scored(sizes, estimates, lower, upper):
    """The last of each is the total's. A site with no estimate counts only towards that."""
    truth, known = np.append(sizes, sizes.sum()), ~np.isnan(estimates)
    held, errors = ((lower <= truth) & (truth <= upper))[known], (estimates - truth)[known]
    return {
        "sites": float(held[:-1].mean()),
        "total": float(held[-1]),
        "squared error": float(np.mean(errors[:-1] ** 2)),
        "bias": float(errors[-1] / truth[-1]),
    }


def analyse(design, seed):
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    rng = np.random.default_rng(seed)
    sizes = rng.poisson(MEAN, SITES)
    (data, model), found = design(sizes, rng), {}
    for way, options in WAYS.items():
        if options.get("pooling") == "none" and seed >= SEPARATE:
            continue
        fit = rc.fit(data, model, seed=seed, progress=False, **options)
        found[way] = scored(sizes, *fit.groups_table()[["N", "lower", "upper"]].to_numpy().T)

    problem = getattr(rc, model)().bind(data)
    fixed = solve_by_simulation(problem, "conditional", seed, spread_is_known=True)
    columns = np.full((3, SITES + 1), np.nan)
    places = [*map(int, problem.groups.names), SITES]
    columns[0, places] = np.append(fixed.sizes, fixed.sizes.sum())
    draws = np.column_stack([fixed.draws, fixed.draws.sum(axis=1)])
    columns[1:, places] = np.quantile(draws, [0.025, 0.975], axis=0, method="inverted_cdf")
    return found | {"ml, with the spread taken as known": scored(sizes, *columns)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=150, help="of each design")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint", help="a file that keeps finished studies of this version")
    options = parser.parse_args()
    plan = [(design, seed) for seed in range(options.studies) for design in (removals, histories)]
    tasks = [(f"{x.__name__} {seed}", 1, partial(analyse, x, seed)) for x, seed in plan]
    results = Execution(options.workers).run(
        tasks, len(tasks), len(tasks), "Fitting", Checkpoint(options.checkpoint)
    )
    rows = pd.DataFrame(
        {"design": design.__name__, "way": way, **scores}
        for (design, _), result in zip(plan, results, strict=True)
        for way, scores in result.items()
    )
    print("| study | fit | each site held | total held | error of a site | bias of the total |")
    print("| --- " * 6 + "|")
    for design in ("removals", "histories"):
        for way, own in rows[rows["design"] == design].groupby("way", sort=False):
            cells = f"{own['sites'].mean():.1%}", f"{own['total'].mean():.1%}"
            errors = f"{own['squared error'].mean() ** 0.5:.2f}", f"{own['bias'].median():+.1%}"
            print(f"| {' | '.join([design, way, *cells, *errors])} |")


if __name__ == "__main__":
    main()
