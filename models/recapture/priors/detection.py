"""Priors on capture probabilities, and on effects on their logits."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from recapture.arrays import Floats, Tensor
from recapture.compat import load
from recapture.priors.spelling import check_between, parse, spell


@dataclass(frozen=True)
class Beta:
    """An independent Beta(a, b) prior on each capture probability.

    Parameters
    ----------
    a, b
        Its mean is a / (a + b), and it weighs as much as a + b trials.
    name
        Set only for "uniform" and "jeffreys", which are given as text.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mt(p_prior=rc.Beta(1, 9)).options
    {'p_prior': 'beta:1,9'}
    """

    a: float
    b: float
    #: Set for "uniform" and "jeffreys", which to the Multinomial mean a weight for each history.
    name: str = field(default="", kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for value in (self.a, self.b):
            check_between(value, "Each parameter of a Beta prior", 1e-6, 1e9)

    def __str__(self) -> str:
        return self.name or spell("beta", self.a, self.b)

    def log_widening(self, p: Floats) -> Floats:
        """The log ratio of the density with half the weight, Beta(a/2, b/2), to this one."""
        p = p.clip(1e-300, 1 - 1e-16)
        return np.asarray(-(self.a * np.log(p) + self.b * np.log1p(-p)) / 2)

    def declare(self, name: str, dims: tuple[str, ...] = ()) -> Tensor:
        """The random variable, in the PyMC model that is open."""
        return load("pymc").Beta(
            name, hold(f"{name}_a", self.a), hold(f"{name}_b", self.b), dims=dims
        )


@dataclass(frozen=True)
class Normal:
    """A normal prior on a log odds ratio.

    Parameters
    ----------
    mean, sd
        Its mean and its standard deviation.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mb(behaviour_prior=rc.Normal(0, 3)).options
    {'behaviour_prior': 'normal:0,3'}
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_between(self.mean, "The mean of a normal prior on a log odds ratio", -50, 50)
        check_between(self.sd, "The standard deviation of a normal prior", 1e-6, 1000)

    def __str__(self) -> str:
        return spell("normal", self.mean, self.sd)

    def log_widening(self, x: Floats) -> Floats:
        """The log ratio of the density with twice the spread to this one."""
        return 3 / 8 * ((x - self.mean) / self.sd) ** 2

    def declare(self, name: str, dims: tuple[str, ...] = ()) -> Tensor:
        """The random variable, in the PyMC model that is open."""
        mean, sd = hold(f"{name}_prior_mean", self.mean), hold(f"{name}_prior_sd", self.sd)
        return load("pymc").Normal(name, mean, sd, dims=dims)


@dataclass(frozen=True)
class HalfNormal:
    """A half-normal prior on a spread between logits.

    Parameters
    ----------
    scale
        The standard deviation of the normal that it is half of.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mh(sigma_prior=rc.HalfNormal(3)).options
    {'sigma_prior': 'halfnormal:3'}
    """

    scale: float

    def __post_init__(self) -> None:
        check_between(self.scale, "The scale of a half-normal prior", 1e-3, 10)

    def __str__(self) -> str:
        return spell("halfnormal", self.scale)

    def log_widening(self, x: Floats) -> Floats:
        """The log ratio of the density with twice the scale to this one."""
        return Normal(0, self.scale).log_widening(x)

    def declare(self, name: str, dims: tuple[str, ...] = ()) -> Tensor:
        """The random variable, in the PyMC model that is open."""
        return load("pymc").HalfNormal(name, hold(f"{name}_prior_scale", self.scale), dims=dims)


#: A prior of a model. One that is only text, such as "Logistic(0, 1)", is stated but never varied.
Prior: TypeAlias = Beta | Normal | HalfNormal | str

UNIFORM, JEFFREYS = Beta(1, 1, name="uniform"), Beta(0.5, 0.5, name="jeffreys")


def hold(name: str, value: float) -> Tensor:
    """A number as model data, so that changing it needs no new compilation."""
    return load("pymc").Data(name, float(value))


def as_p_prior(prior: Beta | str) -> Beta:
    """A Beta, from itself or from ``uniform``, ``jeffreys`` or ``beta:A,B``."""
    if isinstance(prior, Beta):
        return prior
    forms = {"uniform": lambda: UNIFORM, "jeffreys": lambda: JEFFREYS, "beta:A,B": Beta}
    return parse(prior, forms, "prior on p")  # type: ignore[arg-type]


def as_behaviour_prior(prior: Normal | str) -> Normal:
    """A Normal, from itself or from ``normal:MEAN,SD``."""
    if isinstance(prior, Normal):
        return prior
    return parse(prior, {"normal:MEAN,SD": Normal}, "prior on the behaviour")


def as_sigma_prior(prior: HalfNormal | str) -> HalfNormal:
    """A HalfNormal, from itself or from ``halfnormal:SCALE``."""
    if isinstance(prior, HalfNormal):
        return prior
    return parse(prior, {"halfnormal:SCALE": HalfNormal}, "prior on the heterogeneity")


def spelled(prior: Prior) -> str:
    """A prior as a paper would write it, such as "Beta(1, 9)"."""
    if isinstance(prior, str):
        return prior
    values = (value for value in vars(prior).values() if not isinstance(value, str))
    return f"{type(prior).__name__}({', '.join(f'{value:g}' for value in values)})"
