"""The groups of a study, such as its sites or years, each of which has an N of its own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.display.numbers import label
from recapture.errors import InputError

MAX_GROUPS = 5000


@dataclass(frozen=True, eq=False)
class Sites:
    """Every group that was sampled, whether or not it caught anything."""

    #: The columns whose values tell the groups apart.
    columns: tuple[str, ...]
    #: A row a group, with those columns and its covariates. One that changes by occasion has a
    #: column for each, such as effort_1 and effort_2.
    table: pd.DataFrame
    #: For each group, the occasions on which it was sampled.
    sampled: Bools
    #: Whether a model takes these groups without being told to.
    by_default: bool = False

    def __post_init__(self) -> None:
        if len(self) > MAX_GROUPS:
            raise InputError(
                f"'{self.column}' has {len(self):,} values; the limit is {MAX_GROUPS:,} groups."
            )
        if len(set(self.names)) < len(self):
            twice = pd.Index(self.names)[pd.Index(self.names).duplicated()][0]
            raise InputError(f"Two groups of '{self.column}' are both called {twice}. Rename one.")

    def __len__(self) -> int:
        return len(self.table)

    @classmethod
    def of_rows(cls, frame: pd.DataFrame, columns: Sequence[str], sampled: Bools) -> "Sites":
        """From rows such as animals, each with its occasions.

        Any other column that has one value in each group is a covariate of the groups.
        """
        grouped = frame.groupby(list(columns), sort=True, observed=True)
        place, most = grouped.ngroup().to_numpy(), grouped.nunique().max()
        own = [*columns, *most.index[most == 1]]
        table = frame[own].groupby(place).first().reset_index(drop=True)
        return cls(tuple(columns), table, pd.DataFrame(sampled).groupby(place).any().to_numpy())

    @property
    def column(self) -> str:
        """The columns as --group takes them."""
        return ",".join(self.columns)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(names_of(self.table, self.columns))

    def places(self, frame: pd.DataFrame) -> Ints:
        """The group of each row of a frame that has the columns. -1 where it is none of them."""
        return np.asarray(pd.Index(self.names).get_indexer(names_of(frame, self.columns)))

    @cached_property
    def series(self) -> dict[str, list[str]]:
        """The columns of each covariate that changes by occasion."""
        return series_in(self.table, self.sampled.shape[1])

    @property
    def effort(self) -> Floats | None:
        """By group and occasion, relative to the group's own mean. 0 where it was not sampled."""
        if "effort" not in self.series:
            return None
        given = self.table[self.series["effort"]].to_numpy(float, na_value=1.0) * self.sampled
        return np.asarray(given * self.sampled.sum(axis=1)[:, None] / given.sum(axis=1)[:, None])

    @cached_property
    def filled(self) -> pd.DataFrame:
        """The table, in which an occasion that was not sampled takes a group's first values."""
        table, first = self.table.copy(), self.sampled.argmax(axis=1)
        for names in self.series.values():
            values = table[names].to_numpy(object)
            values = np.where(self.sampled, values, values[np.arange(len(self)), first, None])
            table[names] = pd.DataFrame(values, columns=names).infer_objects()
        return table

    def on_occasions(self, kept: Bools) -> "Sites":
        """With only some of the occasions."""
        constant = self.table.drop(columns=[x for names in self.series.values() for x in names])
        sites = replace(self, table=constant, sampled=self.sampled[:, kept])
        for name, columns in self.series.items():
            sites = sites.with_series(name, self.table[columns].to_numpy(object)[:, kept])
        return sites

    def with_series(self, name: str, values: object) -> "Sites":
        """With one more covariate, from a value for each group and occasion."""
        names = [f"{name}_{j + 1}" for j in range(self.sampled.shape[1])]
        more = pd.DataFrame(values, columns=names).infer_objects()
        return replace(self, table=self.table.drop(columns=names, errors="ignore").join(more))


def names_of(frame: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """Each row's label, such as north/2019."""
    parts = []
    for name in columns:
        codes, levels = pd.factorize(frame[name], use_na_sentinel=False)
        parts.append(np.array([label(level) for level in levels], dtype=object)[codes])
    return ["/".join(row) for row in zip(*parts, strict=True)]


def series_in(frame: pd.DataFrame, occasions: int) -> dict[str, list[str]]:
    """Columns such as mass1, mass2 and mass3, one an occasion, under the name that they share."""
    found: dict[str, dict[int, str]] = {}
    for name in frame:
        match = re.fullmatch(r"(.*[^_])_(\d+)", name) or re.fullmatch(r"(.*?[^\d_.])\.?(\d+)", name)
        if match:
            found.setdefault(match[1], {})[int(match[2])] = name
    every = list(range(1, occasions + 1))
    return {
        stem: [names[j] for j in every] for stem, names in found.items() if sorted(names) == every
    }
