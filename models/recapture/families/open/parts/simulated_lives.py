"""Following animals through the sessions, for simulated studies. Those alike so far share a row."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Histories, Source
from recapture.captures.base import MAX_OCCASIONS
from recapture.captures.sessions import Sessions
from recapture.errors import InputError, NothingCaughtError, whole
from recapture.families.open.parts.lifetimes import there
from recapture.modelling.drawing.truth import Truth

#: What an animal is doing. One that is `PASSING` is there for this session alone.
THERE, PASSING, AWAY, GONE, KEPT = range(5)


class Rates(NamedTuple):
    """Probabilities, with a row for each set of animals."""

    #: By interval.
    survival: Floats
    #: By occasion: of the first capture in a session, and of later ones.
    p: Floats
    c: Floats
    #: That an animal which is there, or away, is away in the next session.
    leave: Floats
    stay_away: Floats


class Cohorts(NamedTuple):
    """Rows of animals that are alike."""

    #: Their row of the rates, their number, and what they are doing.
    set: Ints
    size: Ints
    state: Ints
    #: The occasion from which they are followed.
    start: Ints
    caught: Bools

    def where(self, rows: Bools | Ints) -> "Cohorts":
        return Cohorts._make(part[rows] for part in self)

    def split(self, chance: Floats, rng: np.random.Generator) -> tuple["Cohorts", Bools]:
        """The same animals in more rows, and the rows of those that a chance fell on."""
        chosen = rng.binomial(self.size, chance)
        mixed = np.flatnonzero((chosen > 0) & (chosen < self.size))
        if not len(mixed):
            return self, chosen > 0
        rows = self.where(np.concatenate([np.arange(len(chosen)), mixed]))
        counts = np.concatenate(
            [np.where(chosen > 0, chosen, self.size), (self.size - chosen)[mixed]]
        )
        return rows._replace(size=counts), np.pad(chosen > 0, (0, len(mixed)))


def follow(
    animals: Cohorts, rates: Rates, sessions: Sessions, loss: Floats, rng: np.random.Generator
) -> tuple[Cohorts, Floats]:
    """The animals that were caught, and how many were there in each session.

    A capture that is already marked on an animal's first occasion stands. `loss` is the share of
    each occasion's catch that is not released.
    """
    present = np.zeros(len(sessions))
    for session, (start, length) in enumerate(zip(sessions.starts, sessions.lengths, strict=True)):
        if session:
            animals = _moved_on(animals, rates, session - 1, start, rng)
        is_there = (animals.state <= PASSING) & (animals.start < start + length)
        present[session] = animals.size[is_there].sum()
        for j in range(start, start + length):
            marked = animals.caught[:, start:j].any(axis=1)
            chance = np.where(marked, rates.c[animals.set, j], rates.p[animals.set, j])
            exposed = (animals.state <= PASSING) & (animals.start <= j) & ~animals.caught[:, j]
            animals, caught = animals.split(chance * exposed, rng)
            animals.caught[caught, j] = True
            if loss[j]:
                animals, kept = animals.split(loss[j] * animals.caught[:, j], rng)
                animals.state[kept] = KEPT
    return animals.where(animals.caught.any(axis=1)), present


def _moved_on(
    animals: Cohorts, rates: Rates, interval: int, start: int, rng: np.random.Generator
) -> Cohorts:
    """Across the interval that ends at the occasion `start`."""

    def alive() -> Bools:
        return np.asarray((animals.state < GONE) & (animals.start < start))

    staying = rates.survival[animals.set, interval] * (animals.state != PASSING)
    animals, gone = animals.split((1 - staying) * alive(), rng)
    animals.state[gone] = GONE
    absent = np.where(animals.state == AWAY, rates.stay_away[animals.set], rates.leave[animals.set])
    animals, away = animals.split(absent * alive(), rng)
    animals.state[alive()] = THERE
    animals.state[away] = AWAY
    return animals


def simulate_open(truth: Truth, rng: np.random.Generator, emigrates: bool = False) -> Histories:
    """One study of N animals that are ever present. Without `entry`, the population is steady."""
    sessions = _design(truth)
    count, occasions = len(sessions), sum(sessions.lengths)
    per_unit = _for_each(truth, "survival", count - 1, "intervals")
    survival = per_unit**sessions.intervals
    entry = np.append(1, 1 - survival)
    if truth.get("entry") is not None:
        entry = _for_each(truth, "entry", count, "sessions")
    if not entry.any():
        raise InputError("entry is each session's share of the animals, so one must be above 0.")
    share = truth.number("transients", 0, 1, 0)
    residents = np.exp(there(np.log(entry + 1e-300), np.log(survival + 1e-300)))
    weights = np.concatenate([entry * (1 - share), residents * share])
    animals = Cohorts(
        np.zeros(2 * count, np.int64),
        rng.multinomial(truth.size, weights / weights.sum()),
        np.repeat([THERE, PASSING], count),
        np.tile(sessions.starts, 2),
        np.zeros((2 * count, occasions), dtype=bool),
    )
    p = truth.numbers("p", 0, 1)
    if len(p) != occasions:
        p = _for_each(truth, "p", count, "sessions")[sessions.of_occasion]
    c = p
    if sessions.have_repeats:
        c = special.expit(special.logit(p) + truth.number("behaviour", -50, 50, 0))
    leave = truth.number("leave", 0, 1, 0) if emigrates else 0.0
    stay_away = truth.number("stay_away", 0, 1, leave) if emigrates else 0.0
    rates = Rates(survival[None], p[None], c[None], np.array([leave]), np.array([stay_away]))
    seen, present = follow(animals, rates, sessions, np.zeros(occasions), rng)
    if not len(seen.size):
        raise NothingCaughtError("No animal was caught, so the data say nothing about N.")
    sizes, survivals = tuple(present.tolist()), tuple(per_unit.tolist())
    known = replace(sessions, true_sizes=sizes, true_survival=survivals)
    return Histories(seen.caught, seen.size).with_source(Source(sessions=known))


def _design(truth: Truth) -> Sessions:
    """`occasions` is the number in each session, or a list of those."""
    lengths = truth.numbers("occasions", 1, MAX_OCCASIONS, 1)
    times = None if truth.get("times") is None else truth.numbers("times", -1e9, 1e9)
    count = truth.get("sessions") or max(len(lengths), 0 if times is None else len(times))
    if truth.get("sessions") is None and count < 2:
        raise InputError("Give the number of sessions.")
    count = whole(count, "The number of sessions", 2)
    if len(lengths) not in (1, count) or count * lengths.mean() > MAX_OCCASIONS:
        raise InputError(
            f"occasions is the number in each of the {count} sessions, and there can be "
            f"{MAX_OCCASIONS} in all."
        )
    each = [whole(x, "The number of occasions", 1) for x in np.broadcast_to(lengths, count)]
    sessions = Sessions.counted(each, basis="as simulated", stated=True)
    return sessions if times is None else replace(sessions, times=tuple(times.tolist()))


def _for_each(truth: Truth, name: str, count: int, what: str) -> Floats:
    values = truth.numbers(name, 0, 1)
    if len(values) not in (1, count):
        raise InputError(
            f"Give one {name}, or one for each of the {count} {what}, not {len(values)}."
        )
    return np.broadcast_to(values, count)
