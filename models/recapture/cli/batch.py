"""`recapture batch`."""

import glob
import os

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start
from recapture.errors import InputError

START = Start(
    examples=["simulated_voles --by site --model M0 --method ml"],
    flags=["--by", "--model", "--method", "--output"],
)


def batch(
    *data: str,
    by: str | None = None,
    model: o.ModelName = None,
    method: str | None = None,
    likelihood: o.Likelihood = None,
    interval: o.Interval = None,
    checkpoint: str | None = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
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
    by
        A column, each of whose values is a study of its own; or several, such as site,year.
    method
        nuts (the default), exact or ml.
    checkpoint
        A file in which to keep finished fits, so that a stopped batch resumes.
    """
    data = tuple(path for pattern in data for path in _expanded(pattern, output, checkpoint))
    for source in data:
        o.check_outputs(source, output, checkpoint, plot=plot)
    sources: dict[str, object] = {}
    for source in data:
        try:
            sources[source] = reading.saved_fit(source) or source
        except InputError:  # reading it again gives the error a row of its own
            sources[source] = source
    flags = (
        structure.given() | priors.given() | sampling.given() | reading.given() | running.given()
    )
    result = rc.batch(
        sources,
        model,
        by=by,
        method=method,
        likelihood=likelihood,
        interval=interval,
        level=level,
        seed=seed,
        checkpoint=checkpoint,
        **flags,
    )
    o.show(result, json, plot, table=output)


def _expanded(pattern: str, *outputs: str | None) -> list[str]:
    """The files that a wildcard stands for, which Windows leaves to the program."""
    if os.path.exists(pattern) or not set(pattern) & set("*?["):
        return [pattern]
    own = [os.path.realpath(path) for path in outputs if path]
    matches = sorted(glob.glob(os.path.expanduser(pattern)))
    return [path for path in matches if os.path.realpath(path) not in own] or [pattern]
