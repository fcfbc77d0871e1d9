"""`recapture simulate`."""

import sys
import warnings
from typing import Annotated, Any

from cyclopts import Parameter

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start
from recapture.display.terminal import say
from recapture.errors import InputError

START = Start(
    examples=["--model M0 --N 200 --occasions 5 --p 0.2 --output study.csv"],
    flags=["--model", "--N", "--occasions", "--p", "--output", "--seed"],
)


def simulate(
    *,
    model: str,
    N: Annotated[str | None, Parameter(name=("--N", "--n"))] = None,
    sites: int | None = None,
    abundance: str | None = None,
    shape: float | None = None,
    occasions: int | None = None,
    p: str | None = None,
    p_range: str | None = None,
    behaviour: float | None = None,
    sigma: float | None = None,
    share: str | None = None,
    gap: str | None = None,
    coefficients: str | None = None,
    spread: float | None = None,
    interactions: str | None = None,
    p_unseen: float | None = None,
    probabilities: str | None = None,
    effort: str | None = None,
    first_pass: float | None = None,
    caught: str | None = None,
    recaptures: str | None = None,
    draws: int | None = None,
    samuel: float | None = None,
    class_p: str | None = None,
    correlation: float | None = None,
    rate: float | None = None,
    dispersion: float | None = None,
    extra_ones: float | None = None,
    sessions: int | None = None,
    times: str | None = None,
    survival: str | None = None,
    entry: str | None = None,
    transients: float | None = None,
    leave: float | None = None,
    stay_away: float | None = None,
    density: float | None = None,
    g0: Annotated[float | None, Parameter(name="--g0")] = None,
    trap_response: float | None = None,
    traps: str | None = None,
    trap_spacing: float | None = None,
    detector: str | None = None,
    detection: str | None = None,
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
    N
        The true population, or groups such as north=100,south=40. With --sites, their mean.
    sites
        So many sites, each with a Poisson N, which the file gives as true_N.
    abundance
        Effects on log N of the sites' standard normal covariates: cover=0.5.
    shape
        Makes each site's N negative binomial, with this shape.
    occasions
        Their number, unless a list implies it.
    p
        The capture probability, or one for each occasion: 0.1,0.3,0.2.
    p_range
        Draw p between these limits instead: 0.1,0.2.
    behaviour
        The log odds ratio of recapture, for Mb and its kin.
    sigma
        The spread of logit p between animals, for Mh and its kin. For Spatial, the range in metres.
    share
        Instead, the shares of a mixture's classes, the hardest to catch first.
    gap
        The gaps in logit p between those classes.
    coefficients
        Effects of standard normal covariates: weight=0.5,age=-0.2.
    spread
        The spread of logit p between groups.
    interactions
        For LogLinear: 1:2=0.8,3:4=-0.5.
    p_unseen
        For the Multinomial, the chance of never being seen. Other histories share the rest.
    probabilities
        Instead, that of every history in binary order.
    effort
        For Removal, the effort of each pass.
    first_pass
        For Removal, how much higher logit p is on the first pass.
    caught
        For FixedSamples, each sample's size, or with --recaptures the first's alone.
    recaptures
        Stop at so many recaptures: in each later sample of FixedSamples, or in Sequential.
    draws
        For Sequential, stop after so many draws.
    samuel
        For Sequential, stop by Samuel's rule with this c.
    class_p
        For LatentClass, with --share: each class's chance for each list, class after class.
    correlation
        For Mh, in place of --sigma: p is beta, with this correlation between two occasions.
    rate
        For SingleList, the mean number of appearances.
    dispersion
        Its coefficient of variation between individuals: 0 is Poisson, and 1 geometric.
    extra_ones
        The share of those who appear that do so just once, regardless.
    sessions
        For an open model, their number. --occasions is then the number in each, and --N the
        animals ever present.
    times
        When each session takes place: 0,1,2,4.
    survival
        For one unit of time, or one for each interval.
    entry
        Each session's share of the arrivals. Without it, the population is steady.
    transients
        The share of the animals present that only pass through.
    leave
        For RobustDesign, the chance that an animal which was there is away.
    stay_away
        The same for one that was away, if it differs.
    density
        For Spatial, the animals a hectare, in place of --N.
    g0
        The chance of capture by a trap at an animal's centre.
    trap_response
        The log odds ratio of capture by a trap that has caught the animal before.
    traps
        A file of traps, or a grid such as 8x8.
    trap_spacing
        The metres between the traps of a grid. The default is 1.5 sigma.
    detector
        multi (the default), single, proximity or count.
    detection
        half-normal, exponential or hazard-half-normal.
    layout
        table or frequencies, instead of histories.
    """
    from recapture.arrays import resolve_seed

    o.check_outputs(traps or "", output)
    written = {
        "N": N,
        "p": p,
        "p_range": p_range,
        "share": share,
        "gap": gap,
        "effort": effort,
        "caught": caught,
    }
    written |= {
        "coefficients": coefficients,
        "abundance": abundance,
        "interactions": interactions,
        "probabilities": probabilities,
        "recaptures": recaptures,
        "class_p": class_p,
        "times": times,
        "survival": survival,
        "entry": entry,
    }
    truth = {name: _numbers(text, name) for name, text in written.items() if text is not None}
    truth |= {"occasions": occasions, "behaviour": behaviour, "sigma": sigma, "spread": spread}
    truth |= {"p_unseen": p_unseen, "draws": draws, "samuel": samuel}
    truth |= {"sites": sites, "shape": shape, "first_pass": first_pass}
    truth |= {
        "sessions": sessions,
        "transients": transients,
        "leave": leave,
        "stay_away": stay_away,
    }
    truth |= {
        "correlation": correlation,
        "rate": rate,
        "dispersion": dispersion,
        "extra_ones": extra_ones,
    }
    truth |= {"density": density, "g0": g0, "trap_response": trap_response, "traps": traps}
    truth |= {"trap_spacing": trap_spacing, "detector": detector, "detection": detection}
    used = resolve_seed(seed)
    data = rc.simulate(model, layout=layout, seed=used, **truth)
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


def _numbers(text: str, name: str) -> Any:
    """One number, a list of them, or a dict from NAME=NUMBER pairs."""
    try:
        if "=" in text:
            return {
                key.strip(): float(value) for key, value in (x.split("=") for x in text.split(","))
            }
        values = [float(x) for x in text.split(",")]
    except ValueError:
        raise InputError(
            f"--{name.replace('_', '-')} takes numbers between commas, not '{text}'."
        ) from None
    return values if len(values) > 1 else values[0]
