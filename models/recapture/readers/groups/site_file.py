"""--site-file: covariates of the groups, and the groups that caught nothing."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.captures import Captures, Histories
from recapture.captures.grouped import Grouped
from recapture.captures.parts import in_sites
from recapture.captures.sites import Sites, names_of
from recapture.display.numbers import quoted, some
from recapture.errors import InputError, Notice
from recapture.readers.cells.filters import Condition, conditions
from recapture.readers.cells.records import Records
from recapture.readers.groups.log_groups import EMPTY_OCCASIONS
from recapture.readers.options import ReadOptions, Where, as_list, find_column
from recapture.readers.words.topics import OF_ANIMALS, subject
from recapture.readers.words.vocabulary import plain

#: A column with one of these names says on how many occasions each group was sampled.
_HOW_MANY = ("occasions", "passes", "nights", "visits", "noccasions", "npasses")


def with_site_file(data: Captures, sites: Sites, listed: Records, options: ReadOptions) -> Captures:
    """The captures with the file's columns among the covariates of their groups."""
    found = {name: find_column(name, list(listed.frame)) for name in sites.columns}
    renamed = {theirs: ours for ours, theirs in found.items() if theirs}
    keys = list(renamed.values())
    if not keys:
        has = some(listed.frame.columns)
        raise InputError(f"it needs a column '{sites.columns[0]}', but has {has}.")
    listed.check_cells(list(listed.frame), merges_matter=False)
    frame = listed.covariates(list(listed.frame)).rename(columns=renamed)
    if (blank := frame[keys].isna().any(axis=1).to_numpy()).any():
        raise listed.error(blank, f"this row has no '{keys[0]}'.")
    names = pd.Index(names_of(frame, keys))
    if (twice := names.duplicated()).any():
        raise listed.error(twice, f"{names[twice][0]} comes a second time.")
    ours = pd.Index(names_of(sites.table, keys))
    if len(lacking := ours.difference(names)):
        spare = names.difference(ours)
        hint = f" It has {some(quoted(spare))}, which the captures lack." if len(spare) else ""
        raise InputError(f"it has no row where {','.join(keys)} is {some(quoted(lacking))}.{hint}")

    notices = []
    empty = frame[~names.isin(ours) & _chosen(listed, options)]
    if len(empty) and len(keys) == len(sites.columns) and _can_tell(listed, options):
        sites, ours = _with_empty(sites, empty[keys]), ours.append(pd.Index(names_of(empty, keys)))
        notices.append(
            f"the site file has {len(empty)} group(s) with no row among the captures: "
            f"{some(quoted(names_of(empty, keys)))}. They were taken as sampled, with no catch. "
            "Take out any that was not sampled."
        )
    elif len(empty):
        notices.append(
            f"left out {some(quoted(names_of(empty, keys)))} of the site file, with no row among "
            "the captures. If one was sampled, give it a row there, with no catch."
        )
    more = frame.iloc[names.get_indexer(ours)].drop(columns=keys).reset_index(drop=True)
    more = more.drop(columns=list(sites.columns), errors="ignore")
    table = sites.table.drop(columns=list(more), errors="ignore").join(more)
    sites = replace(sites, table=table, sampled=_sampled(sites, more, options))
    if any(plain(name) in _HOW_MANY for name in more):
        data = data.with_source(data.source.settled(EMPTY_OCCASIONS))
    warnings = (*data.source.warnings, *(Notice("input", notice) for notice in notices))
    return _rebuilt(data, sites).with_source(replace(data.source, warnings=warnings))


def _chosen(listed: Records, options: ReadOptions) -> Bools:
    """The rows that --where would keep, as far as the file has its columns."""
    kept = np.ones(len(listed.frame), dtype=bool)
    for name in listed.frame:
        for text in _filters(options).get(plain(name), ()):
            (condition,) = conditions(replace(options, where=text), [name])
            condition, _ = condition.settled(listed.frame[name].cat.categories)
            kept &= condition.holds(listed.frame[name], listed.decimal, options.date_order)
    return kept


def _can_tell(listed: Records, options: ReadOptions) -> bool:
    """Whether the file has the column of every filter that may have chosen among the groups."""
    others = set(_filters(options)) - {plain(name) for name in listed.frame}
    return all(subject(name) in OF_ANIMALS for name in others)


def _filters(options: ReadOptions) -> dict[str, list[Where]]:
    """Each part of --where, by its column."""
    found: dict[str, list[Where]] = {}
    if isinstance(options.where, Mapping):
        return {plain(str(name)): [{name: x}] for name, x in options.where.items()}
    for text in as_list(options.where):
        name = text.column if isinstance(text, Condition) else re.split("[!<>=]", str(text))[0]
        found.setdefault(plain(name), []).append([text])
    return found


def _with_empty(sites: Sites, keys: pd.DataFrame) -> Sites:
    """The groups and some more, which take the commonest schedule."""
    schedules, counts = np.unique(sites.sampled, axis=0, return_counts=True)
    usual = np.tile(schedules[counts.argmax()], (len(keys), 1))
    table = pd.concat([sites.table, keys], ignore_index=True)
    return replace(sites, table=table, sampled=np.vstack([sites.sampled, usual]))


def _sampled(sites: Sites, listed: pd.DataFrame, options: ReadOptions) -> Bools:
    name = next((name for name in listed if plain(name) in _HOW_MANY), None)
    if name is None:
        return sites.sampled
    most, counts = sites.sampled.shape[1], pd.to_numeric(listed[name], errors="coerce")
    if any(subject(column) == "time" for column in _filters(options)):  # it may have cut some off
        counts = counts.clip(upper=most)
    if not counts.isin(range(1, most + 1)).all():
        raise InputError(
            f"'{name}' must be a whole number from 1 to {most} for every group. If some had more "
            "occasions than the captures show, say how many with --occasions."
        )
    return np.asarray(np.arange(most) < counts.to_numpy()[:, None])


def _rebuilt(data: Captures, sites: Sites) -> Captures:
    """The same captures, among these groups and on their occasions."""
    if isinstance(data, Grouped):
        added = ((0, len(sites) - len(data.sites)), (0, 0))
        counts = {name: np.pad(x, added) for name, x in data.counts.items()}
        _check_sampled(np.any(list(counts.values()), axis=0), sites, np.arange(len(sites)))
        return Grouped(sites, counts)
    histories: Histories = data.to_histories()
    places = sites.places(histories.covariates)
    _check_sampled(histories.matrix, sites, places)
    # A dot of the animal's own stays. One that was its whole group's follows the file.
    before = pd.DataFrame(histories.sampled).groupby(places).transform("any").to_numpy()
    sampled = sites.sampled[places] & (histories.sampled | ~before)
    masked = np.ma.masked_array(histories.matrix, ~sampled)
    return in_sites(
        masked, histories.signed, histories.covariates, histories.occasion_covariates, sites, places
    )


def _check_sampled(caught: Bools, sites: Sites, places: Ints) -> None:
    if (wrong := (caught & ~sites.sampled[places]).any(axis=1)).any():
        name = sites.names[places[wrong.argmax()]]
        raise InputError(f"it gives {name} fewer occasions than it has a catch on.")
