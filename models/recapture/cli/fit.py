"""`recapture fit`."""

from dataclasses import dataclass

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["deer_mice --model Mb", "simulated_voles --model M0 --formula weight --method ml"],
    flags=["--model", "--method", "--formula", "--group", "--where", "--plot", "--seed"],
)


@dataclass(frozen=True, kw_only=True)
class Fitting(o.Flags):
    """The model, and how to fit it."""

    model: o.ModelName = None
    method: str | None = None
    """nuts (the default), exact (for models with a closed form) or ml (maximum likelihood)."""
    likelihood: o.Likelihood = None
    bootstrap: o.Bootstrap = None
    replicates: o.Replicates = None
    interval: o.Interval = None
    level: o.GivenLevel = None
    seed: o.Seed = None


FITTING = Fitting()


def fit(
    data: o.Data,
    /,
    *,
    fitting: Fitting = FITTING,
    save: str | None = None,
    output: o.GroupsFile = None,
    plot: o.Plot = None,
    plot_kind: str | None = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    priors: o.Priors = o.PRIORS,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Estimate N, or density, under one model.

    Parameters
    ----------
    save
        Write the fit to this NetCDF file, which any command then takes as DATA.
    plot_kind
        What --plot draws: N (the default), p, groups, bootstrap, or a covariate's effect, as
        covariate, p:NAME, rate:NAME or abundance:NAME. For an open model: sessions (the default),
        N, survival, arrivals, survival:NAME or p:NAME. For Spatial: centres (the default),
        detection, map, sessions, groups or N.
    """
    o.check_outputs(data, save, output, plot=plot)
    options = fitting.given() | structure.given() | priors.given() | sampling.given()
    result = reading.saved_fit(data)
    if result is None:
        result = rc.fit(reading.load(data, structure, models=fitting.model), **options)
    elif options:  # a new fit of the saved data, by the saved model unless another is named
        result = rc.fit(result, **{"model": result.model, "method": result.method, **options})
    try:
        if save is not None:
            result.save(save)
    finally:  # the numbers are not lost with a file that cannot be written
        o.show(result, json, plot, plot_kind, output)
