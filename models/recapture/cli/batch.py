"""`recapture batch`."""

import glob
import os
from dataclasses import dataclass

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start
from recapture.errors import InputError

START = Start(
    examples=["simulated_voles --by site --model M0 --method ml"],
    flags=["--by", "--model", "--method", "--output"],
)


@dataclass(frozen=True, kw_only=True)
class Batching(o.Flags):
    """The studies, the model, and how to fit it."""

    by: str | None = None
    """A column, each of whose values is a study of its own; or several, such as site,year."""
    model: o.ModelName = None
    method: str | None = None
    """nuts (the default), exact or ml."""
    likelihood: o.Likelihood = None
    interval: o.Interval = None
    checkpoint: str | None = None
    """A file in which to keep finished fits, so that a stopped batch resumes."""
    level: o.Level = 0.95
    seed: o.Seed = None


BATCHING = Batching()


def batch(
    *data: str,
    batching: Batching = BATCHING,
    output: o.TableFile = None,
    plot: o.Plot = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    priors: o.Priors = o.PRIORS,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
    running: o.Running = o.RUNNING,
) -> None:
    """Fit one model to many files, or to each value of a column, into one table.

    Parameters
    ----------
    data
        Files, wildcards such as *.csv, or names of bundled data sets.
    """
    outputs = (output, batching.checkpoint)
    data = tuple(path for pattern in data for path in _expanded(pattern, *outputs))
    for source in data:
        o.check_outputs(source, *outputs, plot=plot)
    sources: dict[str, object] = {}
    for source in data:
        try:
            sources[source] = reading.saved_fit(source) or source
        except InputError:  # reading it again gives the error a row of its own
            sources[source] = source
    flags = (
        structure.given() | priors.given() | sampling.given() | reading.given() | running.given()
    )
    result = rc.batch(sources, **batching.given(), **flags)
    o.show(result, json, plot, table=output)


def _expanded(pattern: str, *outputs: str | None) -> list[str]:
    """The files that a wildcard stands for, which Windows leaves to the program."""
    if os.path.exists(pattern) or not set(pattern) & set("*?["):
        return [pattern]
    own = [os.path.realpath(path) for path in outputs if path]
    matches = sorted(glob.glob(os.path.expanduser(pattern)))
    return [path for path in matches if os.path.realpath(path) not in own] or [pattern]
