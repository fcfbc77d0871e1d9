"""The layouts with a row an occasion, and the two that summarise further."""

from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.captures import Captures, Counts, Draws, Frequencies, OccasionTable, Source
from recapture.captures.base import as_counts
from recapture.captures.tallies import before
from recapture.display.numbers import some
from recapture.errors import InputError
from recapture.readers import doubts, values
from recapture.readers.dates import NotADateError, parse_dates
from recapture.readers.grid import each, in_use
from recapture.readers.questions import ask_of_numbers_in_a_table, flag_hint, several_studies
from recapture.readers.records import Records
from recapture.readers.vocabulary import plain

_TIMES = ("occasion", "pass", "visit", "session", "date", "day")
_MARKED_IS = (
    " If the marked animals are those in the catch, name that column 'recaptured' or add --column "
    "recaptured=NAME. If they were marked on that occasion, name it 'newly marked'."
)
_COUNTED = (
    "caught",
    "recaptured",
    "new",
    "marked",
    "tagged",
    "removed",
    "released",
    "count",
    "animals",
    "freq",
)


def read_table(records: Records) -> Captures:
    """Any two of caught, recaptured and new. Whatever else is stated must agree with them."""
    name = {
        part: records.only(part)
        for part in ("caught", "recaptured", "new", "marked", "removed", "released")
    }
    if sum(name[part] is not None for part in ("caught", "recaptured", "new")) < 2:
        raise InputError(
            "a table needs the columns caught and recaptured, but has "
            f"{some(list(records.frame), 12)}. Name them with --column caught=NAME and --column "
            "recaptured=NAME." + (flag_hint(records) or _MARKED_IS * bool(name["marked"]))
        )
    for part, column in name.items():
        records.use(part, column)
    if _is_petersen_rows(records, name):
        raise several_studies(records, "Petersen studies")
    labels = in_order(records, ("caught", "recaptured", "new"))
    caught, again, new = (
        _counts(records, name[x], x == "recaptured") for x in ("caught", "recaptured", "new")
    )
    for total in records.having("total") if again.any() and not name["new"] else ():
        sums = values.numbers(records.frame[total], "point", None, counts=True)
        # A running total of the animals would grow by the new ones alone.
        if (sums == caught + again).all() and (sums != np.cumsum(caught - again)).any():
            records.warn(
                f"took '{name['caught']}' as new animals, since '{total}' adds the recaptures."
            )
            records.use("total", total)
            caught = sums
    if (
        name["caught"]
        and name["recaptured"]
        and name["new"]
        and (wrong := caught != again + new).any()
    ):
        row = int(wrong.argmax())
        raise records.error(
            row,
            f"{new[row]:.0f} new and {again[row]:.0f} recaptured do not make the "
            f"{caught[row]:.0f} caught.",
        )
    caught = caught if name["caught"] else again + new
    if not name["recaptured"] and (new > caught).any():
        raise records.error(new > caught, "more animals are new than were caught.")
    again = again if name["recaptured"] else caught - new
    removed = _removed(records, name["removed"], name["released"], caught)
    _check_tagged(records, caught - again - removed)

    if len(caught) == 1 and name["marked"] and (first := _counts(records, name["marked"])[0]) > 0:
        # Petersen's M, C and R on one line
        records.details.append(("Added", f"a first occasion, on which {first:.0f} were marked"))
        with records.located([records.frame.index[0]] * 2):
            return OccasionTable([first, caught[0]], [0, again[0]])
    table = _table(records, caught, again, removed, labels)
    stated = records.numbers(name["marked"]) if name["marked"] else np.full(table.occasions, np.nan)
    # Some books print the marked animals before each occasion, and some after it.
    after = table.marked + table.new - table.removed
    wrong, known = ~np.isnan(stated) & (stated != table.marked), ~np.isnan(stated)
    if wrong.any() and (stated != after)[known].any():
        row = int(wrong.argmax())
        raise records.error(
            row,
            f"'{name['marked']}' says {stated[row]:.0f} marked animals were at large, but the rows "
            f"above give {table.marked[row]}. If some died or were kept, add a 'removed' column."
            + _MARKED_IS,
        )
    return table


def _is_petersen_rows(records: Records, name: dict[str, str | None]) -> bool:
    """In one study's table, the first occasion can have no recapture."""
    marked, recaptured = name["marked"], name["recaptured"]
    if len(records.frame) < 2 or not marked or not recaptured:
        return False
    every_row = (records.numbers(marked) > 0).all() and (records.numbers(recaptured) > 0).any()
    return plain(marked) in ("n1", "mark") or bool(every_row and not _adds_up(records, name))


def _adds_up(records: Records, name: dict[str, str | None]) -> bool:
    """Whether the marked animals could be a running total, in the order of the rows."""
    marked, again = (records.numbers(str(name[part])) for part in ("marked", "recaptured"))
    return bool(
        not np.nan_to_num(again).all() or (records.having(*_TIMES) and (np.diff(marked) >= 0).all())
    )


def _check_tagged(records: Records, fewest: Floats) -> None:
    """The models take every new animal that was released before the last occasion to be marked."""
    records.use("newly_marked", name := records.only("tagged"))
    if name and (short := (records.numbers(name) < fewest)[:-1]).any():
        raise records.error(
            short,
            f"'{name}' is less than the new animals. If the others died or were kept, add a "
            "'removed' column. No model here allows for animals released unmarked.",
        )


def read_removal(records: Records) -> Captures:
    """The catch of each pass."""
    labels = in_order(records, ("caught", "count", "removed"))
    caught = _counts(records, _needed(records, "caught", "count", "removed", "new"))
    records.use("recaptured", records.only("recaptured"))
    if (again := _counts(records, records.only("recaptured"), True)).any():
        raise records.error(again > 0, "a removal study has no recaptures, but this pass has some.")
    return _table(records, caught, 0 * caught, caught, labels)


def read_counts(records: Records) -> Captures:
    """A count of unmarked animals for each occasion."""
    labels = in_order(records, ("count", "caught", "animals"))
    counts = _counts(records, _needed(records, "count", "caught", "animals"))
    with records.located():
        return Counts(counts).with_source(Source(occasion_labels=labels))


def read_frequencies(records: Records) -> Captures:
    """How many animals were caught once, twice and so on."""
    if records.options.occasions is None:
        raise InputError(
            "capture frequencies do not say how many occasions there were. Add --occasions."
        )
    if records.having("id") and not records.having("animals", "freq"):
        return _tallied(records, records.options.occasions)
    times, animals = _needed(records, "times"), _needed(records, "animals", "freq", "count")
    unknown = (records.numbers(times) == 0) & np.isnan(records.numbers(animals))
    records.frame = records.frame[~unknown]  # the row for the animals never caught, left open
    _check_totals(records, [animals])
    counts, times_caught = _counts(records, animals), _counts(records, times)
    with records.located():
        return Frequencies(counts, records.options.occasions, times_caught=times_caught)


def _tallied(records: Records, occasions: int) -> Frequencies:
    """From a row for each animal, with how often it was caught."""
    records.use("id", *records.having("id"))
    times = _counts(records, _needed(records, "times", "caught", "count")).astype(np.int64)
    if (wrong := (times < 1) | (times > occasions)).any():
        raise records.error(
            wrong,
            f"no animal that was seen is caught {times[wrong][0]} times in {occasions} occasions.",
        )
    return Frequencies(np.bincount(times)[1:], occasions)


def read_draws(records: Records) -> Captures:
    """One row of totals, or a running log with a row a draw."""
    draws, distinct = (_counts(records, _needed(records, part)) for part in ("draws", "distinct"))
    if (wrong := (np.diff(draws) != 1) | ~np.isin(np.diff(distinct), (0, 1))).any():
        raise records.error(
            int(wrong.argmax()) + 1,
            "this is not the next draw of the same study. Give one row, or choose one with "
            "--where.",
        )
    try:
        return Draws(int(draws[-1]), int(distinct[-1]))
    except InputError as error:
        raise records.error(len(draws) - 1, error.cause) from None


def in_order(records: Records, counted: tuple[str, ...] = ()) -> tuple[str, ...]:
    """Sort the rows by their occasion, and return the occasions' labels if they have any."""
    options = records.options
    stated = options.occasion or options.date
    name = records.column(stated) if stated else None
    name = name or next(
        (x for part in _TIMES for x in records.having(part) if records.frame[x].nunique() > 1), None
    )
    names = records.having(*counted)
    records.use("occasion", name)
    records.check_cells(names, merges_matter=True)
    _check_totals(records, names, name)
    if options.missing == "unsampled" and names:
        records.frame = records.frame[
            ~np.all([np.isnan(records.numbers(x)) for x in names], axis=0)
        ]
    if not len(records.frame):
        raise InputError("it has no rows of data.")
    if name is None:
        return ()
    records.roles[name] = "occasion"
    column = records.frame[name]
    if (blank := each(column, values.is_missing)).any():
        raise records.error(
            blank, f"this row has no '{name}'. Number it, or remove it if it is not an occasion."
        )
    keys = values.numbers(column, "point", None)
    numbered = not np.isnan(keys).any()
    if not numbered:
        try:
            keys = np.array(
                [date.toordinal() for date in parse_dates(column.tolist(), options.date_order)[0]]
            )
        except NotADateError:
            keys, worded = pd.factorize(column)[0], each(in_use(column), _is_summary)
            if worded[-1] and not worded.all():
                raise records.error(
                    worded,
                    f"'{column[worded].iloc[0]}' is not an occasion like the others. Remove the "
                    "row, or number it.",
                ) from None
        except InputError:  # rows that are in order under one reading of the dates settle it
            keys = _as_written(records, column)
    if (twice := pd.Series(keys).duplicated().to_numpy()).any():
        others = [
            x
            for x in records.frame
            if records.roles[x] not in (*_COUNTED, "occasion") and records.frame[x].nunique() > 1
        ]
        raise records.error(
            twice,
            f"{name} {column[twice].iloc[0]} comes a second time. If the file holds several "
            f"studies, choose one with --where {others[0] if others else 'COLUMN'}=VALUE, or fit "
            "each with `batch --by`.",
        )
    if numbered and doubts.wraps_month(keys):
        return tuple(column)
    records.frame = records.frame.iloc[np.argsort(keys)]
    keys = np.sort(keys)
    if numbered and keys[0] == 1 and keys[-1] > len(keys) and options.missing is None:
        records.warn(f"'{name}' skips numbers. If nothing was caught then, add rows of zeros.")
    return (
        ()
        if (keys == np.arange(1, len(keys) + 1)).all() and numbered
        else tuple(records.frame[name])
    )


def _is_summary(texts: pd.Index) -> Any:
    """Labels such as Mean: without a number where most have one."""
    worded = ~texts.str.contains("[0-9]")
    named = texts.str.fullmatch(r"(?i)(mean|average|avg|m[eé]dian?|moyenne|promedio|sd|se)\W*")
    return named | worded & (2 * worded.sum() < len(texts))


def _as_written(records: Records, column: pd.Series) -> Floats:
    for order in ("dmy", "mdy"):
        with records.located():
            days = np.array(
                [date.toordinal() for date in parse_dates(column.tolist(), order)[0]], float
            )
        if (np.diff(days) > 0).all():
            return days
    with records.located():
        return np.array(parse_dates(column.tolist(), None)[0])


def _check_totals(records: Records, names: list[str], label: str | None = None) -> None:
    """Hold a labelled total against its column, and set aside a last row that is one in all but
    name.
    """
    columns = np.nan_to_num([records.numbers(name) for name in names]).reshape(
        len(names), len(records.frame)
    )
    unlabelled = len(names) > 1 if label is None else records.frame[label].iloc[-1] == ""
    adds_up = len(records.frame) > 2 and (columns[:, -1] == columns[:, :-1].sum(axis=1)).all()
    if names and unlabelled and adds_up and (columns[:, -1] > 0).sum() >= 1 + (label is None):
        records.warn(
            f"set aside {records.place} {records.frame.index[-1]}, which is the total of "
            "those above."
        )
        records.frame = records.frame[:-1]
    elif len(records.totals) == 1:
        for name, column in zip(names, columns, strict=True):
            stated = values.numbers(
                records.totals[name], records.grid.decimal, records.options.decimal, counts=True
            )[0]
            if abs(stated - column.sum()) > 0.5:
                records.warn(
                    f"the total of '{name}' is given as {stated:.0f}, but its rows add up to "
                    f"{column.sum():.0f}."
                )


def _needed(records: Records, *wanted: str) -> str:
    name = records.only(*wanted)
    spare = [x for x in records.frame if records.roles[x] is None]
    if name is None and len(spare) == 1 and records.options.layout in ("removal", "counts"):
        name = spare[0]
        records.roles[name] = wanted[0]
    if name is None:
        expected = {"times": "times_caught"}.get(wanted[0], wanted[0])
        raise InputError(
            f"it needs a column '{expected}', but has {some(list(records.frame), 12)}. Name it "
            f"with --column {wanted[0]}=NAME."
        )
    records.use(wanted[0], name)
    return name


def _counts(records: Records, name: str | None, first_may_be_empty: bool = False) -> Floats:
    """A column of counts, or zeros where there is no such column."""
    if name is None:
        return np.zeros(len(records.frame))
    found = records.numbers(name)
    empty = np.isnan(found)
    found[
        empty
        & (
            (records.options.missing == "zero")
            | (first_may_be_empty & (np.arange(len(found)) == 0))
        )
    ] = 0
    if np.isnan(found).any():
        raise records.error(
            np.isnan(found),
            f"'{name}' has no value. Add --missing zero if that means none, or --missing unsampled "
            "to leave out occasions that have no counts at all.",
        )
    with records.located():
        return as_counts([f"{x:.15g}" for x in found], name).astype(float)


def _removed(records: Records, removed: str | None, released: str | None, caught: Floats) -> Floats:
    lost = np.nan_to_num(records.numbers(removed)) if removed else np.zeros(len(caught))
    if released is None:
        return lost
    returned = records.numbers(released)
    # Nobody marks the last sample, so a zero there is no loss, unless all the rest are zeros too.
    returned[-1] = (
        caught[-1] - lost[-1]
        if np.isnan(returned[-1]) or (returned[-1] == 0 and returned[:-1].any())
        else returned[-1]
    )
    if (wrong := ~(returned <= caught) | (bool(removed) & (returned + lost != caught))).any():
        raise records.error(
            wrong, f"'{released}' must be the animals caught, less any that were removed."
        )
    return caught - returned


def _table(
    records: Records, caught: Floats, again: Floats, removed: Floats, labels: tuple[str, ...]
) -> OccasionTable:
    records.use("effort", effort := records.only("effort"))
    efforts = None if effort is None else records.numbers(effort, counts=False)
    ask_of_numbers_in_a_table(
        records, _worked_out(caught, again, removed), bool((removed == caught).all())
    )
    fixed = [x.column for x in records.filters if records.cells(x.column).nunique() == 1]
    others = [x for x in records.unused if records.roles[x] not in _COUNTED and x not in fixed]
    records.use("occasion_covariates", *others)
    covariates, lines = records.covariates(others), records.frame.index
    sampled = np.ones(len(caught), dtype=bool) if efforts is None else (efforts != 0) | (caught > 0)
    if not sampled.all():
        records.details.append(("Not sampled", f"{records.lines(~sampled)}, with no effort"))
        labels = tuple(np.array(labels or range(1, len(caught) + 1), dtype=str)[sampled].tolist())
        records.frame = records.frame[sampled]
    with records.located(lines[sampled]):
        table = OccasionTable(
            caught[sampled],
            again[sampled],
            removed[sampled],
            None if efforts is None else efforts[sampled],
            occasion_covariates=covariates[sampled] if others else None,
        )
    return table.with_source(Source(occasion_labels=labels))


def _worked_out(caught: Floats, again: Floats, removed: Floats) -> list[Floats]:
    """The catch, then the columns that people add to a table to work an estimate out by hand."""
    new = caught - again
    marked = before(new - removed)
    running = [
        total(x) for x in (caught, new, again, new - removed) for total in (before, np.cumsum)
    ]
    products = [caught * marked, again * marked, caught * marked**2, np.cumsum(caught * marked)]
    return [caught, again, new, removed, caught - removed, new - removed, *running, *products]
