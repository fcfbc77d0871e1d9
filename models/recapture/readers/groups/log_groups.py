"""The groups of a log with a row a capture: their occasions and their covariates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.captures.sessions import from_to
from recapture.captures.sites import Sites, names_of
from recapture.display.numbers import quoted, some
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.group_columns import group_columns, typed_cells, where_and_when
from recapture.readers.groups import schedules
from recapture.readers.time.occasions import Occasions
from recapture.readers.words.label_order import gap_notices
from recapture.readers.words.topics import subject

#: Empty occasions are queried where chance would leave them in fewer than this share of studies.
_WORTH_ASKING = 0.2
#: The subject of the warnings that a site file answers, if it counts the occasions.
EMPTY_OCCASIONS = "empty-occasions"
_NOT_OF_GROUPS = ("trap", "time", "recaptured", "removed", "released", "date", "detected", "freq")


@dataclass(frozen=True)
class LogGroups:
    """The groups, with the occasions of the log as they count them."""

    sites: Sites
    occasions: Occasions
    #: The columns that make one id two animals.
    divides_ids: list[str]


def groups_in_log(
    records: Records, occasions: Occasions, captures: Bools, tag: str | None, is_removal: bool
) -> LogGroups | None:
    """Those that --group names. `records.frame` has every row that shows an occasion."""
    columns = group_columns(records, needed=tag is None)
    timing = records.used_as("occasion", "date")
    if not columns or occasions.lists:
        return None
    apart = where_and_when(records, columns)
    for name in apart:
        if (blank := values.missing_rows(records.cells(name)) & captures).any():
            raise records.error(blank, f"this capture has no '{name}', and so is in no group.")
    cells = typed_cells(records, columns)
    known = cells[apart].notna().all(axis=1).to_numpy()
    visit = np.zeros(len(cells), np.int64)
    if apart:
        visit = cells.groupby(apart, sort=True).ngroup().fillna(-1).to_numpy(np.int64)
    visits = cells.loc[known, apart].groupby(visit[known]).first().reindex(range(visit.max() + 1))

    sampled = _sampled(records, occasions, visit, captures, visits, is_removal)
    has_own = not sampled.all()
    options = records.options
    on_one_calendar = options.has_sessions or not (
        options.occasion_file is options.unsampled is None
    )
    if has_own and not on_one_calendar:
        occasions, sampled = _from_own_first(records, occasions, visit, sampled)
    sites = Sites(tuple(apart), visits, sampled) if apart else None
    if sites is not None:
        skipped = [*columns, *timing]
        sites = _described(records, sites, visit, occasions.of_row, tag, skipped)
    kinds = cells.loc[captures, [name for name in columns if name not in apart]].dropna()
    in_time = [name for name in apart if records.subject(name) == "time"]
    return LogGroups(
        _crossed(sites, kinds, columns, sampled), occasions, apart if has_own else in_time
    )


def _sampled(
    records: Records,
    occasions: Occasions,
    visit: Ints,
    captures: Bools,
    visits: pd.DataFrame,
    is_removal: bool,
) -> Bools:
    """For each place and time, the occasions on which it was sampled."""
    shape, stated = (len(visits), len(occasions.labels)), records.options.own_occasions
    if stated is False or len(visits) == 1:
        return np.ones(shape, dtype=bool)
    visited, caught = np.zeros(shape, dtype=bool), np.zeros(shape)
    visited[visit[visit >= 0], occasions.of_row[visit >= 0]] = True
    np.add.at(caught, (visit[captures], occasions.of_row[captures]), 1)
    numbered = not (occasions.shown or records.options.has_sessions)
    shared = schedules.shared_schedules(visited, numbered)
    own = schedules.own_schedules(visited, shared, numbered)
    if stated:
        return own

    column, names = ",".join(visits), np.array(names_of(visits, list(visits)))
    sampled = shared
    if not is_removal:  # where catches fall, an empty last pass is common
        sampled = shared if numbered else schedules.narrowed(caught, visited, shared)
        sampled = np.where(
            schedules.are_apart(caught, sampled, own, numbered)[:, None], own, sampled
        )
    apart = (sampled != shared).any(axis=1)
    doubted = schedules.are_suspect(caught, sampled, own, numbered, _WORTH_ASKING)
    if empty := int((sampled & ~visited).sum()):
        records.details.append(
            ("Taken as sampled", f"{empty} occasion(s) on which a group has no row")
        )
    if doubted.any():
        records.warn(
            f"where {column} is {some(quoted(names[doubted]))}, occasions with no row were taken "
            "to have caught nothing. If they were not sampled, add --own-occasions, or give each "
            "group's number of them in a column 'occasions' of a --site-file.",
            EMPTY_OCCASIONS,
        )
    if apart.any():
        records.warn(
            f"where {column} is {some(quoted(names[apart]))}, occasions with no row were taken as "
            "not sampled, since chance would not leave them empty. Confirm it with "
            "--own-occasions, after adding a row with no id for any that was sampled and caught "
            "nothing. If every group was sampled every time, add --no-own-occasions.",
            EMPTY_OCCASIONS,
        )
    return sampled


def _from_own_first(
    records: Records, occasions: Occasions, visit: Ints, sampled: Bools
) -> tuple[Occasions, Bools]:
    """Occasion j becomes each group's own j-th."""
    for schedule in np.unique(sampled, axis=0) if occasions.shown else ():
        if notices := gap_notices(tuple(np.array(occasions.labels)[schedule].tolist())):
            records.warnings += notices
            break
    counts = sampled.sum(axis=1)
    how_many = from_to(counts)
    records.details.append(("Occasions", f"each group's own, {how_many}, counted from its first"))
    own = (np.cumsum(sampled, axis=1) - 1)[visit, occasions.of_row].clip(0)
    labels = [str(j + 1) for j in range(counts.max())]
    return replace(occasions, of_row=own, labels=labels), np.arange(counts.max()) < counts[:, None]


def _described(
    records: Records, sites: Sites, visit: Ints, occasion: Ints, tag: str | None, skipped: list[str]
) -> Sites:
    """With the columns that have one value in each group, or on each of its occasions."""
    known, (count, occasions) = visit >= 0, sites.sampled.shape
    for name in records.unused:
        about, role = records.subject(name), records.roles[name]
        if name in skipped or about in ("species", "trait") or role in _NOT_OF_GROUPS:
            continue
        column = records.frame[name]
        rows = known & ~values.missing_rows(column)
        codes, cell = column.cat.codes[rows], (visit * occasions + occasion)[rows]
        if codes.nunique() < 2 or codes.groupby(cell).nunique().max() > 1:
            continue
        typed = records.covariates([name], np.flatnonzero(rows)).iloc[:, 0]
        if codes.groupby(visit[rows]).nunique().max() == 1 and role != "effort":
            first = typed.groupby(visit[rows]).first().reindex(range(count))
            sites = replace(sites, table=sites.table.assign(**{name: first}))
            records.use("site_covariates", name)
        elif codes.groupby(occasion[rows]).nunique().max() > 1 and (
            about == "weather" or role == "effort" or _changes(records, name, rows, tag)
        ):
            first = typed.groupby(cell).first().reindex(range(count * occasions))
            values_by_cell = first.to_numpy(object).reshape(count, occasions)
            sites = sites.with_series("effort" if role == "effort" else name, values_by_cell)
            records.use("effort" if role == "effort" else "site_covariates", name)
    return sites


def _changes(records: Records, name: str, rows: Bools, tag: str | None) -> bool:
    """Whether a column changes for some animal, and so is no trait of it."""
    if tag is None or subject(name) == "measure":
        return False
    return bool(records.frame[rows].groupby(tag, observed=True)[name].nunique().max() > 1)


def _crossed(sites: Sites | None, kinds: pd.DataFrame, columns: list[str], sampled: Bools) -> Sites:
    """A group for every kind of animal at every place and time, caught there or not."""
    table = pd.DataFrame(index=[0]) if sites is None else sites.table
    table = table.reset_index(names="_visit")
    if len(kinds.columns):
        table = table.merge(kinds.drop_duplicates(), how="cross")
    table = table.sort_values(columns).reset_index(drop=True)
    visit = table.pop("_visit").to_numpy()
    return Sites(tuple(columns), table[list(dict.fromkeys([*columns, *table]))], sampled[visit])
