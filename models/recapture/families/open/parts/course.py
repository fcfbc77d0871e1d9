"""The course of an open population: its size in each session, and the quantities that follow."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from recapture.arrays import Bools, Floats, Ints, Values
from recapture.display.numbers import listing, some
from recapture.families.open.parts.rates import OpenDesign
from recapture.modelling.core import Problem
from recapture.modelling.quantities import Cell, Quantities, Quantity
from recapture.modelling.strata import Strata

#: Each variable as a sentence names it. The rest go by their own names.
_WORDS = {
    "N": "the number ever present",
    "N_group": "the number ever present",
    "N_session": "N",
    "N_arrived": "the arrivals",
    "session_survival": "survival",
}
_BY_SESSION = ("N_session", "N_arrived", "session_survival")
#: These say again what others say, and are left out of a list in words.
_REPEATS = ("N_group", "N_group_session", "survival", "growth", "entry")


class Census(NamedTuple):
    """The animals of an open population. The axes are the draw, the group and the session."""

    present: Floats
    #: Those first present in each session. None where the model does not follow the unmarked.
    arrived: Floats | None = None
    #: Those ever present, which has no axis for the session.
    ever: Floats | None = None


@dataclass(frozen=True)
class Course(ABC):
    """How one model counts the animals."""

    design: OpenDesign
    #: The part of the data that the likelihood explains.
    scope: str

    #: Whether it follows the unmarked too, and so has arrivals and a number ever present.
    follows_unmarked: ClassVar[bool] = False

    @property
    def groups(self) -> tuple[str, ...]:
        """Their names. A study without groups has none, and one place on that axis."""
        return self.design.groups.names if self.design.groups else ()

    @property
    def caught(self) -> Floats:
        """The animals caught, by group and session."""
        return self.design.by_group(self.design.caught)

    @property
    @abstractmethod
    def known(self) -> Bools:
        """The sessions that can have an estimate: a row for each group, and one for the total."""

    @property
    @abstractmethod
    def strata(self) -> Strata | None:
        """None where all the animals share one N."""

    @property
    def sample_size(self) -> int:
        """That of AICc: the captures, or as in MARK the releases that an occasion could follow."""
        data = self.design.data
        captures = data.matrix.sum(axis=1)
        if self.design.from_first_capture:
            captures -= data.lost | (data.last == data.occasions - 1)
        return int(data.counts @ captures)

    @abstractmethod
    def new_animals(self, values: Values, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """For each draw and kind: the first captures by session, and log odds of a transient."""

    @abstractmethod
    def draw(self, values: Values, rng: np.random.Generator) -> Census:
        """The animals for each draw of the parameters, given the captures."""

    @abstractmethod
    def expected(self, values: Values, sizes: Floats) -> Census:
        """Their expected numbers, where each stratum has so many animals in each draw."""

    @abstractmethod
    def variance(self, values: Values, variances: Floats) -> Census:
        """What `expected` owes to these variances of the strata's sizes."""


class OverSessions(Quantities):
    """Every size of an open population, with its survival and its growth."""

    def __init__(self, course: Course) -> None:
        self.course = course
        super().__init__([*self._sizes(), *self._rates()])

    def draw(self, values: Values, rng: np.random.Generator) -> Values:
        return self._with_growth(self._named(self.course.draw(values, rng)))

    def expected(self, values: Values, sizes: Floats) -> Values:
        return self._with_growth(self._named(self.course.expected(values, sizes)))

    def variance(self, values: Values, variances: Floats) -> Values:
        return self._named(self.course.variance(values, variances))

    def in_words(self, cells: Sequence[Cell]) -> str:
        """Such as "N in 1981 and 1987, and p in 1987"."""
        labels: dict[str, list[str]] = {}
        for cell in cells:
            labels.setdefault(cell.quantity, []).extend(
                [", ".join(cell.labels)] if cell.labels else []
            )
        stems = [stem for stem in labels if stem not in _REPEATS] or list(labels)
        phrases = []
        for stem in stems:
            joint = "after" if stem == "session_survival" else "in"
            if stem in _BY_SESSION and all(x.isdecimal() and len(x) < 4 for x in labels[stem]):
                joint += " session"  # a bare number would not read as one
            where = f" {joint} {some(labels[stem], 4)}" if labels[stem] else ""
            phrases.append(_WORDS.get(stem, stem) + where)
        return "; ".join(phrases) if len(phrases) > 2 else listing(phrases)

    def _sizes(self) -> Iterator[Quantity]:
        course, design = self.course, self.course.design
        groups, sessions = {"group": course.groups}, {"session": design.sessions.labels}
        size = partial(Quantity, kind="count")
        if course.follows_unmarked:
            yield size("N", floor=design.data.seen, must_settle=True)
            if course.groups:
                seen = np.bincount(design.kind_group[design.kind], design.data.counts)
                yield size("N_group", dims=groups, floor=seen)
            size = partial(size, is_share=True)
        caught, known = course.caught, course.known
        yield size(
            "N_session", dims=sessions, floor=caught.sum(axis=0), known=known[-1], must_settle=True
        )
        if course.groups:
            yield size("N_group_session", dims=groups | sessions, floor=caught, known=known[:-1])
        if course.follows_unmarked:
            yield size("N_arrived", dims={"later_session": design.sessions.labels[1:]})

    def _rates(self) -> Iterator[Quantity]:
        intervals, known = (
            {"interval": self.course.design.sessions.labels[:-1]},
            self.course.known[-1],
        )
        yield Quantity("session_survival", dims=intervals, scale="logit")
        yield Quantity(
            "growth", dims=intervals, scale="log", known=known[:-1] & known[1:], scope=None
        )

    def _named(self, census: Census) -> dict[str, Floats]:
        found = {"N_session": census.present.sum(axis=1), "N_group_session": census.present}
        if census.arrived is not None and census.ever is not None:
            found["N_arrived"] = census.arrived.sum(axis=1)[:, 1:]
            found |= {"N": census.ever.sum(axis=1), "N_group": census.ever}
        return {name: values for name, values in found.items() if name in self.by_name}

    def _with_growth(self, sizes: dict[str, Floats]) -> dict[str, Floats]:
        """For each unit of time."""
        logs = np.log(np.maximum(sizes["N_session"], 0.5))
        steps = np.diff(logs, axis=1) / self.course.design.sessions.intervals
        return sizes | {"growth": np.exp(steps.clip(-300, 300))}


def course_of(problem: Problem) -> Course:
    """That of an open model."""
    assert isinstance(problem.quantities, OverSessions)
    return problem.quantities.course
