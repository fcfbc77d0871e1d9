"""`recapture report`."""

from typing import Annotated

from cyclopts import Parameter

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start
from recapture.display.terminal import say

START = Start(
    examples=["deer_mice --output report.html --seed 1"],
    flags=["--output", "--where", "--group", "--open", "--lists", "--traps", "--seed"],
)


def report(
    data: o.Data,
    /,
    *,
    output: Annotated[str, Parameter(name=("--output", "-o"))],
    models: str | None = None,
    open: o.Open = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    priors: o.Priors = o.PRIORS,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Write one page with the answer, the models, the checks and the methods.

    Parameters
    ----------
    output
        The HTML file to write.
    models
        Names between commas. The default is those that the data support.
    """
    o.check_outputs(data, output)
    options = structure.given() | priors.given() | sampling.given()
    saved = None if models or options or open else reading.saved_fit(data)
    source = saved or reading.load(data, structure, models=models)
    result = rc.write_report(source, output, models, open=open, level=level, seed=seed, **options)
    o.show(result, json)
    say(f"Wrote {output}. Open it in a browser.")
