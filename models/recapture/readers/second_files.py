"""What the user adds to captures once read: occasion covariates and unsampled occasions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from recapture.captures import Captures, Histories, OccasionTable, Source
from recapture.captures.sites import names_of
from recapture.display.numbers import label, some
from recapture.errors import InputError, Notice
from recapture.readers.cells.grid import Grid
from recapture.readers.cells.header import Header
from recapture.readers.cells.records import Records
from recapture.readers.files.sources import second_file
from recapture.readers.layouts.table_rows import in_order
from recapture.readers.options import ReadOptions, as_list, find_columns
from recapture.readers.time.surveys import date_columns, days_in
from recapture.readers.words.dates import day_numbers
from recapture.readers.words.label_order import readings_of
from recapture.readers.words.vocabulary import plain, role


def listed_rows(grid: Grid, options: ReadOptions, group: str | None = None) -> Records:
    """The rows of a second file, which describes the occasions or the groups."""
    rows = grid.top()
    if not rows:
        raise InputError("it is empty.")
    widths = [sum(map(bool, row)) for row in rows]
    place = next(i for i, width in enumerate(widths) if width >= min(2, max(widths)))
    model = {"group": group} if group else None
    own = ReadOptions(decimal=options.decimal, date_order=options.date_order, for_model=model)
    return Records(grid, Header("occasions", place + 1, tuple(rows[place])), own)


def occasion_rows(options: ReadOptions) -> Records | None:
    """Those of --occasion-file, if there is one."""
    if options.occasion_file is None:
        return None
    with second_file(options.occasion_file, options) as grid:
        return listed_rows(grid, options)


def occasion_covariates(records: Records, options: ReadOptions, source: Source) -> pd.DataFrame:
    """A row an occasion: that of its date, or else in order by any column that numbers them."""
    dated, numbered = date_columns(records), records.having("occasion", "pass", "visit", "session")
    if not dated or any(records.frame[name].is_unique for name in numbered):
        in_order(records)
    elif len(dated) == 1:
        records.options = replace(records.options, date=dated[0])
        in_order(records)
    names = [name for name in records.unused if records.roles[name] != "occasion"]
    records.check_cells(names, merges_matter=False)
    frame = records.covariates(names)
    used = source.reading.used if source.reading else {}
    readings = readings_of(source.occasion_labels, options.date_order)
    if not (dated and readings and "date" in used and options.period in (None, "day", "night")):
        return frame
    try:
        days = pd.Index(days_in(records, records.frame, dated))
    except InputError:  # its rows are then in the order in which they are written
        return frame
    if not days.is_unique:
        return frame
    places = max((days.get_indexer(x) for x in readings), key=lambda x: (x >= 0).sum())
    if (places >= 0).all():
        return frame.iloc[places]
    # A file may date each occasion otherwise, as by the evening on which the traps were set.
    if len(frame) != len(places) or np.ptp(day_numbers(days) - day_numbers(readings[0])):
        raise InputError(
            f"it has no row for the occasion on {source.occasion_labels[places.argmin()]}. If it "
            "does, and the day and the month were swapped, give their order with --date-order."
        )
    return frame


def session_covariates(
    grid: Grid, options: ReadOptions, labels: Sequence[str]
) -> tuple[pd.DataFrame, list[Notice]]:
    """A row a session, in order by any column that names them, and a warning of rows left over."""
    records = listed_rows(grid, options)
    names = records.unused
    records.check_cells(names, merges_matter=False)
    frame = records.covariates(names)
    known = {plain(x): place for place, x in enumerate(labels)}
    keys = records.having("session", "occasion", "visit", "year", "month", "date")
    keys += [x for x in find_columns(options.session_text, names) if x not in keys]
    counted = {str(place + 1): place for place in range(len(labels))}
    for columns in [*([x] for x in (*keys, *names)), *map(list, permutations(keys, 2))]:
        written = names_of(records.frame, columns)
        cells = [plain(x) for x in written]
        if len(set(cells)) < len(cells) or (columns[0] not in keys and cells[0].isdecimal()):
            continue
        # A key may count the sessions from 1, unless they have other numbers of their own.
        counts = (
            columns[0] in keys
            and role(columns[0]) not in ("year", "month")
            and not all(x.isdecimal() and int(x) < 1000 for x in labels)
        )
        for places in (known, counted) if counts else (known,):
            rows = {places[x]: row for row, x in enumerate(cells) if x in places}
            if set(rows) >= set(range(len(labels) - 1)):
                left = [x for x, cell in zip(written, cells, strict=True) if cell not in places]
                notices = _of_unmatched(left) if options.where is None else []
                return frame.iloc[[rows[place] for place in sorted(rows)]], notices
    if keys:
        raise InputError(
            f"'{keys[0]}' must name each session once, though the last may be left out. The "
            f"sessions are {some(labels, 12)}."
        )
    return frame, []


def _of_unmatched(sessions: list[str]) -> list[Notice]:
    message = (
        f"--session-file lists {some(sessions)}, which the captures lack, so it was taken as not "
        "sampled. If a session took place and caught nothing, give the captures a row for it with "
        "no animal."
    )
    return [Notice("input", message)] if sessions else []


def with_effort(data: Captures) -> Captures:
    """The captures without the occasions whose effort is zero, which were not sampled."""
    if not isinstance(data, Histories | OccasionTable):
        return data
    frame = data.occasion_covariates
    name = next((name for name in frame if role(name) == "effort"), None)
    if name is None or frame[name].dtype.kind not in "if":
        return data
    sampled = (frame[name] != 0).to_numpy()
    caught = data.matrix.any(axis=0) if isinstance(data, Histories) else data.caught > 0
    if (wrong := caught & ~sampled).any():
        raise InputError(
            f"animals were caught on occasion {wrong.argmax() + 1}, but its effort is 0."
        )
    frame, source = frame[sampled], data.source
    kept: Captures
    if isinstance(data, OccasionTable):
        effort = frame[name] if frame[name].notna().all() else None
        if name == "effort" and effort is not None:
            frame = frame.drop(columns=name)
        catch, again, removed = (x[sampled] for x in (data.caught, data.recaptured, data.removed))
        kept = OccasionTable(catch, again, removed, effort, occasion_covariates=frame)
    elif sampled.all():
        return data
    else:
        masked = np.ma.masked_array(data.matrix, ~data.sampled)[:, sampled]
        kept = Histories(masked, data.signed, covariates=data.covariates, occasion_covariates=frame)
        if data.sites is not None:
            kept = kept.with_sites(data.sites.on_occasions(sampled))
    if not sampled.all():
        labels = np.array(source.occasion_labels or range(1, data.occasions + 1), dtype=str)
        idle = ("Not sampled", f"occasion(s) {some(labels[~sampled])}, with no effort")
        source = replace(
            source, occasion_labels=tuple(labels[sampled].tolist()), details=(*source.details, idle)
        )
    return kept.with_source(source)


def with_unsampled(data: Captures, statements: object) -> Histories:
    """The histories with dots wherever a statement such as ``site=B:3,4`` says."""
    if not isinstance(data, Histories):
        raise InputError(f"--unsampled needs capture histories, and these data are {data.kind}.")
    unsampled, covariates = ~data.sampled, data.covariates
    for text in as_list(statements):
        match = re.fullmatch(r"([^=]+)=(.*):(\d+(,\d+)*)", str(text).replace(", ", ","))
        if not match or match[1] not in covariates:
            raise InputError(
                f"Write --unsampled as COLUMN=VALUE:OCCASIONS, such as site=B:3,4, not '{text}'. "
                f"The columns are {some(list(covariates), 12)}."
            )
        rows = (covariates[match[1]].map(label) == match[2]).to_numpy(bool)
        occasions = [int(number) - 1 for number in match[3].split(",")]
        if not rows.any() or not 0 <= min(occasions) <= max(occasions) < data.occasions:
            raise InputError(
                f"--unsampled {text} names a value or an occasion that the data do not have."
            )
        if data.matrix[np.ix_(rows, occasions)].any():
            raise InputError(
                f"--unsampled {text} cannot be right: animals were caught there and then."
            )
        unsampled[np.ix_(rows, occasions)] = True
    masked = np.ma.masked_array(data.matrix, unsampled)
    dotted = Histories(
        masked, data.signed, covariates=covariates, occasion_covariates=data.occasion_covariates
    )
    if (sites := data.sites) is not None:
        sampled, places = sites.sampled.copy(), sites.places(dotted.covariates)
        sampled[places] = False
        np.logical_or.at(sampled, places, dotted.sampled)
        dotted = dotted.with_sites(replace(sites, sampled=sampled))
    return dotted.with_source(data.source)
