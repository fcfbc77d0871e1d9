"""The keywords of `fit`, as the functions that fit for themselves also take them."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypedDict

from recapture.arrays import Floats
from recapture.priors.detection import Beta, HalfNormal, Normal
from recapture.priors.size import NPrior
from recapture.readers.keywords import ReadKeywords

SizePrior: TypeAlias = NPrior | str | Callable[[Floats], Floats]


class StructureKeywords(TypedDict, total=False):
    """The options of a model, apart from its priors.

    formula
        Covariates of capture, such as "sex + weight".
    group, pooling
        A column or several, each of whose values gets its own N; and how the groups share their
        detection: "complete", "partial" or "none".
    abundance, abundance_family
        Covariates of the groups' N, such as "habitat + offset(log(area))", or "1" for none; and
        its distribution, "poisson" (the default) or "negbin".
    heterogeneity, classes
        How animals differ in Mh and its kin: "normal" (the default), or a "mixture" of so many
        classes. Mh also has "beta". LogLinear has "darroch", "poisson", "gamma" and "chao".
    interactions, equal_lists
        For LogLinear: the lists that depend on each other, such as "1:2,3:4", "pairs" or "search";
        and whether all the lists share one effect.
    counts, extra_ones
        For SingleList: "poisson" (the default), "geometric" or "negbin"; and whether too many
        individuals appear just once.
    survival, transients
        For an open model: covariates of survival, such as "session" or "sex"; and whether some
        animals only pass through.
    entry, emigration
        For JollySeber, "free" (the default) or "constant" arrivals. For RobustDesign, "random"
        (the default), "markov" or "none".
    detection, range
        For Spatial: "half-normal", "exponential" or "hazard-half-normal"; and covariates of sigma.
        Its `formula` is for g0, and its `abundance` for density.
    buffer, spacing
        Those of the mask that is made for Spatial, in metres. By default they follow from sigma.
    """

    formula: str | None
    group: str | Sequence[str] | None
    pooling: str | None
    abundance: str | None
    abundance_family: str | None
    heterogeneity: str | None
    classes: int | None
    interactions: str | Sequence[str | Sequence[int | str]] | None
    equal_lists: bool | None
    counts: str | None
    extra_ones: bool | None
    survival: str | None
    transients: bool | None
    entry: str | None
    emigration: str | None
    detection: str | None
    range: str | None
    buffer: float | None
    spacing: float | None


class PriorKeywords(TypedDict, total=False):
    """A model's priors, each as an object or as the text that the command line takes.

    n_prior
        On N: "scale" (1/N, the default), "flat", "poisson:300", "negbin:300,5" or "uniform:2000".
        The exact method also takes a function of N.
    p_prior
        An independent prior on each capture probability: "uniform", "jeffreys" or "beta:1,9".
    behaviour_prior
        On the log odds ratio of recapture. The default is "normal:0,1.5".
    sigma_prior
        On how far animals differ. The default is "halfnormal:1.5", or 2 for a mixture.
    """

    n_prior: SizePrior | None
    p_prior: Beta | str | None
    behaviour_prior: Normal | str | None
    sigma_prior: HalfNormal | str | None


class MethodKeywords(TypedDict, total=False):
    """How to fit.

    method, interval, likelihood, bootstrap, replicates
        The method and its interval, as for `fit`.
    """

    method: str | None
    interval: str | None
    likelihood: str | None
    bootstrap: str | None
    replicates: int | None


class NutsKeywords(TypedDict, total=False):
    """The settings of NUTS.

    draws, chains
        The draws of each chain (1000, and more if the chains need them), and the chains (4).
    tune, target_accept
        The steps for tuning each chain (400), and the acceptance rate to aim at (0.85). A fit
        that does not converge is run again with a higher rate, and more steps unless you set
        them.
    sampler
        "nutpie" (the default) or "pymc".
    """

    draws: int | None
    chains: int | None
    tune: int | None
    target_accept: float | None
    sampler: str | None


class ModelOptions(StructureKeywords, PriorKeywords, ReadKeywords, total=False):
    """Those of a model, and of reading its data."""


class SamplingOptions(NutsKeywords, ModelOptions, total=False):
    """Those, and the settings of NUTS."""


class FitOptions(MethodKeywords, SamplingOptions, total=False):
    """Those, and the method."""


#: For `with_keywords`, the parts of each.
OF_MODEL = (StructureKeywords, PriorKeywords, ReadKeywords)
OF_SAMPLING = (NutsKeywords, *OF_MODEL)
OF_FIT = (MethodKeywords, *OF_SAMPLING)
NUTS_SETTINGS = tuple(NutsKeywords.__annotations__)


def take_sampling(keywords: dict[str, Any]) -> dict[str, Any]:
    """The settings of NUTS, which are removed from `keywords`."""
    return {name: keywords.pop(name, None) for name in NUTS_SETTINGS}
