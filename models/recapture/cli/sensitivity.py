"""`recapture sensitivity`."""

from dataclasses import dataclass

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["deer_mice --model Mt"],
    flags=["--model", "--p-prior", "--n-prior", "--plot", "--seed"],
)


@dataclass(frozen=True, kw_only=True)
class Sweep(o.Flags):
    """The model, the priors to try, and how to fit under each."""

    model: o.ModelName = None
    p_prior: list[str] | None = None
    """A prior on p to try. May be repeated; "default" is the model's own."""
    n_prior: list[str] | None = None
    """A prior on N to try. May be repeated."""
    behaviour_prior: list[str] | None = None
    """A prior on the trap response to try. May be repeated."""
    sigma_prior: list[str] | None = None
    """A prior on how far animals differ to try. May be repeated."""
    method: str | None = None
    """exact or nuts. The default is exact where the model allows it."""
    interval: str | None = None
    """equal-tailed (the default) or hdi."""
    level: o.Level = 0.95
    seed: o.Seed = None


SWEEP = Sweep()


def sensitivity(
    data: o.Data,
    /,
    *,
    sweep: Sweep = SWEEP,
    plot: o.Plot = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Show N over a grid of priors, with a verdict."""
    o.check_outputs(data, plot=plot)
    source = reading.saved_fit(data) or reading.load(data, structure, models=sweep.model)
    result = rc.sensitivity(source, **sweep.given(), **structure.given(), **sampling.given())
    o.show(result, json, plot)
