"""`recapture check`."""

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["deer_mice --model Mb --plot checks.png"],
    flags=["--model", "--formula", "--where", "--plot", "--seed"],
)


def check(
    data: o.Data,
    /,
    *,
    model: o.ModelName = None,
    method: str | None = None,
    prior_predictive: bool = False,
    seed: o.Seed = None,
    plot: o.Plot = None,
    plot_kind: str | None = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    priors: o.Priors = o.PRIORS,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Hold the data against studies simulated from a fitted model, and test for closure.

    Parameters
    ----------
    method
        nuts (the default), exact or ml.
    prior_predictive
        Instead, show what studies of this design the priors alone expect. Needs a proper --n-prior.
    plot_kind
        What --plot draws: checks (the default, all of them), pairs or histories.
    """
    o.check_outputs(data, plot=plot)
    options = structure.given() | priors.given()
    if prior_predictive:
        captures = reading.load(data, structure, models=model)
        o.show(rc.prior_predictive(model, captures, seed=seed, **options), json, plot, plot_kind)
        return
    options |= sampling.given() | ({"method": method} if method else {})
    saved = None if model or options else reading.saved_fit(data)
    source = saved or reading.load(data, structure, models=model)
    o.show(rc.check(source, model, seed=seed, **options), json, plot, plot_kind)
