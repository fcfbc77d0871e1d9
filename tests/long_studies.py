"""A field sheet of many years, whose truth is known."""

from functools import cache

import numpy as np
import pandas as pd

MONTHLY_SURVIVAL = 0.85


@cache
def ten_years():
    """Two nights in every month, with about 40 animals present and p 0.4."""
    rng, alive, rows = np.random.default_rng(1), np.arange(40), []
    for month in range(120):
        for night in (1, 2):
            rows += [(month, night, animal) for animal in alive[rng.random(len(alive)) < 0.4]]
        arrivals = 1000 * (month + 1) + np.arange(rng.poisson(6))
        alive = np.append(alive[rng.random(len(alive)) < MONTHLY_SURVIVAL], arrivals)
    period, night, animal = np.array(rows).T
    times = pd.DataFrame({"month": period % 12 + 1, "day": 10 + night, "year": 2001 + period // 12})
    ticked = {name: 1 * (rng.random(len(rows)) < 0.2) for name in ("scrotal", "ticks", "fleas")}
    return times.assign(
        record=range(1, len(rows) + 1),
        date=pd.to_datetime(times).astype(str),
        period=period + 1,
        night=night,
        plot=animal % 3 + 1,
        sex=np.where(animal % 2, "F", "M"),
        pregnant=rng.choice(["y", "n"], len(rows)),
        **ticked,
        weight=rng.integers(30, 50, len(rows)),
        tag=[f"T{x}" for x in animal],
    )
