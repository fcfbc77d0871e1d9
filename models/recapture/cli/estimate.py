"""`recapture estimate`."""

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["house_mice", "cottontails --estimators chao,jackknife"],
    flags=["--estimators", "--where", "--group", "--open", "--output"],
)


def estimate(
    data: o.Data,
    /,
    *,
    estimators: str | None = None,
    open: o.Open = None,
    group: o.GroupBy = None,
    interval: str | None = None,
    bootstrap: o.Bootstrap = None,
    replicates: o.Replicates = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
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
    interval
        normal, t, lognormal, profile, combined, exact (or poisson, binomial, hypergeometric),
        percentile or bias-corrected; for jolly-seber, normal or manly. The default is each
        estimator's best.
    """
    o.check_outputs(data, output, plot=plot)
    result = rc.estimate(
        reading.load(data, group=group),
        estimators,
        open=open,
        interval=interval,
        bootstrap=bootstrap,
        replicates=replicates,
        level=level,
        seed=seed,
    )
    o.show(result, json, plot, table=output)
