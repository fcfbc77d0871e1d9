"""Stratified lists: each group is fitted by itself, and they are scored and checked as one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Captures
from recapture.captures.histories import distinct_rows
from recapture.captures.parts import sites_of
from recapture.errors import NotApplicableError
from recapture.modelling.abilities import Replicator
from recapture.modelling.core import Problem
from recapture.modelling.drawing.cohorts import Drawn
from recapture.modelling.grouped_models import InGroups, bind_apart, of_part
from recapture.modelling.units import Units
from recapture.priors.detection import spelled


def bind_lists_apart(model: InGroups, data: Captures) -> Problem:
    """Its units are the rows of the whole, so it compares with models whose groups share."""
    problem, study = bind_apart(model, data), data.to_histories()
    assert problem.parts is not None
    parts = problem.parts.problems
    if not study.sampled.all():
        raise NotApplicableError("every group must have every list.")
    places = sites_of(study, model.group).places(study.covariates)
    # Each group's terms are its distinct histories in order, one group after another.
    units = Units("animal", study.counts, distinct_rows(places, study.matrix)[1])
    return replace(
        problem,
        find_units=partial(replace, units),
        priors={name: spelled(x) for name, x in next(iter(parts.values())).priors.items()},
        supported=all(part.supported for part in parts.values()),
        geometry=next(iter(parts.values())).geometry,
        replicator=_Together([part.replicator for part in parts.values() if part.replicator]),
    )


@dataclass(frozen=True)
class _Together(Replicator):
    """A study is the sum of its groups'."""

    parts: list[Replicator]

    @property
    def cost(self) -> int:
        return sum(part.cost for part in self.parts)

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        each = [part.counts(of_part(values, i), rng) for i, part in enumerate(self.parts)]
        return {name: np.sum([counts[name] for counts in each], axis=0) for name in each[0]}

    def histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn]:
        each = [part.histories(of_part(values, i), rng) or () for i, part in enumerate(self.parts)]
        for study in zip(*each, strict=True):
            yield Drawn(*map(np.concatenate, zip(*study, strict=True)))
