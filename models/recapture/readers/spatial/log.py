"""A log with a row a capture, each at a trap whose place is known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.captures import Source
from recapture.captures.histories import distinct_rows
from recapture.captures.sites import names_of
from recapture.captures.spatial import SpatialCaptures, at_two_traps
from recapture.captures.surveys import HOLDING, Survey, nearest, spacing_of
from recapture.display.numbers import number, quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError, NothingCaughtError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns import fates, identity
from recapture.readers.columns.animal_covariates import animal_covariates
from recapture.readers.columns.coordinates import is_coordinate
from recapture.readers.columns.proposals import proposal
from recapture.readers.columns.questions import are_counts, as_numbers
from recapture.readers.layouts.logs import ASIDE, occasion_covariates
from recapture.readers.layouts.long import capture_rows, released
from recapture.readers.spatial.sessions import Calendar, calendar_of
from recapture.readers.spatial.trap_calendar import check_set, with_trap_effort
from recapture.readers.spatial.trap_places import in_files, on_rows
from recapture.readers.spatial.traps import Array, TrapFile, plane_of_files
from recapture.readers.spatial.unused_traps import check_used
from recapture.readers.time.occasions import Occasions
from recapture.readers.words.label_order import gap_notices
from recapture.readers.words.vocabulary import is_spacecaps, layout_of

#: The subject of the warnings that --detector answers.
DETECTOR_GUESSED = "detector-guessed"


def read_spatial(records: Records, files: Sequence[TrapFile]) -> SpatialCaptures:
    """Without `files` of traps, each row must have its coordinates."""
    parts, group = identity.id_parts(records), records.options.group
    if not parts and (records.having("ch") or layout_of(list(records.frame))):
        raise InputError(
            "a spatial model needs a row for each capture, with its trap, and this file says "
            "nothing of where each animal was caught."
        )
    if not parts:
        remedy = f"Name the animal's column, among {some(list(records.frame), 12)}, with --id."
        raise InputError(
            "a spatial model needs a row for each capture, with the animal, the occasion and the "
            f"trap. {proposal(records) or remedy}"
        )
    tag = parts[0]
    records.roles[tag] = "id"
    records.use("id", *parts)
    calendar = calendar_of(records, ~identity.lacks_id(records.frame[tag]))
    captured = identity.identified(records, tag, calendar.chosen & ~_only_traps(records, tag))
    counts = _counts(records)
    captured &= counts > 0
    if not captured.any():
        raise NothingCaughtError("No animal was caught, so the data say nothing about density.")
    if files:
        plane = plane_of_files(files, records.options)
        arrays, trap = in_files(records, files, calendar, captured, plane)
    else:
        arrays, trap, plane = on_rows(records, calendar, captured, tag)
    _warn_of_odd_places(records, arrays)
    calendar, efforts = with_trap_effort(records, calendar, arrays)
    starts = np.cumsum([0, *map(len, efforts)])
    through = starts[calendar.session] + calendar.occasion
    aside = [x for x in records.unused if is_coordinate(x) or x in arrays[0].table]
    records.roles |= dict.fromkeys(aside, "trap")
    every = Occasions(through, [""] * starts[-1], calendar.removal)
    by_occasion = occasion_covariates(records, every, tag)

    records.frame = records.frame[captured]
    session, occasion = calendar.session[captured], calendar.occasion[captured]
    animal = _animals(records, parts, session)
    rows = pd.DataFrame({"animal": animal, "occasion": occasion, "trap": trap[captured]})
    check_set(records, rows, session, arrays, efforts)
    _check_one_population(records, rows, session, calendar)
    if len(files) == 1 and not files[0].keys:
        check_used(records, calendar, arrays[0].table, efforts, rows.assign(session=session))
    identity.check_placeholders(records, tag, through[captured])
    identity.check_other_marks(records, tag, animal, occasion)
    removal = calendar.removal[captured] | fates.losses(records)
    first = np.unique(animal, return_index=True)[1]
    animals = pd.DataFrame(
        {
            "id": names_of(pd.DataFrame({x: records.cells(x) for x in parts}).iloc[first], parts),
            "survey": session[first],
            "lost": released(records, tag, len(first), animal, occasion, removal) < 0,
        }
    )
    others = [name for name in records.unused if records.roles[name] not in ASIDE]
    records.use("covariates", *others)
    if "effort" in by_occasion or records.having("effort"):
        records.warn("its effort is only a covariate. Give each trap's in the file of --traps.")
    surveys = [
        Survey(label, array.table, effort, by_occasion.iloc[a:b].reset_index(drop=True))
        for label, array, effort, a, b in zip(
            calendar.names, arrays, efforts, starts, starts[1:], strict=False
        )
    ]
    for labels in calendar.labels:
        records.warnings += gap_notices(labels)
    data = SpatialCaptures(
        surveys,
        animals,
        rows.assign(count=counts[captured]),
        _detector(records, rows, tag, counts[captured]),
        covariates=animal_covariates(records, others, animal, occasion, tag, {}),
        session_table=calendar.table,
        session_columns=list(calendar.table),
        plane=plane,
        group=group,
    )
    is_labelled = len(surveys) == 1 and not calendar.is_numbered
    return data.with_source(Source(occasion_labels=tuple(calendar.labels[0]) * is_labelled))


def _warn_of_odd_places(records: Records, arrays: Sequence[Array]) -> None:
    """One slip in a coordinate makes an animal seem to roam, and so thins out the density."""
    for array in arrays:
        table = array.table[["x", "y"]].drop_duplicates()
        points, usual = table.to_numpy(), spacing_of(table.to_numpy())
        # oSCR's users give UTM coordinates in kilometres.
        could_be_km = usual < 10 and points.min() > 100 and points.max() < 10_000
        if (usual < 1 or could_be_km) and records.options.units is None:
            records.warn(
                f"the traps are only {number(usual)} m apart. If their coordinates are not in "
                "metres, add --units km or --units ft; if a point marks their thousands, add "
                "--decimal comma."
            )
        away = nearest(points, points, 2)
        if len(points) > 4 and (alone := away > 3 * max(usual, np.quantile(away, 0.8))).any():
            records.warn(
                f"the trap {some(quoted(table.index[alone]))} is up to {number(away.max())} m from "
                f"any other, where {number(usual)} m is usual. Check its coordinates."
            )


def _only_traps(records: Records, tag: str) -> Bools:
    """A row without an animal shows a trap, an occasion or a session, as secr's NONE does."""
    return np.asarray(records.frame[tag].isin(["", "NONE"]))


def _counts(records: Records) -> Ints:
    """How many detections each row stands for."""
    for name in records.having("count", "detected", "caught", "freq"):
        numbers = as_numbers(records, name) if name in records.unused else None
        if numbers is not None and are_counts(numbers) and records.options.detector == "count":
            records.use("count", name)
            return np.nan_to_num(numbers).astype(np.int64)
    flagged = capture_rows(records)
    return np.ones(len(records.frame), np.int64) if flagged is None else 1 * flagged


def _animals(records: Records, parts: list[str], session: Ints) -> Ints:
    """Numbered by session and id, so that the order of the rows is of no account."""
    identity.animals(records, parts)  # refuses a part that is missing
    keys = pd.DataFrame({name: records.cells(name).astype("str").to_numpy() for name in parts})
    return distinct_rows(session, keys)[1]


def _check_one_population(
    records: Records, rows: pd.DataFrame, session: Ints, calendar: Calendar
) -> None:
    """Years or sites that were pooled onto one array would give the sum of their densities."""
    for name in records.unused:
        known = ~values.missing_rows(records.frame[name])
        column = records.frame[name].cat.codes[known].to_numpy()
        pooled = (
            pd.Series(column).groupby([session[known], rows["trap"][known].to_numpy()]).nunique()
        )
        is_year = records.roles[name] == "year" and calendar.is_numbered
        if (is_year or records.subject(name) == "place") and (pooled > 1).mean() > 0.1:
            raise InputError(
                f"the same traps come again for each '{name}', and to pool them would add up their "
                f"densities. Add --session {typed(name)}, or choose one with --where. If they are "
                f"one closed population, add --ignore {typed(name)}."
            )


def _detector(records: Records, rows: pd.DataFrame, tag: str, counts: Ints) -> str:
    """As the user states it. Otherwise multi-catch, unless the captures rule that out."""
    stated, again = records.options.detector, rows.duplicated()
    elsewhere = (rows.duplicated(["animal", "occasion"]) & ~again).to_numpy()
    if stated in HOLDING and elsewhere.any():
        raise records.error(elsewhere, at_two_traps(records.frame[tag][elsewhere].iloc[0], stated))
    if stated != "count" and (repeats := int(counts.sum() - (~again).sum())):
        records.details.append(
            ("Counted once", f"{repeats} further capture(s) at one trap on one occasion")
        )
    if stated is None and is_spacecaps(list(records.whole)):
        records.warn(
            "its columns are SPACECAP's, so the traps were taken as proximity detectors, such as "
            "cameras. Confirm it with --detector proximity.",
            DETECTOR_GUESSED,
        )
        return "proximity"
    if stated is None and elsewhere.any():
        records.warn(
            f"an animal is at two traps on one occasion ({records.lines(elsewhere)}), so they "
            "were taken as proximity detectors, such as cameras. Confirm it with --detector "
            "proximity or count. If they are traps that hold an animal, correct those rows.",
            DETECTOR_GUESSED,
        )
    elif stated is None:
        records.warn(
            "the traps were taken as multi-catch, which hold an animal until it is let go. Confirm "
            "it with --detector multi or single. For cameras, hair snares and the like, add "
            "--detector proximity.",
            DETECTOR_GUESSED,
        )
    return stated or ("proximity" if elsewhere.any() else "multi")
