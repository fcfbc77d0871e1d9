"""`simulate`: one seeded study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

import numpy as np
import pandas as pd

from recapture.arrays import resolve_seed
from recapture.captures import Captures, Source
from recapture.documenting import with_keywords
from recapture.errors import InputError, NotApplicableError, choose
from recapture.files import PathLike
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import as_model, check_serves
from recapture.modelling.simulating import as_simulator, simulate_many
from recapture.simulation.sites import simulate_sites


class TrueValues(TypedDict, total=False):
    """The population and the design. Each model needs only some.

    N
        The population, or a dict of them by group. With `sites`, the mean at a site.
    sites, abundance, shape
        So many sites, each with a Poisson N; the effects on log N of standard normal covariates,
        by name; and a shape that makes N negative binomial.
    occasions
        Their number, unless a list implies it.
    p, p_range
        The capture probability, a list by occasion, or the two limits to draw it between.
    behaviour
        The log odds ratio of recapture, for Mb and its kin.
    sigma; share, gap
        For Mh and its kin: the spread of logit p, or a mixture's shares and gaps.
    coefficients, spread
        Effects of standard normal covariates by name, and the spread of logit p between groups.
    interactions
        For LogLinear, such as ``{"1:2": 0.8}``.
    probabilities, p_unseen
        For the Multinomial: every history's in binary order, or that of the unseen one alone.
    effort, first_pass
        For Removal: the effort by pass, and how much higher logit p is on the first.
    caught, recaptures
        For FixedSamples: every sample's size, or the first's and then the recaptures wanted.
    draws, recaptures, samuel
        For Sequential, one rule for stopping: so many draws, so many recaptures, or Samuel's c.
    class_p
        For LatentClass, with `share`: each class's chance of being on each list, one class after
        another.
    correlation
        For the beta form of Mh: that between two of an animal's occasions.
    rate, dispersion, extra_ones
        For SingleList: the mean number of appearances; how far individuals differ in it, as
        a coefficient of variation that is 0 for the Poisson and 1 for the geometric;
        and the share that appear once regardless.
    sessions, times
        For an open model: the number of sessions, or when each takes place. `occasions` is then
        the number in each (1), `N` the animals ever present, and `p` may be a list by session.
    survival, entry
        Survival for one unit of time, or a list by interval; and each session's share of the
        arrivals. Without `entry`, the population is steady.
    transients, leave, stay_away
        The share of the animals present that only pass through; and for RobustDesign, the chance
        of being away for one that was there, and for one that was away.
    density, g0, trap_response
        For Spatial, with `sigma` in metres: the animals a hectare, in place of `N`; the chance of
        capture at an animal's centre; and like `behaviour`, its response to a trap that it knows.
    traps, trap_spacing, detector
        A file or a DataFrame of traps, or a grid such as "8x8" with so many metres between them
        (1.5 sigma); and what they are: "multi" (the default), "single", "proximity" or "count".
    """

    N: float | Mapping[str, int]
    sites: int | None
    abundance: Mapping[str, float] | None
    shape: float | None
    first_pass: float | None
    occasions: int | Sequence[int] | None
    p: float | Sequence[float] | None
    p_range: Sequence[float] | None
    behaviour: float | None
    sigma: float | None
    share: float | Sequence[float] | None
    gap: float | Sequence[float] | None
    coefficients: Mapping[str, float] | None
    spread: float | None
    interactions: Mapping[str, float] | None
    probabilities: Sequence[float] | None
    p_unseen: float | None
    effort: Sequence[float] | None
    caught: int | Sequence[int] | None
    recaptures: int | Sequence[int] | None
    draws: int | None
    samuel: float | None
    class_p: Sequence[float] | None
    correlation: float | None
    rate: float | None
    dispersion: float | None
    extra_ones: float | None
    sessions: int | None
    times: Sequence[float] | None
    survival: float | Sequence[float] | None
    entry: Sequence[float] | None
    transients: float | None
    leave: float | None
    stay_away: float | None
    density: float | None
    g0: float | None
    trap_response: float | None
    traps: PathLike | pd.DataFrame | None
    trap_spacing: float | None
    detector: str | None


@with_keywords(TrueValues)
def simulate(
    model: ModelLike,
    *,
    layout: str | None = None,
    detection: str | None = None,
    seed: int | None = None,
    **truth: Unpack[TrueValues],
) -> Captures:
    """Captures drawn from a model, given its true values.

    Parameters
    ----------
    model
        A name or a model.
    layout
        "table" or "frequencies" reduces histories to that.
    detection
        For Spatial: "half-normal", "exponential" or "hazard-half-normal".
    seed
        Repeats a result. Without it, one is drawn and reported.
    **truth
        `N`, and those of the true values that the model needs, such as `occasions` and `p`.

    Returns
    -------
    Captures
        One study.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.simulate("Mt", N=100, p=[0.2, 0.4, 0.3], seed=1).occasions
    3
    """
    chosen, seed = as_model(model, detection=detection), resolve_seed(seed)
    layout = layout and choose(layout, ("histories", "table", "frequencies"), "layout to simulate")
    given = {name: value for name, value in truth.items() if value is not None}
    rng = np.random.default_rng(seed)
    if "sites" in given:
        check_serves("simulate --sites", chosen)
        if layout not in (None, "histories"):
            raise InputError(f"Many sites cannot be laid out as {layout}.")
        details = (("Simulated", f"from {chosen.name} at {given['sites']} sites, seed {seed}"),)
        return simulate_sites(chosen, given, rng).with_source(Source("simulated", details))
    if of_sites := {"abundance", "shape"} & set(given):
        raise InputError(f"{of_sites.pop()} is for many sites. Give their number, as --sites 40.")
    values = Truth.of(given)
    # A table alone can be drawn for any N and any number of occasions.
    tables = simulate_many(chosen, values, 1, rng) if layout == "table" else None
    data = as_simulator(chosen).simulate(values, rng) if tables is None else tables.study(0)
    values.check_all_used(chosen.name)
    try:
        data = getattr(data, f"to_{layout}")() if layout else data
    except NotApplicableError:
        raise InputError(
            f"{chosen.name} gives {data.kind}, which cannot be laid out as {layout}."
        ) from None
    size = (
        f"density {values.density:g}" if values.N is None else f"N = {sum(values.sizes.values())}"
    )
    details = (("Simulated", f"from {chosen.name} with {size}, seed {seed}"),)
    return data.with_source(replace(data.source, name="simulated", details=details, warnings=()))
