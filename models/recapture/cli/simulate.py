"""`recapture simulate`."""

import sys
import warnings

import recapture as rc
from recapture.cli import options as o
from recapture.cli import truth
from recapture.cli.help import Start
from recapture.display.terminal import say

START = Start(
    examples=["--model M0 --N 200 --occasions 5 --p 0.2 --output study.csv"],
    flags=["--model", "--N", "--occasions", "--p", "--output", "--seed"],
)


def simulate(
    *,
    model: str,
    population: truth.Population = truth.POPULATION,
    capture: truth.Capture = truth.CAPTURE,
    other_models: truth.OtherModels = truth.OTHER_MODELS,
    turnover: truth.Turnover = truth.TURNOVER,
    space: truth.Space = truth.SPACE,
    layout: str | None = None,
    seed: o.Seed = None,
    output: o.Output = None,
    json: o.Json = False,
) -> None:
    """Write a simulated study as CSV, in a form that every command reads.

    Parameters
    ----------
    model
        The model to draw from.
    layout
        table or frequencies, instead of histories.
    """
    from recapture.arrays import resolve_seed

    o.check_outputs(space.traps or "", output)
    values = truth.true_values(population, capture, other_models, turnover, space)
    used = resolve_seed(seed)
    data = rc.simulate(model, layout=layout, seed=used, **values)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", rc.RecaptureWarning)
        text = rc.convert(data, output)
    for each in doubts:
        say(str(each.message))
    if json:
        print(rc.describe(data).to_json())
    elif output is None:
        sys.stdout.write(text)
    if seed is None:
        say(f"Seed {used}.")
