"""The animals of a spatial study in parts, and the way from those to N and density.

A part is one kind of animal in one session. A stratum is the parts that share one prior 1/N: each
part alone, or with a formula for density, those of one kind in all the sessions.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints, Values
from recapture.captures.histories import distinct_rows
from recapture.captures.sites import names_of
from recapture.captures.spatial import SpatialCaptures
from recapture.display.numbers import listing
from recapture.errors import InputError
from recapture.modelling.formulas.covariates import check_column
from recapture.readers.options import find_columns, names_in
from recapture.readers.words.topics import subject


@dataclass(frozen=True)
class Division:
    """The whole study, its sessions or its groups. The whole has the one label ""."""

    labels: list[str]
    #: For each part, a row with 1 under its label.
    members: Floats
    #: In hectares.
    areas: Floats


class Populations:
    """`kind`, `survey`, `stratum` and `seen` have a value for each part."""

    def __init__(
        self, data: SpatialCaptures, kinds: Ints, areas: Floats, group: str | None, shared: bool
    ) -> None:
        columns = _group_columns(data, group)
        own = data.covariates[[name for name in columns if name in data.covariates]]
        first, sort = distinct_rows(kinds, own)
        cells = sort * len(areas) + data.animals["survey"].to_numpy()
        parts = np.arange(len(first) * len(areas)) if shared else np.unique(cells)
        #: The part of each animal.
        self.of_animal = np.searchsorted(parts, cells)
        sorts, self.survey = np.divmod(parts, len(areas))
        self.kind = kinds[first[sorts]]
        self.stratum = sorts if shared else np.arange(len(parts))
        self.seen = np.bincount(self.of_animal, minlength=len(parts)).astype(float)
        #: For each part, a row with 1 under its stratum.
        self.members = np.eye(self.stratum.max() + 1)[self.stratum]

        labels = {"": [""] * len(parts)}
        if len(areas) > 1:
            labels["session"] = [data.surveys[place].label for place in self.survey]
        if columns:
            frames = own.iloc[first[sorts]], data.session_table.iloc[self.survey]
            table = pd.concat([x.reset_index(drop=True) for x in frames], axis=1)
            labels["group"] = names_of(table, columns)
        self.divisions = {name: self._division(x, areas) for name, x in labels.items()}

    def draw(self, values: Values, prior: tuple[float, float], rng: np.random.Generator) -> Values:
        """N and density for each draw of the parameters, by the names of their variables.

        A stratum's expected number has a gamma `prior`, by its shape and rate. Both are 0 for 1/N.
        """
        shape, rate = prior
        expected = rng.gamma(self.seen @ self.members + shape, 1 / (self._chance(values) + rate))
        expected = expected[:, self.stratum] * values["part_share"]
        unseen = rng.poisson((expected * values["part_unseen"]).clip(max=1e18))
        return self._totals(self.seen + unseen, expected)

    def expected(self, values: Values) -> Values:
        """The same as the conditional likelihood has them."""
        expected = self.in_parts(values)
        return self._totals(self.seen + expected * values["part_unseen"], expected)

    def variance(self, values: Values) -> Values:
        """What those would vary by if the parameters, of which this takes one draw, were known."""
        expected, seen, found = (
            self.in_parts(values)[0],
            self.seen @ self.members,
            dict[str, Floats](),
        )
        for name, division in self.divisions.items():
            whole, unseen = (
                (self.members.T * x) @ division.members
                for x in (expected, expected * values["part_unseen"][0])
            )
            found[named("N", name)] = (unseen + unseen**2 / seen[:, None]).sum(axis=0)
            found[named("density", name)] = (whole**2 / seen[:, None]).sum(
                axis=0
            ) / division.areas**2
        return {name: x[None] if "_" in name else x for name, x in found.items()}

    def _chance(self, values: Values) -> Floats:
        """Of being seen, in each stratum."""
        seen = values["part_share"] * (1 - values["part_unseen"].astype(float))
        return np.asarray(np.maximum(seen @ self.members, 1e-130))

    def in_parts(self, values: Values) -> Floats:
        """The expected number of animals in each part, for each draw."""
        in_strata = self.seen @ self.members / self._chance(values)
        return np.asarray(in_strata[:, self.stratum] * values["part_share"])

    def _totals(self, sizes: Floats, expected: Floats) -> Values:
        found: dict[str, Floats] = {}
        for name, division in self.divisions.items():
            own = {
                "N": sizes @ division.members,
                "density": expected @ division.members / division.areas,
            }
            found |= {named(stem, name): x if name else x[:, 0] for stem, x in own.items()}
        return found

    def _division(self, labels: list[str], areas: Floats) -> Division:
        order = np.argsort(self.survey, kind="stable")
        distinct = list(dict.fromkeys(labels[part] for part in order))
        members = 1.0 * (np.array(labels)[:, None] == np.array(distinct))
        covered = [areas[np.unique(self.survey[column > 0])].sum() for column in members.T]
        return Division(distinct, members, np.array(covered))


def named(stem: str, division: str) -> str:
    """That of a quantity, such as N_session."""
    return f"{stem}_{division}" if division else stem


def _group_columns(data: SpatialCaptures, group: str | None) -> list[str]:
    known = [*data.session_table, *data.covariates]
    columns = find_columns(group, known) if group else []
    if group and group not in known and len(columns) < len(names_in(group)):
        have = f"have {listing(known)}" if known else "have none"
        raise InputError(f"There is no covariate '{group}' to group by. These data {have}.")
    for name in (x for x in columns if x in data.covariates):
        if subject(name) in ("place", "time"):
            raise InputError(
                f"Groups share one area, and their densities add up, which does not suit '{name}'. "
                f"Read the captures with session='{name}'."
            )
        check_column(
            data.covariates[name], name, lambda row: f"for animal {data.animals['id'][row]}"
        )
    return columns
