"""`recapture study`."""

import os
from typing import Annotated

from cyclopts import Parameter

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["study.toml --output results.csv"],
    flags=["--output", "--replicates", "--plot", "--workers"],
)


def study(
    plan: Annotated[str, Parameter(name="STUDY")],
    /,
    *,
    replicates: int | None = None,
    checkpoint: str | None = None,
    level: o.GivenLevel = None,
    seed: int | None = None,
    output: o.TableFile = None,
    plot: o.Plot = None,
    plot_kind: str | None = None,
    json: o.Json = False,
    running: o.Running = o.RUNNING,
) -> None:
    """Measure bias, error and coverage over a grid of simulated scenarios.

    Parameters
    ----------
    plan
        A TOML file of scenarios and analyses, as in the manual's page on simulation.
    replicates
        Overrides the file's.
    checkpoint
        Where finished chunks are kept, so that a stopped study resumes. The default is the study's
        name with .chunks added; none keeps nothing.
    seed
        Overrides the file's, which is 0 if it has none.
    plot_kind
        The measure that --plot draws, such as coverage. The default is relative_bias.
    """
    if (
        checkpoint is None
        and os.path.isfile(plan)
        and os.access(os.path.dirname(plan) or ".", os.W_OK)
    ):
        checkpoint = f"{plan}.chunks"
    checkpoint = None if checkpoint == "none" else checkpoint
    o.check_outputs(plan, output, checkpoint, plot=plot)
    result = rc.study(
        plan,
        replicates=replicates,
        seed=seed,
        level=level,
        checkpoint=checkpoint,
        **running.given(),
    )
    o.show(result, json, plot, plot_kind, output)
