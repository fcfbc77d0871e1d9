"""Priors on the population size N, each with its sum over N in closed form.

With r animals seen, and q the probability that an animal is never seen, the likelihood's part in
N is N!/(N-r)! · q^(N-r). Each prior sums that over N, and gives the distribution of N - r.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor, backend, log1mexp
from recapture.compat import load
from recapture.errors import InputError, whole
from recapture.priors.incomplete_beta import log_betainc
from recapture.priors.spelling import check_between, spell
from recapture.priors.unseen import CappedUnseen, NegBinUnseen, PoissonUnseen, Unseen

_LARGEST = 1e12


class NPrior(ABC):
    """A prior on N."""

    #: The prior falls as N to this power. -inf stands for faster than any power.
    tail_power: ClassVar[float] = -math.inf

    #: Whether the prior may jump from one N to the next.
    rough: ClassVar[bool] = False

    @property
    def most(self) -> float:
        """The largest N."""
        return math.inf

    @abstractmethod
    def log_pmf(self, sizes: Floats) -> Floats:
        """The log-probability of each N up to `most`, but for a constant."""

    def posterior_tail(self, likelihood_tail: float) -> float:
        """The power of N as which the posterior falls, from that of the likelihood."""
        # Rounded, so that k · (1/k) lands on the whole number that it is.
        return round(likelihood_tail + self.tail_power, 9)

    def changes(self, sizes: Floats, seen: int) -> Iterator[tuple[str, Floats]]:
        """Modest changes to this prior: each in words, and as a log weight for each size."""
        return iter(())

    @abstractmethod
    def constants(self, seen: int) -> dict[str, float]:
        """The numbers that `log_sum` takes. A model holds them as data."""

    @staticmethod
    def log_sum(log_q: Tensor, c: Mapping[str, Tensor]) -> Tensor:
        """The logarithm of the sum over N, up to a term that is free of q.

        (1 - sq)^-size · exp(rate · q) covers every prior without a bound, so that changing from
        one to another needs no new compilation.
        """
        return c["rate"] * backend(log_q).expm1(log_q) - c["size"] * log1mexp(c["log_s"] + log_q)

    @abstractmethod
    def unseen(self, log_q: Floats, seen: int) -> Unseen:
        """The distribution of N - r given q."""

    def draw(self, rng: np.random.Generator) -> int:
        """An N of at least 1."""
        raise InputError(
            f"N cannot be drawn from the prior '{self}', which has no finite sum. "
            "Use a proper one, such as --n-prior negbin:300,2."
        )

    def check(self, seen: int) -> None:  # noqa: B027
        """Refuse a prior that the animals seen contradict."""


class _PowerLaw(NPrior):
    def log_pmf(self, sizes: Floats) -> Floats:
        return self.tail_power * np.log(sizes)

    def constants(self, seen: int) -> dict[str, float]:
        return {"size": seen + 1 + self.tail_power, "log_s": 0, "rate": 0}

    def unseen(self, log_q: Floats, seen: int) -> Unseen:
        return NegBinUnseen(self.constants(seen)["size"], log_q)


@dataclass(frozen=True)
class Scale(_PowerLaw):
    """The prior 1/N: every order of magnitude is equally likely. It is the default.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mt().n_prior == rc.Scale()
    True
    """

    tail_power = -1.0

    def __str__(self) -> str:
        return "scale"

    def changes(self, sizes: Floats, seen: int) -> Iterator[tuple[str, Floats]]:
        yield "a flat prior on N", np.log(sizes)


@dataclass(frozen=True)
class Flat(_PowerLaw):
    """The prior under which every N is equally likely, without a bound.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mt(n_prior=rc.Flat()).options
    {'n_prior': 'flat'}
    """

    tail_power = 0.0

    def __str__(self) -> str:
        return "flat"

    def changes(self, sizes: Floats, seen: int) -> Iterator[tuple[str, Floats]]:
        yield "the prior 1/N", -np.log(sizes)


@dataclass(frozen=True)
class Poisson(NPrior):
    """A Poisson prior on N. It is strong: its standard deviation is only the root of its mean.

    Parameters
    ----------
    mean
        The N that you expect.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mt(n_prior=rc.Poisson(300)).options
    {'n_prior': 'poisson:300'}
    """

    mean: float

    def __post_init__(self) -> None:
        check_between(self.mean, "The mean of a Poisson prior on N", 1e-3, _LARGEST)

    def __str__(self) -> str:
        return spell("poisson", self.mean)

    def draw(self, rng: np.random.Generator) -> int:
        return _positive(lambda: rng.poisson(self.mean))

    def log_pmf(self, sizes: Floats) -> Floats:
        return np.asarray(sizes * math.log(self.mean) - special.gammaln(sizes + 1))

    def changes(self, sizes: Floats, seen: int) -> Iterator[tuple[str, Floats]]:
        yield "a prior mean of N that is a quarter higher", sizes * math.log(1.25)

    def constants(self, seen: int) -> dict[str, float]:
        return {"size": 0, "log_s": 0, "rate": self.mean}

    def unseen(self, log_q: Floats, seen: int) -> Unseen:
        return PoissonUnseen(self.mean * np.exp(log_q))


@dataclass(frozen=True)
class NegBin(NPrior):
    """A negative binomial prior on N, with variance mean + mean²/shape.

    Parameters
    ----------
    mean
        The N that you expect.
    shape
        The smaller it is, the wider the prior.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mt(n_prior=rc.NegBin(300, 5)).options
    {'n_prior': 'negbin:300,5'}
    """

    mean: float
    shape: float

    def __post_init__(self) -> None:
        check_between(self.mean, "The mean of a negative binomial prior on N", 1e-3, _LARGEST)
        check_between(self.shape, "The shape of a negative binomial prior on N", 1e-6, 1e9)

    def __str__(self) -> str:
        return spell("negbin", self.mean, self.shape)

    def draw(self, rng: np.random.Generator) -> int:
        return _positive(lambda: rng.poisson(rng.gamma(self.shape, self.mean / self.shape)))

    def log_pmf(self, sizes: Floats) -> Floats:
        ways = -special.betaln(self.shape, sizes + 1) - np.log(self.shape + sizes)
        return np.asarray(ways - sizes * math.log1p(self.shape / self.mean))

    def changes(self, sizes: Floats, seen: int) -> Iterator[tuple[str, Floats]]:
        higher = math.log1p(self.shape / self.mean) - math.log1p(self.shape / self.mean / 1.25)
        yield "a prior mean of N that is a quarter higher", sizes * higher
        yield "a wider prior on N", -(self.log_pmf(sizes) + np.log(sizes)) / 2

    def constants(self, seen: int) -> dict[str, float]:
        return {"size": seen + self.shape, "log_s": -math.log1p(self.shape / self.mean), "rate": 0}

    def unseen(self, log_q: Floats, seen: int) -> Unseen:
        constants = self.constants(seen)
        return NegBinUnseen(constants["size"], constants["log_s"] + log_q)


@dataclass(frozen=True)
class Uniform(NPrior):
    """The prior under which every N up to a bound is equally likely, as in data augmentation.

    Parameters
    ----------
    upper
        The largest N.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Mt(n_prior=rc.Uniform(2000)).options
    {'n_prior': 'uniform:2000'}
    """

    upper: int

    def __post_init__(self) -> None:
        check_between(self.upper, "The bound of a uniform prior on N", 1, _LARGEST)
        object.__setattr__(self, "upper", whole(self.upper, "The bound of a uniform prior on N"))

    def __str__(self) -> str:
        return spell("uniform", self.upper)

    def draw(self, rng: np.random.Generator) -> int:
        return int(rng.integers(1, self.upper + 1))

    @property
    def most(self) -> float:
        return self.upper

    def log_pmf(self, sizes: Floats) -> Floats:
        return np.zeros_like(sizes)

    def changes(self, sizes: Floats, seen: int) -> Iterator[tuple[str, Floats]]:
        yield "the prior 1/N below the same bound", -np.log(sizes)
        # No draw lies above the bound, so only lowering it can show whether it matters.
        yield "a tighter bound on N", -np.maximum(sizes - (seen + self.upper) / 2, 0)

    def check(self, seen: int) -> None:
        if self.upper < seen:
            raise InputError(
                f"The prior {self} allows at most {self.upper} animals, but {seen} were seen. "
                "Raise the bound."
            )

    def constants(self, seen: int) -> dict[str, float]:
        size, room = seen + 1, self.upper - seen + 1
        return {"size": size, "room": room, "log_beta": special.betaln(size, room)}

    @staticmethod
    def log_sum(log_q: Tensor, c: Mapping[str, Tensor]) -> Tensor:
        xp = backend(log_q)
        size, room, log_beta = c["size"], c["room"], c["log_beta"]
        if xp is np:
            log_mass = log_betainc(size, room, np.ravel(log_q)).reshape(np.shape(log_q))
        else:
            scalars = (xp.as_tensor(x, dtype="float64") for x in (size, room, log_beta, log_q))
            log_mass = load("recapture.priors.incomplete_beta_op").LogBetaInc()(*scalars)
        return log_mass - size * log1mexp(log_q)

    def unseen(self, log_q: Floats, seen: int) -> Unseen:
        return CappedUnseen(seen + 1, log_q, self.upper - seen)


def _positive(draw: Callable[[], int]) -> int:
    while (size := int(draw())) == 0:
        pass
    return size
