"""Models that can give each group of a study its own N."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Captures
from recapture.captures.grouped import Grouped
from recapture.captures.parts import parts_of, seen_in, sites_of
from recapture.captures.sites import Sites
from recapture.display.numbers import some
from recapture.errors import InputError, NotApplicableError, Notice, choose
from recapture.modelling.core import Model, Problem
from recapture.modelling.declaring.declaration import no_graph
from recapture.modelling.strata import Groups, Strata
from recapture.modelling.units import Units
from recapture.priors.size import Scale

POOLINGS = ("complete", "partial", "none")


class Usual(str):
    """A setting that the user left open, and that may therefore still follow the data."""


class HasGroup(Model):
    """Each subclass declares the field, since its place is that among the model's options."""

    group: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.group, list | tuple):
            object.__setattr__(self, "group", ",".join(map(str, self.group)))

    def suited_to(self, data: Captures) -> Self:
        if self.group is None and data.sites and data.sites.by_default:
            return replace(self, group=data.sites.column)  # type: ignore[call-arg]
        return self


@dataclass(frozen=True, kw_only=True)
class InGroups(HasGroup):
    """Unless a subclass lets the groups share something, each is fitted by itself.

    Parameters
    ----------
    group, pooling
        A column or several, each of whose values gets its own N. The groups share nothing, so
        the only pooling is "none".
    """

    group: Any = None
    pooling: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pooling is not None and not isinstance(self.pooling, Usual):
            self._convert("pooling", choose, POOLINGS, "pooling")
        else:
            object.__setattr__(self, "pooling", self.group and Usual(self.usual_pooling))

    @property
    def usual_pooling(self) -> str:
        return "none"

    @property
    def in_words(self) -> str:
        return f"{self.assumes}, in each {self.group} by itself" if self.group else self.assumes

    def suited_to(self, data: Captures) -> Self:
        model = super().suited_to(data)
        if model.group is None and isinstance(data, Grouped):
            model = replace(self, group=data.sites.column)
        if model.group is None and model.pooling is not None:
            raise InputError("--pooling says how groups share their detection. Add --group COLUMN.")
        return model

    def alone(self) -> Self:
        """The model of one group."""
        return replace(self, group=None, pooling=None)


class Parts:
    """Each group that caught something as a problem of its own, bound when first asked for."""

    def __init__(self, model: InGroups, data: Captures, sites: Sites) -> None:
        self._model, self._data, self._sites = model, data, sites

    @cached_property
    def problems(self) -> dict[str, Problem]:
        problems = {}
        for name, part in parts_of(self._data, self._sites).items():
            try:
                if isinstance(part, InputError):
                    raise part
                problems[name] = self._model.alone().bind(part)
            except InputError as error:
                can_share = len(self._model.choices.get("pooling", POOLINGS)) > 1
                other = ", or let it share with the others by another --pooling" * can_share
                raise NotApplicableError(
                    f"Where {self._sites.column} is {name}: {error} Leave that group out with "
                    f"--where{other}."
                ) from None
        return problems

    def units(self) -> Units:
        """All the groups' observations, with a term for each row."""
        each = [problem.scored() for problem in self.problems.values()]
        counts = np.concatenate([units.counts for units in each])
        return Units(
            each[0].kind, counts, np.arange(len(counts)), scope=f"{each[0].scope}, by group"
        )


@dataclass(frozen=True, eq=False)
class OwnDraws(Strata):
    """Groups that were fitted apart, and so have their N already."""

    def draw_by_group(self, values: Values, rng: np.random.Generator) -> Floats:
        return self.expected_by_group(values)

    def expected_by_group(self, values: Values) -> Floats:
        return np.asarray(values["N_group"])


def bind_apart(model: InGroups, data: Captures) -> Problem:
    """A model with nothing that its groups could share."""
    sites = sites_of(data, model.group)
    if model.pooling != "none":
        raise NotApplicableError("its groups can share nothing. Use --pooling none.")
    if model.n_prior != Scale():
        raise NotApplicableError("with groups, only --n-prior scale applies.")
    seen, parts = seen_in(data, sites), Parts(model, data, sites)
    groups = Groups.of(sites, np.flatnonzero(seen), separate=True)
    first = next(iter(parts.problems.values()))
    return Problem(
        model,
        data,
        partial(no_graph, "Its groups are fitted one by one"),
        (),
        parts.units if first.find_units else None,
        cautions=empty_notices(groups),
        supported=False,
        strata=OwnDraws(seen[seen > 0].astype(float), np.arange(len(groups.names)), groups),
        parts=parts,
        fitted_apart=True,
    )


def empty_notices(groups: Groups, remedy: str = " --abundance 1 gives it one.") -> list[Notice]:
    """The warning for groups without an estimate."""
    if not groups.empty:
        return []
    message = (
        f"nothing was caught where {groups.column} is {some(groups.empty, 8)}. That does not make "
        f"N zero there: it has no estimate, and is not in the total.{remedy}"
    )
    return [Notice("input", message)]


def as_part(values: Values, number: int) -> dict[str, Any]:
    """One group's variables, under the names that they have among those of all the groups."""
    return {
        f"part{number}_{name}": x
        for name, x in values.items()
        if name not in ("N", "log_terms", "log_p_unseen")
    }


def of_part(values: Values, number: int) -> dict[str, Any]:
    """The other way."""
    prefix = f"part{number}_"
    return {name.removeprefix(prefix): x for name, x in values.items() if name.startswith(prefix)}
