"""`recapture design`."""

from dataclasses import dataclass
from typing import Annotated

from cyclopts import Parameter

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["--N 200 --p 0.15 --precision 0.2"],
    flags=["--N", "--p", "--precision", "--sigma", "--plot"],
)


@dataclass(frozen=True, kw_only=True)
class Plan(o.Flags):
    """The guesses, the precision that is wanted, and how to simulate."""

    p: float | None = None
    """A guess of the capture probability on one occasion. Without it, sample sizes are found."""
    precision: float = 0.2
    """Half the interval's width as a share of N: 0.2 is ±20%."""
    model: str | None = None
    """The model that you will fit: Mt (the default with --p), M0, Mb, Mtb, Removal, FixedSamples
    (the default without) or Sequential."""
    sigma: float | None = None
    """Also show animals that differ, by this spread of logit p. 0.5 is mild, 1 strong."""
    behaviour: float | None = None
    """Also show a trap response with this log odds ratio: 1 is trap-happy, -1 trap-shy."""
    occasions: int | None = None
    """For FixedSamples, the number of samples. The default is 2."""
    replicates: int = 1000
    """Simulated studies for each row."""
    level: o.Level = 0.95
    seed: int = 0
    """The seed of those studies."""


PLAN = Plan()


def design(
    *,
    N: Annotated[int, Parameter(name=("--N", "--n"))],
    plan: Plan = PLAN,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Find the occasions or sample sizes that a wanted precision takes.

    Parameters
    ----------
    N
        A guess of the population.
    """
    o.check_outputs("", plot=plot)
    o.show(rc.design(N, **plan.given()), json, plot)
