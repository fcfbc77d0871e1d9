"""`recapture estimate`."""

from dataclasses import dataclass

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["house_mice", "cottontails --estimators chao,jackknife"],
    flags=["--estimators", "--where", "--group", "--open", "--output"],
)


@dataclass(frozen=True, kw_only=True)
class Intervals(o.Flags):
    """How to find the errors and the limits."""

    interval: str | None = None
    """normal, t, lognormal, profile, combined, exact (or poisson, binomial, hypergeometric),
    percentile or bias-corrected; for jolly-seber, normal or manly. The default is each
    estimator's best."""
    bootstrap: o.Bootstrap = None
    replicates: o.Replicates = None
    level: o.Level = 0.95
    seed: o.Seed = None


INTERVALS = Intervals()


def estimate(
    data: o.Data,
    /,
    *,
    estimators: str | None = None,
    open: o.Open = None,
    group: o.GroupBy = None,
    intervals: Intervals = INTERVALS,
    output: o.GroupsFile = None,
    plot: o.Plot = None,
    json: o.Json = False,
    reading: o.Reading = o.READING,
) -> None:
    """Print the classical estimators, with standard errors and intervals.

    Parameters
    ----------
    estimators
        Names between commas, such as chapman,darroch. The default is all that apply. For an open
        population: jolly-seber or jolly-seber-unadjusted.
    """
    o.check_outputs(data, output, plot=plot)
    captures = reading.load(data, group=group)
    result = rc.estimate(captures, estimators, open=open, **intervals.given())
    o.show(result, json, plot, table=output)
