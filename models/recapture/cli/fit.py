"""`recapture fit`."""

import recapture as rc
from recapture.cli import options as o


def fit(
    data: o.Data,
    /,
    *,
    model: o.ModelName = None,
    method: str = "nuts",
    likelihood: o.Likelihood = None,
    bootstrap: o.Bootstrap = None,
    replicates: o.Replicates = None,
    interval: o.Interval = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    priors: o.Priors = o.PRIORS,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Estimate N under one model.

    Parameters
    ----------
    method
        nuts, exact (for models with a closed form) or ml (maximum likelihood).
    """
    result = rc.fit(
        reading.load(data),
        model,
        method=method,
        likelihood=likelihood,
        bootstrap=bootstrap,
        replicates=replicates,
        interval=interval,
        level=level,
        seed=seed,
        **structure.given(),
        **priors.given(),
        **sampling.given(),
    )
    o.show(result, json)
