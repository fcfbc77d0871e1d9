"""A distribution on whole numbers as the bars of a chart."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.display.charts import Chart
from recapture.display.numbers import number

_BARS = 70


def is_long_tailed(low: float, high: float) -> bool:
    """Whether a range of N needs a log scale."""
    return high > 6 * low and high - low > _BARS


def distribution_chart(
    cdf: Callable[[float], float],
    span: tuple[float, float],
    seen: int,
    interval: tuple[float, float, float],
    ylabel: str,
    title: str,
    log_prior: Callable[[Floats], Floats] | None = None,
) -> Chart:
    """A bar for each N in `span`, or for runs of them. `interval` is estimate, lower and upper."""
    low, high = max(span[0], 1), max(span[1], span[0] + 4)
    low = min(seen, low) if seen and low - seen < 2 * (high - low) else low
    log = is_long_tailed(low, high)
    if log:
        edges = np.unique(np.geomspace(low, high + 1, _BARS).round())
    else:
        step = np.ceil((high + 1 - low) / _BARS)
        edges = np.arange(low, high + 1 + step, step)
    below = np.array([cdf(edge - 1) for edge in edges])
    frame = pd.DataFrame(
        {"first": edges[:-1], "last": edges[1:] - 1, "probability": np.diff(below)}
    )
    middle = (frame["first"] + frame["last"]).to_numpy() / 2
    frame["inside"] = (middle >= interval[1]) & (middle <= interval[2])
    if log_prior is not None:
        heights = log_prior(middle.round()) + np.log(np.diff(edges))
        shape = np.exp(heights - heights.max())
        frame["prior"] = shape * min(1 / shape.sum(), frame["probability"].max())
    if 1 - below[-1] >= 0.003:
        title += f". {100 * (1 - below[-1]):.2g}% lies above {number(edges[-1] - 1)}"
    options = {"seen": seen, "estimate": interval[0], "ylabel": ylabel, "title": title, "log": log}
    return Chart(frame, "distribution", options)


def replicates_chart(
    replicates: Floats, seen: int, interval: tuple[float, float, float], title: str
) -> Chart:
    """The distribution of bootstrap estimates. Those that are infinite count as beyond the axis."""
    ordered = np.sort(replicates).round()
    finite = ordered[np.isfinite(ordered)]
    low, high = np.quantile(finite, [0, 0.995], method="nearest") if len(finite) else (seen, seen)

    def cdf(size: float) -> float:
        return int(np.searchsorted(ordered, size, side="right")) / len(ordered)

    return distribution_chart(cdf, (low, high), seen, interval, "Share of replicates", title)
