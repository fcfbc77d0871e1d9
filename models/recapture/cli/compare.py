"""`recapture compare`."""

import recapture as rc
from recapture.cli import options as o


def compare(
    data: o.Data,
    /,
    *,
    models: str | None = None,
    criterion: str | None = None,
    weights: str | None = None,
    interval: str | None = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
    json: o.Json = False,
    modelling: o.Modelling = o.MODELLING,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Fit several models, rank them, and average N over them.

    Parameters
    ----------
    models
        Names between commas, such as M0,Mt,Mb,Mtb. The default is those that the data support.
    criterion
        loo (the default) or waic.
    weights
        pseudo-bma (the default) or stacking.
    interval
        equal-tailed (the default) or hdi.
    """
    result = rc.compare(
        reading.load(data),
        models,
        criterion=criterion,
        weights=weights,
        interval=interval,
        level=level,
        seed=seed,
        **modelling.given(),
        **sampling.given(),
    )
    o.show(result, json)
