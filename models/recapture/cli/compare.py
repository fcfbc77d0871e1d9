"""`recapture compare`."""

from dataclasses import dataclass

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["deer_mice", "simulated_frogs --open --criterion aicc --plot frogs.png"],
    flags=["--where", "--group", "--open", "--lists", "--traps", "--models", "--plot", "--seed"],
)


@dataclass(frozen=True, kw_only=True)
class Comparing(o.Flags):
    """The models, and how to fit and weigh them."""

    models: str | None = None
    """Names between commas, such as M0,Mt,Mb,Mtb. The default is those that the data support."""
    open: o.Open = None
    criterion: str | None = None
    """loo (the default) or waic; or aic, aicc or bic, which fit by maximum likelihood."""
    weights: str | None = None
    """pseudo-bma (the default) or stacking."""
    method: str | None = None
    """nuts, exact or ml. The default follows from the criterion."""
    likelihood: o.Likelihood = None
    interval: o.Interval = None
    level: o.GivenLevel = None
    seed: o.Seed = None


COMPARING = Comparing()


def compare(
    data: o.Data,
    /,
    *more: str,
    comparing: Comparing = COMPARING,
    output: o.GroupsFile = None,
    plot: o.Plot = None,
    plot_kind: str | None = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    priors: o.Priors = o.PRIORS,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Fit the usual models, average N over them, and say how far to trust it.

    Parameters
    ----------
    more
        With saved fits as DATA, the others to compare the first with.
    plot_kind
        What --plot draws: models (the default) or groups. For open models: sessions (the
        default), N, survival, arrivals or models.
    """
    o.check_outputs(data, output, plot=plot)
    fits = [rc.load_fit(path) for path in (data, *more)] if more else None
    options = comparing.given() | structure.given() | priors.given() | sampling.given()
    result = rc.compare(fits or reading.load(data, structure, models=comparing.models), **options)
    o.show(result, json, plot, plot_kind, output)
