"""Sums over when an animal arrived and when it was last present.

Everything here is a logarithm, and the last axis is the session. The same formulas make the graph,
and the numbers for drawing from it.
"""

from typing import NamedTuple

from recapture.arrays import Tensor, backend, log1mexp, logaddexp, running_logsumexp, softplus


class Chances(NamedTuple):
    """For each kind of animal."""

    #: Of surviving from each session but the last to the next.
    survival: Tensor
    #: Of not being caught in a session, for an animal that is there.
    missed: Tensor

    @property
    def ends(self) -> Tensor:
        """That a session is the animal's last. The study's last is, for certain."""
        xp = backend(self.survival)
        return xp.concatenate([log1mexp(self.survival), 0 * self.survival[..., :1]], axis=-1)

    @property
    def eludes(self) -> Tensor:
        """That an animal of the first session survives to this one, and is missed in each since."""
        return _sum_before(self.survival + self.missed[..., 1:])


def never_again(chances: Chances) -> Tensor:
    """That an animal released in this session is never caught again: χ, the backward term.

    It is a sum over d, the last session in which the animal is present.
    """
    eludes = chances.eludes
    return running_logsumexp((eludes + chances.ends)[..., ::-1])[..., ::-1] - eludes


def unseen_until(chances: Chances, kind: Tensor, release: Tensor, recapture: Tensor) -> Tensor:
    """That an animal released in one session is there in another, and was missed in between."""
    eludes = chances.eludes
    return eludes[kind, recapture] - eludes[kind, release] - chances.missed[kind, recapture]


def there_and_unmarked(entry: Tensor, chances: Chances) -> Tensor:
    """That an animal is there in this session, and was never caught before it: the forward term.

    It is a sum over e, the session in which the animal entered.
    """
    return there(entry, chances.survival + chances.missed[..., :-1])


def there(entry: Tensor, survival: Tensor) -> Tensor:
    """That an animal has entered by this session, and has survived since."""
    lasted = _sum_before(survival)
    return lasted + running_logsumexp(entry - lasted)


def last_events(again: Tensor, transient: Tensor | None) -> dict[str, Tensor]:
    """The events "last", "once" and "stayed", given the log odds that a new animal is a transient.

    `again` is `never_again`, which a transient is for certain.
    """
    if transient is None:
        return {"last": again, "once": again}
    stayed = -softplus(transient) + 0 * again
    return {"last": again, "once": stayed + logaddexp(transient, again), "stayed": stayed}


def _sum_before(x: Tensor) -> Tensor:
    """From a value for each interval, their sum over the intervals before each session."""
    xp = backend(x)
    return xp.concatenate([0 * x[..., :1], xp.cumsum(x, axis=-1)], axis=-1)
