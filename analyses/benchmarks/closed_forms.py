"""The methods that need no PyMC: whole commands, exact posteriors and the bootstrap."""

import math
import tracemalloc
import warnings
from functools import partial

import numpy as np
from measure import (
    PYTHON,
    RECAPTURE,
    print_costs,
    print_machine,
    print_table,
    seconds,
    side_by_side,
)
from scipy.optimize import brentq

import recapture as rc
from recapture.captures.tallies import Tallies
from recapture.estimators.registry import ESTIMATORS
from recapture.modelling.drawing.schemes import draw_tables

REPLICATES = 10_000


def scaled(name: str, factor: int) -> rc.OccasionTable:
    table = rc.load_dataset(name)
    return rc.OccasionTable(table.caught * factor, table.recaptured * factor)


def commands() -> None:
    lines = [
        "likelihood deer_mice",
        "fit deer_mice --method exact",
        "fit deer_mice --model Mtb --method ml",
        "compare deer_mice --criterion aic",
        "estimate house_mice",
    ]
    baseline = {"`import pandas, scipy.optimize`": [PYTHON, "-c", "import pandas, scipy.optimize"]}
    print_costs(side_by_side(baseline | {f"`{x}`": [RECAPTURE, *x.split()] for x in lines}, 9))


def exact_posteriors() -> None:
    rows = []
    for factor in (1, 10**6):
        fit = partial(rc.fit, scaled("deer_mice", factor), "Mt", method="exact")
        time = seconds(fit)
        tracemalloc.start()
        size = fit().N.estimate
        rows.append(
            (f"{size:,}", f"{1e3 * time:.0f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")
        )
        tracemalloc.stop()
    print_table(("exact posterior, N", "ms", "peak MB allocated"), rows)


def darroch_by_hand(caught: list[float], seen: float) -> int:
    """The fastest plain Python: no validation, no error, no interval."""
    return int(brentq(lambda N: math.prod(1 - n / N for n in caught) - 1 + seen / N, seen, 1e9))


def bootstrap() -> None:
    mice, darroch = rc.load_dataset("house_mice"), ESTIMATORS["darroch"]
    p = mice.caught / 175
    studies: Tallies = draw_tables(REPLICATES, 175, p, p, np.random.default_rng(1))
    plain = list(zip(studies.caught.tolist(), studies.seen.tolist(), strict=True))
    whole = partial(
        rc.estimate, estimators="darroch", bootstrap="multinomial", replicates=REPLICATES
    )
    times = {
        "arrays, drawing included": seconds(partial(whole, mice)),
        "arrays, counts × 1,000,000": seconds(partial(whole, scaled("house_mice", 10**6))),
        "loop over the estimator, a study at a time": 10
        * seconds(
            lambda: [darroch.estimates(studies[i : i + 1]) for i in range(REPLICATES // 10)], 1
        ),
        "loop over a bare `brentq`": seconds(lambda: [darroch_by_hand(*x) for x in plain], 3),
    }
    base = next(iter(times.values()))
    rows = [(name, f"{time:.3f}", f"{time / base:.1f}") for name, time in times.items()]
    print_table((f"{REPLICATES:,} replicates of Darroch's estimator", "seconds", "ratio"), rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    print_machine()
    commands()
    exact_posteriors()
    bootstrap()
