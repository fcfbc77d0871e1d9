"""`recapture estimate`."""

import recapture as rc
from recapture.cli import options as o


def estimate(
    data: o.Data,
    /,
    *,
    estimators: str | None = None,
    interval: str | None = None,
    bootstrap: o.Bootstrap = None,
    replicates: o.Replicates = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
    plot: o.Plot = None,
    json: o.Json = False,
    reading: o.Reading = o.READING,
) -> None:
    """Print the classical estimators, with standard errors and intervals.

    Parameters
    ----------
    estimators
        Names between commas, such as chapman,darroch. The default is all that apply.
    interval
        normal, t, lognormal, profile, combined, exact (or poisson, binomial, hypergeometric),
        percentile or bias-corrected. The default is each estimator's best.
    """
    o.check_outputs(data, plot=plot)
    result = rc.estimate(
        reading.load(data),
        estimators,
        interval=interval,
        bootstrap=bootstrap,
        replicates=replicates,
        level=level,
        seed=seed,
    )
    o.show(result, json, plot)
