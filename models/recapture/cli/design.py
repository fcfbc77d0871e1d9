"""`recapture design`."""

from typing import Annotated

from cyclopts import Parameter

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["--N 200 --p 0.15 --precision 0.2"],
    flags=["--N", "--p", "--precision", "--sigma", "--plot"],
)


def design(
    *,
    N: Annotated[int, Parameter(name=("--N", "--n"))],
    p: float | None = None,
    precision: float = 0.2,
    model: str | None = None,
    sigma: float | None = None,
    behaviour: float | None = None,
    occasions: int | None = None,
    replicates: int = 1000,
    level: o.Level = 0.95,
    seed: int = 0,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Find the occasions or sample sizes that a wanted precision takes.

    Parameters
    ----------
    N
        A guess of the population.
    p
        A guess of the capture probability on one occasion. Without it, sample sizes are found.
    precision
        Half the interval's width as a share of N: 0.2 is ±20%.
    model
        The model that you will fit: Mt (the default with --p), M0, Mb, Mtb, Removal, FixedSamples
        (the default without) or Sequential.
    sigma
        Also show animals that differ, by this spread of logit p. 0.5 is mild, 1 strong.
    behaviour
        Also show a trap response with this log odds ratio: 1 is trap-happy, -1 trap-shy.
    occasions
        For FixedSamples, the number of samples. The default is 2.
    replicates
        Simulated studies for each row.
    seed
        The seed of those studies.
    """
    o.check_outputs("", plot=plot)
    result = rc.design(
        N,
        p,
        precision,
        model=model,
        sigma=sigma,
        behaviour=behaviour,
        occasions=occasions,
        level=level,
        replicates=replicates,
        seed=seed,
    )
    o.show(result, json, plot)
