"""`read`: from whatever the user has to captures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeGuard, Unpack

import numpy as np
import pandas as pd

from recapture.captures import Captures, Histories, Source
from recapture.captures.description import Description
from recapture.captures.histories import HistoryRows
from recapture.captures.m_array import MArray
from recapture.captures.parts import sites_of
from recapture.captures.reading import Reading
from recapture.captures.schedules import own_occasions
from recapture.captures.session_tables import with_sessions_shown
from recapture.captures.spatial import SpatialCaptures
from recapture.display.blocks import Result
from recapture.documenting import with_keywords
from recapture.errors import InputError, emit
from recapture.readers import second_files
from recapture.readers.cells.filters import Condition
from recapture.readers.cells.grid import Grid
from recapture.readers.cells.header import find_header
from recapture.readers.cells.records import Records
from recapture.readers.cells.values import is_missing, missing_rows
from recapture.readers.columns.identity import id_parts, lacks_id
from recapture.readers.columns.questions import warn_of_species
from recapture.readers.columns.selection import select
from recapture.readers.files.datasets import bundled, catalogue, is_bundled
from recapture.readers.files.opening import is_file, source_name
from recapture.readers.files.sources import about_file, as_argument, blaming, grid_of, second_file
from recapture.readers.groups.site_file import with_site_file
from recapture.readers.keywords import (
    DataLike,
    GroupedReadKeywords,
    GroupKeyword,
    Readable,
    ReadKeywords,
)
from recapture.readers.layouts.choosing import READERS, open_records
from recapture.readers.layouts.m_arrays import is_m_array, read_m_array, read_totals
from recapture.readers.layouts.tables_by_group import read_in_groups
from recapture.readers.options import ReadOptions, as_list
from recapture.readers.spatial.study import is_a_log, restated, spatial_study
from recapture.readers.time.sessions import with_session_covariates, with_sessions
from recapture.readers.time.surveys import add_empty_surveys
from recapture.readers.words.label_order import gap_notices
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import Names


@with_keywords(GroupKeyword, ReadKeywords)
def read(source: Readable, **options: Unpack[GroupedReadKeywords]) -> Captures:
    """Captures from a file or a table.

    The header tells the layout. Where it cannot, the error names the option that settles it.

    Parameters
    ----------
    source
        The path of delimited text, a workbook or a MARK input file; "-" for standard input; an
        open file; a DataFrame; a list of histories; or the name of a bundled study.
    **options
        What the file cannot say itself, such as `id`, `where`, `column` and `ignore`.

    Returns
    -------
    Captures
        Histories, an occasion table or another kind, as the layout has it.

    Examples
    --------
    >>> import recapture as rc
    >>> import pandas as pd
    >>> rc.read(pd.DataFrame({"Tag": ["a", "b", "a"], "Night": [1, 1, 2]})).strings
    ['10', '11']
    """
    data = _bundled_or_read(source, options)
    emit(data.source.warnings)
    return data


@with_keywords(GroupKeyword, ReadKeywords)
def load_dataset(name: str, **options: Unpack[GroupedReadKeywords]) -> Captures:
    """A bundled study.

    Parameters
    ----------
    name
        One of those that `datasets` lists.
    **options
        Those of `read`.

    Returns
    -------
    Captures
        The study.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.load_dataset("deer_mice").seen
    110
    """
    return _bundled(name, options)


def _bundled(name: str, options: Mapping[str, object]) -> Captures:
    with bundled(name) as (path, source, own):
        data = _read(
            path, ReadOptions.of({**own, **{k: x for k, x in options.items() if x is not None}})
        )
    kept = [pair for pair in data.source.details if pair[0] == "Kept"]
    details = [pair for pair in source.details if pair[0] != "Known N" or not kept]
    return data.with_source(
        replace(
            data.source,
            name=source.name,
            details=(*details, *kept),
            lists=bool(data.source.lists),
            reading=data.source.reading if ReadOptions.of(options).flags else None,
            arguments=(source.name, *ReadOptions.of(options).flags),
        )
    )


def datasets() -> pd.DataFrame:
    """The bundled studies.

    Returns
    -------
    DataFrame
        A row for each, with its size, its credit and the true N if that is known.

    Examples
    --------
    >>> import recapture as rc
    >>> "deer_mice" in list(rc.datasets()["name"])
    True
    """
    rows = []
    for name, entry in catalogue().items():
        data = load_dataset(name)
        sizes = {"layout": data.layout, "occasions": data.occasions, "animals": data.seen}
        facts = {"known_N": entry.get("known_N"), "simulated": entry.get("simulated", False)}
        rows.append(
            {"name": name, **sizes, **facts, "title": entry["title"], "credit": entry["credit"]}
        )
    return pd.DataFrame(rows).astype({"known_N": "Int64"})


def as_captures(data: DataLike, **options: object) -> Captures:
    """Captures from captures, the name of a bundled data set, or anything that `read` takes."""
    if isinstance(data, Result):  # a fit, say, which stands for its data
        data = getattr(data, "data", data)
    if isinstance(data, SpatialCaptures):
        chosen = ReadOptions.of(options)
        allowed = {"detector", "mask", "group", "session_file", "occasion_file"}
        allowed |= {"column"} if chosen.mask is not None and not chosen.stated_here else set()
        chosen.refuse(set(options) - allowed, "these data are read already")
        return restated(data, chosen)
    if isinstance(data, Captures):
        chosen = ReadOptions.of(options)
        allowed = {"lists", "group", "site_file", *ReadOptions.OF_SESSIONS}
        chosen.refuse(set(options) - allowed, "these data are read already")
        return _restated(_with_groups(data, chosen), chosen)
    return _bundled_or_read(data, options)


def _bundled_or_read(source: Readable, options: Mapping[str, object]) -> Captures:
    if is_bundled(source):
        return _bundled(source, options)
    return _read(source, ReadOptions.of(options))


def _restated(data: Captures, options: ReadOptions) -> Captures:
    """Captures that are read already, with what the user now says of lists or sessions."""
    if options.lists is None and not options.has_sessions:
        return data
    source = data.source
    if options.lists is not None:
        others = [x for x in source.arguments if x not in ("--lists", "--no-lists")]
        source = replace(source, lists=options.lists, arguments=tuple(others))
    data = data.with_source(replace(source, arguments=(*source.arguments, *options.flags)))
    return _with_sessions(data, options) if options.has_sessions else data


def _with_sessions(
    data: Captures, options: ReadOptions, intervals: Sequence[float] = ()
) -> Captures:
    data = with_sessions(data, options, intervals)
    if options.session_file is None:
        return data
    with second_file(options.session_file, options) as grid:
        frame, notices = second_files.session_covariates(grid, options, data.sessions.labels)
        return with_session_covariates(data, frame).with_warnings(notices)


@with_keywords(GroupKeyword, ReadKeywords)
def describe(
    data: DataLike, *, open: bool | None = None, **options: Unpack[GroupedReadKeywords]
) -> Description:
    """What the data hold, and how they were read.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    open
        Also show the sessions that an open model would take, and their m-array.
    **options
        Those of `read`.

    Returns
    -------
    Description
        The counts to check before trusting any estimate, such as `caught` and `frequencies`.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.describe("deer_mice").caught
    [37, 54, 58, 65, 69]
    """
    captures = as_captures(data, **options)
    if open and not isinstance(captures, Histories | MArray):
        raise InputError(f"--open needs each animal's history, and these are {captures.kind}.")
    return Description(with_sessions_shown(captures) if open else captures)


def read_each(
    source: DataLike, by: Names, **options: object
) -> tuple[dict[str, Captures | InputError], Reading | None]:
    """For each value of a column, or of several, the captures in its rows or what is wrong.

    With them comes the reading of the whole, unless no part could be read.
    """
    if is_bundled(source):
        source = load_dataset(source)
    chosen = ReadOptions.of(options)
    with blaming(source):
        grid = grid_of(source.to_frame() if isinstance(source, Captures) else source, chosen)
    with blaming(source, grid):
        records, layout = _selected(grid, chosen)
        names = records.columns(by)
        cells = pd.DataFrame({name: records.cells(name) for name in names})
        named = cells
        if layout == "long" and (parts := id_parts(records)):  # an empty night is no study
            blank = np.any([missing_rows(cells[name]) for name in names], axis=0)
            named = cells[~(blank & lacks_id(records.frame[parts[0]]))]
    rows = named.drop_duplicates().itertuples(index=False, name=None)
    distinct = {tuple(text.casefold().removesuffix(".0") for text in row): row for row in rows}
    found: dict[str, Captures | InputError] = {}
    for row in distinct.values():
        label = "/".join(value or "(missing)" for value in row)
        own = [Condition(k, "=", (x,), literal=True) for k, x in zip(names, row, strict=True)]
        try:
            if (blank := is_missing(pd.Index(row))).any():
                lines = records.lines((cells.astype(str) == row).all(axis=1).to_numpy())
                raise InputError(f"'{names[blank.argmax()]}' is missing on {lines}.")
            found[label] = _from_grid(
                source, grid, replace(chosen, where=[*as_list(chosen.where), *own])
            )
        except InputError as error:
            found[label] = error
    read = (x.source.reading for x in found.values() if isinstance(x, Captures))
    if (part := next(read, None)) is None:
        return found, None
    return found, replace(
        part,
        used={**part.used, "by": names},
        set_aside=[name for name in part.set_aside if name not in names],
        rows_kept=len(cells),
        where=[str(condition) for condition in records.filters],
    )


def _read(source: Readable, options: ReadOptions) -> Captures:
    if isinstance(source, Captures):
        return source
    if _is_plain_histories(source) and replace(options, for_model=None) == ReadOptions():
        return Histories(source)
    with blaming(source):
        grid = grid_of(source, options, is_a_log if options.is_spatial else find_header)
    return _from_grid(source, grid, options)


def _selected(grid: Grid, options: ReadOptions) -> tuple[Records, str]:
    records, layout = open_records(grid, options)
    select(records, layout)
    return records, layout


def _from_grid(source: Readable, grid: Grid, options: ReadOptions) -> Captures:
    if options.is_spatial:
        return spatial_study(source, grid, options)
    if is_m_array(grid, options):
        return _m_array(source, grid, options)
    surveys = second_files.occasion_rows(options)
    with blaming(source, grid):
        records, layout = _selected(grid, options)
        rows_kept = len(records.frame)
        if surveys is not None and layout in ("long", "catches"):
            add_empty_surveys(records, surveys)
        data = read_in_groups(records, layout, READERS[layout])
        reading = records.reading(rows_kept)
        warn_of_species(records)
        if options.occasions not in (None, data.occasions):
            raise InputError(
                f"it has {data.occasions} occasions, but --occasions says {options.occasions}."
            )
    name = source_name(source)
    lists = data.source.lists if options.lists is None or layout == "register" else options.lists
    labels = data.source.occasion_labels
    notices = [*records.warnings, *data.source.warnings, *([] if lists else gap_notices(labels))]
    flags = (replace(options, layout=layout) if layout == "register" else options).flags
    data = data.with_source(
        Source(
            name=name,
            details=tuple(records.details),
            occasion_labels=labels,
            warnings=tuple(about_file(name, notices)),
            layout=layout,
            lists=lists,
            arguments=(as_argument(source), *flags),
            reading=reading,
        )
    )
    if options.unsampled is not None:
        data = second_files.with_unsampled(data, options.unsampled)
    if surveys is not None:
        with blaming(options.occasion_file, surveys.grid):
            frame = second_files.occasion_covariates(surveys, options, data.source)
            if len(frame) > data.occasions and layout == "long":
                raise InputError(
                    f"it has {len(frame)} rows, but the captures show {data.occasions} occasions. "
                    "For a survey with no catch to count, give this file the same columns for the "
                    "time as the captures have, or give those a row for it with no animal."
                )
            data = data.with_occasion_covariates(frame)
    with blaming(source):
        data = second_files.with_effort(data)
    data = _with_doubts_of_sites(_with_groups(data, options))
    return _with_sessions(data, options, grid.intervals)


def _m_array(source: Readable, grid: Grid, options: ReadOptions) -> Captures:
    """From one file, or from its cells in one and each session's catch in --session-file."""
    totals, other = None, options.session_file
    if other is not None:
        with second_file(other, options) as catches:
            totals = read_totals(second_files.listed_rows(catches, options))
    with blaming(source, grid):
        data = read_m_array(second_files.listed_rows(grid, options), options, totals)
    arguments = (as_argument(source), *options.flags)
    named = replace(data.source, name=source_name(source), arguments=arguments)
    return with_sessions(data.with_source(named), options)


def _with_groups(data: Captures, options: ReadOptions) -> Captures:
    """With what --site-file says of the groups, and with any that `read` itself was given."""
    group = options.grouping or (data.sites.column if data.sites else None)
    if group is None:
        options.refuse(["site_file", "own_occasions"], "it is about groups. Add --group COLUMN")
        return data
    if options.site_file is not None:
        with second_file(options.site_file, options) as grid:
            listed = second_files.listed_rows(grid, options, group)
            data = with_site_file(data, sites_of(data, group), listed, options)
    if options.group is None:
        return data
    return data.with_sites(replace(sites_of(data, group), by_default=True))


def _with_doubts_of_sites(data: Captures) -> Captures:
    if not isinstance(data, Histories):
        return data
    places = [name for name in data.covariates if subject(name) == "place"]
    notices = [notice for name in places for notice in own_occasions(data, name)][:1]
    if data.sites is not None and data.source.layout != "histories":  # the reader has seen to it
        notices = []
    return data.with_warnings(notices)


def _is_plain_histories(source: Readable) -> TypeGuard[HistoryRows]:
    return not (is_file(source) or isinstance(source, pd.DataFrame | Mapping))
