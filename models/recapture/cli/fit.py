"""`recapture fit`."""

import recapture as rc
from recapture.cli import options as o


def fit(
    data: o.Data,
    /,
    *,
    model: str | None = None,
    method: str = "nuts",
    interval: str | None = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
    json: o.Json = False,
    modelling: o.Modelling = o.MODELLING,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Estimate N under one model.

    Parameters
    ----------
    model
        M0, Mt, Mb or Mtb. The default is Mt, or the usual model for data that Mt cannot take.
    method
        nuts.
    interval
        equal-tailed (the default) or hdi.
    """
    result = rc.fit(
        reading.load(data),
        model,
        method=method,
        interval=interval,
        level=level,
        seed=seed,
        **modelling.given(),
        **sampling.given(),
    )
    o.show(result, json)
