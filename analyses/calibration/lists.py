"""How often the default `compare` holds the true N on lists, beside other rules of averaging."""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd

import recapture as rc
from recapture.assess.weights import WEIGHTS
from recapture.inference.results.distribution import Average
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution

N = 1000
KINDS = ("independent", "one dependent pair", "two latent classes")


def simulated(kind: str, lists: int, number: int) -> rc.Captures:
    """Each has chances of its own. A pair's log odds ratio is 0.5 to 1.5, a third negative."""
    rng = np.random.default_rng([KINDS.index(kind), lists, number])
    p, seed = rng.uniform(0.1, 0.35, lists), int(rng.integers(10**9))
    if kind == "two latent classes":
        hard = rng.uniform(0.5, 0.85)
        class_p = [*rng.uniform(0.05, 0.2, lists), *rng.uniform(0.35, 0.7, lists)]
        return rc.simulate("LatentClass", N=N, share=[hard, 1 - hard], class_p=class_p, seed=seed)
    strength = rng.uniform(0.5, 1.5) * rng.choice([1, 1, -1]) if kind == "one dependent pair" else 0
    return rc.simulate("LogLinear", N=N, p=p, interactions={"1:2": strength}, seed=seed)


def analysed(kind: str, lists: int, number: int) -> list[dict]:
    """A row for each rule, and for each model alone."""
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    data = simulated(kind, lists, number)
    result = rc.compare(data, lists=True, seed=number, progress=False)
    fits = {x.model: result.fits[x.model] for x in result.models if x.weight is not None}
    scores, counts = np.array([x.loo.pointwise for x in fits.values()]), result.best.loo.counts
    found = {"default": result.averaged} | {name: fit.N for name, fit in fits.items()}
    found["search by ml"] = rc.fit(data, "LogLinear", interactions="search", method="ml").N
    found["compare by ml"] = rc.compare(data, lists=True, method="ml", progress=False).averaged
    limits = {name: (x.estimate, x.lower, x.upper) for name, x in found.items()}
    rules = {name: rule(scores, counts) for name, rule in WEIGHTS.items()}
    rules["contenders alike"] = np.isin(list(fits), result.contenders) / len(result.contenders)
    for name, weights in rules.items():
        average = Average([fit.posterior for fit in fits.values()], weights)
        limits[name] = (average.quantile(0.5), *average.equal_tailed(0.95))
    unsettled = {
        x.model for x in result.models if any(w.code == "not-converged" for w in x.warnings)
    }
    return [
        {
            "kind": kind,
            "lists": lists,
            "rule": name,
            "held": bool(lower <= N <= upper),
            "error": float(estimate / N - 1),
            "width": float(min((upper - lower) / N, 1e9)),
            "verdict": result.verdict.status,
            "unsettled": name in unsettled,
        }
        for name, (estimate, lower, upper) in limits.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=30, help="of each kind and number of lists")
    parser.add_argument(
        "--first", type=int, default=30, help="the first study. Those before chose the default"
    )
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint")
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.studies)
    cases = [(kind, lists, i) for i in numbers for kind in KINDS for lists in (3, 4, 5)]
    tasks = ((str(case), 1, partial(analysed, *case)) for case in cases)
    run = Execution(options.workers).run(
        tasks, len(cases), len(cases), "Comparing", Checkpoint(options.checkpoint)
    )
    rows = pd.DataFrame([row for study in run for row in study])
    for measure, summary in (("held", "mean"), ("width", "median"), ("error", "median")):
        print(
            measure,
            rows.pivot_table(measure, "rule", "kind", summary).round(3).to_string(),
            sep="\n",
        )
    default = rows[rows["rule"] == "default"]
    print(
        default.pivot_table("held", "lists", "kind", "sum"),
        pd.crosstab(default["verdict"], default["held"]),
        sep="\n",
    )
    print("Not converged:", rows.groupby("rule")["unsettled"].sum().loc[lambda x: x > 0].to_dict())


if __name__ == "__main__":
    main()
