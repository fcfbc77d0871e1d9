"""A spatial study from all its files: captures, traps, mask, and covariates of its times."""

from dataclasses import replace

import pandas as pd

from recapture.captures import Source
from recapture.captures.base import per_occasion
from recapture.captures.spatial import SpatialCaptures
from recapture.errors import InputError
from recapture.readers import second_files
from recapture.readers.cells.grid import Grid
from recapture.readers.cells.header import Header, find_header, likeliest_header, secr_header
from recapture.readers.cells.records import Records
from recapture.readers.columns.questions import warn_of_species
from recapture.readers.columns.selection import select
from recapture.readers.files.opening import source_name
from recapture.readers.files.sources import about_file, as_argument, blaming, second_file
from recapture.readers.keywords import Readable
from recapture.readers.options import ReadOptions
from recapture.readers.spatial.log import DETECTOR_GUESSED, read_spatial
from recapture.readers.spatial.masks import with_mask
from recapture.readers.spatial.point_files import lists_points
from recapture.readers.spatial.traps import trap_files
from recapture.readers.time.surveys import add_empty_surveys

_NOT_FOR_TRAPS = ("lists", "site_file", "unsampled", "times", "per", "occasion_columns")


def is_a_log(grid: Grid) -> bool:
    """Whether a workbook's sheet has the captures."""
    header = find_header(grid)
    return header is not None and header.layout == "long" and not lists_points(grid)


def spatial_study(source: Readable, grid: Grid, options: ReadOptions) -> SpatialCaptures:
    """`grid` has the cells of `source`, which is the log of captures."""
    options.refuse(_NOT_FOR_TRAPS, "these captures are read with their traps")
    if options.layout not in (None, "long"):
        raise InputError(f"A spatial model needs a row for each capture, not {options.layout}.")
    if options.traps is None:
        options.refuse(["trap_sheet", "usage", "all_traps"], "there is no --traps")
    files, surveys = trap_files(options), second_files.occasion_rows(options)
    with blaming(source, grid):
        records = Records(grid, _header(grid, options), options)
        select(records, "long")
        rows_kept = len(records.frame)
        if surveys is not None:
            add_empty_surveys(records, surveys)
        data = read_spatial(records, files)
        warn_of_species(records)
        if options.occasions not in (None, data.occasions):
            raise InputError(
                f"the traps have effort for {data.occasions} occasions, but --occasions says "
                f"{options.occasions}."
            )
    notices = about_file(source_name(source), dict.fromkeys(records.warnings))
    for file in files:
        notices += about_file(source_name(file.source), dict.fromkeys(file.records.warnings))
        read = file.records.reading(len(file.records.frame)).account
        records.details.append((f"Traps in {source_name(file.source) or 'a table'}", read))
    data = data.with_source(
        Source(
            name=source_name(source),
            details=tuple(records.details),
            occasion_labels=data.source.occasion_labels,
            warnings=tuple(notices),
            layout="long",
            lists=False,
            reading=records.reading(rows_kept),
            arguments=(as_argument(source), *options.flags),
        )
    )
    return _completed(data, options, surveys)


def restated(data: SpatialCaptures, options: ReadOptions) -> SpatialCaptures:
    """Captures that are read already, with what the user now says of them."""
    if options.detector is not None:
        data = data.with_source(data.source.settled(DETECTOR_GUESSED))
        data = data.with_detector(options.detector)
    if options.group is not None:
        data = data.changed(group=options.group)
    if options.flags:
        arguments = *data.source.arguments, *options.flags
        data = data.with_source(replace(data.source, arguments=arguments))
    return _completed(data, options, second_files.occasion_rows(options))


def _header(grid: Grid, options: ReadOptions) -> Header:
    if not len(grid.cells):
        raise InputError("it is empty.")
    header = find_header(grid, replace(options, layout="long"))
    if header and header.layout == "long":
        return header
    rows = grid.top()
    if not grid.headed and len(rows[0]) >= 4 and [row[0] for row in rows].count(rows[0][0]) > 2:
        return secr_header(rows, 0)  # a session's name, in a file whose faulty cell is then named
    return likeliest_header(grid, "long")


def _completed(
    data: SpatialCaptures, options: ReadOptions, surveys: Records | None
) -> SpatialCaptures:
    if surveys is not None:
        with blaming(options.occasion_file, surveys.grid):
            data = _with_occasions(
                data, second_files.occasion_covariates(surveys, options, data.source)
            )
    if options.session_file is not None:
        with second_file(options.session_file, options) as grid:
            labels = [survey.label for survey in data.surveys]
            frame, notices = second_files.session_covariates(grid, options, labels)
            if len(frame) != len(labels):
                raise InputError(f"it has {len(frame)} rows, but there are {len(labels)} sessions.")
            frame = frame.drop(columns=list(data.session_table), errors="ignore")
            data = data.changed(session_table=data.session_table.join(frame.reset_index(drop=True)))
            data = data.with_warnings(notices)
    return data if options.mask is None else with_mask(data, options)


def _with_occasions(data: SpatialCaptures, frame: pd.DataFrame) -> SpatialCaptures:
    """The rows run through the sessions, or else serve each session from its first occasion."""
    lengths = [len(survey.effort) for survey in data.surveys]
    runs_through = len(frame) == sum(lengths)
    frame = per_occasion(frame, sum(lengths) if runs_through else data.occasions)
    surveys = []
    for place, survey in enumerate(data.surveys):
        own = frame.iloc[sum(lengths[:place]) * runs_through :][: lengths[place]]
        known = survey.occasions.drop(columns=list(frame), errors="ignore")
        surveys.append(replace(survey, occasions=known.join(own.reset_index(drop=True))))
    return data.changed(surveys=tuple(surveys))
