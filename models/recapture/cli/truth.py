"""The flags of `recapture simulate` that give the population and the design."""

from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from recapture.cli.options import Flags
from recapture.errors import InputError

#: The flags whose text is a name. That of any other holds numbers.
_IN_WORDS = ("traps", "detector", "detection")


def true_values(*groups: Flags) -> dict[str, Any]:
    """The flags that were given, as keywords of `simulate`."""
    return {
        name: _numbers(value, name) if isinstance(value, str) and name not in _IN_WORDS else value
        for group in groups
        for name, value in group.given().items()
    }


@dataclass(frozen=True, kw_only=True)
class Population(Flags):
    """How many animals there are."""

    N: Annotated[str | None, Parameter(name=("--N", "--n"))] = None
    """The true population, or groups such as north=100,south=40. With --sites, their mean."""
    sites: int | None = None
    """So many sites, each with a Poisson N, which the file gives as true_N."""
    abundance: str | None = None
    """Effects on log N of the sites' standard normal covariates: cover=0.5."""
    shape: float | None = None
    """Makes each site's N negative binomial, with this shape."""


@dataclass(frozen=True, kw_only=True)
class Capture(Flags):
    """How often they are sampled, and how likely they are to be caught."""

    occasions: int | None = None
    """Their number, unless a list implies it."""
    p: str | None = None
    """The capture probability, or one for each occasion: 0.1,0.3,0.2."""
    p_range: str | None = None
    """Draw p between these limits instead: 0.1,0.2."""
    behaviour: float | None = None
    """The log odds ratio of recapture, for Mb and its kin."""
    sigma: float | None = None
    """The spread of logit p between animals, for Mh and its kin.
    For Spatial, the range in metres."""
    share: str | None = None
    """Instead, the shares of a mixture's classes, the hardest to catch first."""
    gap: str | None = None
    """The gaps in logit p between those classes."""
    coefficients: str | None = None
    """Effects of standard normal covariates: weight=0.5,age=-0.2."""
    spread: float | None = None
    """The spread of logit p between groups."""


@dataclass(frozen=True, kw_only=True)
class OtherModels(Flags):
    """What only one or two of the closed models, or of those for lists, take."""

    interactions: str | None = None
    """For LogLinear: 1:2=0.8,3:4=-0.5."""
    p_unseen: float | None = None
    """For the Multinomial, the chance of never being seen. Other histories share the rest."""
    probabilities: str | None = None
    """Instead, that of every history in binary order."""
    effort: str | None = None
    """For Removal, the effort of each pass."""
    first_pass: float | None = None
    """For Removal, how much higher logit p is on the first pass."""
    caught: str | None = None
    """For FixedSamples, each sample's size, or with --recaptures the first's alone."""
    recaptures: str | None = None
    """Stop at so many recaptures: in each later sample of FixedSamples, or in Sequential."""
    draws: int | None = None
    """For Sequential, stop after so many draws."""
    samuel: float | None = None
    """For Sequential, stop by Samuel's rule with this c."""
    class_p: str | None = None
    """For LatentClass, with --share: each class's chance for each list, class after class."""
    correlation: float | None = None
    """For Mh, in place of --sigma: p is beta, with this correlation between two occasions."""
    rate: float | None = None
    """For SingleList, the mean number of appearances."""
    dispersion: float | None = None
    """Its coefficient of variation between individuals: 0 is Poisson, and 1 geometric."""
    extra_ones: float | None = None
    """The share of those who appear that do so just once, regardless."""


@dataclass(frozen=True, kw_only=True)
class Turnover(Flags):
    """How animals come and go, in an open model."""

    sessions: int | None = None
    """For an open model, their number. --occasions is then the number in each, and --N the
    animals ever present."""
    times: str | None = None
    """When each session takes place: 0,1,2,4."""
    survival: str | None = None
    """For one unit of time, or one for each interval."""
    entry: str | None = None
    """Each session's share of the arrivals. Without it, the population is steady."""
    transients: float | None = None
    """The share of the animals present that only pass through."""
    leave: float | None = None
    """For RobustDesign, the chance that an animal which was there is away."""
    stay_away: float | None = None
    """The same for one that was away, if it differs."""


@dataclass(frozen=True, kw_only=True)
class Space(Flags):
    """Where the animals and the traps are, in a spatial model."""

    density: float | None = None
    """For Spatial, the animals a hectare, in place of --N."""
    g0: Annotated[float | None, Parameter(name="--g0")] = None
    """The chance of capture by a trap at an animal's centre."""
    trap_response: float | None = None
    """The log odds ratio of capture by a trap that has caught the animal before."""
    traps: str | None = None
    """A file of traps, or a grid such as 8x8."""
    trap_spacing: float | None = None
    """The metres between the traps of a grid. The default is 1.5 sigma."""
    detector: str | None = None
    """multi (the default), single, proximity or count."""
    detection: str | None = None
    """half-normal, exponential or hazard-half-normal."""


POPULATION, CAPTURE, OTHER_MODELS = Population(), Capture(), OtherModels()
TURNOVER, SPACE = Turnover(), Space()


def _numbers(text: str, name: str) -> float | list[float] | dict[str, float]:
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
