"""The rows of a table: their order, their totals and their columns of counts."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats
from recapture.captures.base import as_counts
from recapture.display.numbers import listing, quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each, in_use
from recapture.readers.cells.records import Records
from recapture.readers.columns import doubts
from recapture.readers.words.dates import NotADateError, day_numbers, parse_dates
from recapture.readers.words.vocabulary import role

TIMES = ("occasion", "pass", "visit", "session", "date", "day")
COUNTED = (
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


def in_order(records: Records, counted: tuple[str, ...] = ()) -> tuple[str, ...]:
    """Sort the rows by their occasion, and return the occasions' labels if they have any."""
    options = records.options
    name = _time_column(records)
    names = records.having(*counted)
    records.use("occasion", name)
    records.check_cells(names, merges_matter=True)
    if name is not None:
        _add_empty_occasions(records, name)
    check_totals(records, names, name)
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
    if (blank := values.missing_rows(column)).any():
        raise records.error(
            blank, f"this row has no '{name}'. Number it, or remove it if it is not an occasion."
        )
    keys = values.numbers(column, "point", None)
    numbered = not np.isnan(keys).any()
    if not numbered:
        try:
            keys = _days(column, options.date_order)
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
        others = [x for x in records.frame if records.roles[x] not in (*COUNTED, "occasion")]
        apart = next(iter(records.varying(others, keys)), "COLUMN")
        by = typed(",".join(filter(None, [options.grouping, apart])))
        raise records.error(
            twice,
            f"{name} {column[twice].iloc[0]} comes a second time. If the file holds several "
            f"studies, fit them together with --group {by}, or choose one with --where "
            f"{typed(f'{apart}=VALUE')}.",
        )
    if numbered and doubts.wraps_month(keys):
        return tuple(column)
    records.frame = records.frame.iloc[np.argsort(keys)]
    keys = np.sort(keys)
    if numbered and keys[0] == 1 and keys[-1] > len(keys) and options.missing != "unsampled":
        records.warn(f"'{name}' skips numbers. If nothing was caught then, add rows of zeros.")
    is_chosen = any(x.column == name for x in records.filters)
    if numbered and keys[0] > 1 and role(name) == "pass" and not is_chosen:
        records.warn(f"'{name}' starts after 1. If nothing was caught before, add rows of zeros.")
    only_count = numbered and (keys == np.arange(1, len(keys) + 1)).all()
    return () if only_count else tuple(records.frame[name])


def _time_column(records: Records) -> str | None:
    """The one that the user names, or else the first column of times that has several."""
    stated = records.options.occasion or records.options.date
    if len(names := records.columns(stated)) > 1:
        raise InputError(
            f"one column must tell a table's occasions apart, not {listing(quoted(names))}. Join "
            "them into one, or number the rows, and name that column with --date or --occasion."
        )
    if stated:
        return records.column(names[0] if names else str(stated))
    timed = (name for part in TIMES for name in records.having(part))
    return next((name for name in timed if _rows_of_study(records)[name].nunique() > 1), None)


def _rows_of_study(records: Records) -> pd.DataFrame:
    """Other species' rows too, where --where chose among animals and not among studies."""
    kinds = {records.subject(x.column) for x in records.filters}
    return records.frame if None in kinds else records.trapped


def _add_empty_occasions(records: Records, name: str) -> None:
    """An occasion that has a row only for other animals was sampled, and caught none of these."""
    others = _rows_of_study(records)
    extra = others[~others[name].isin(records.frame[name])].drop_duplicates(name)
    if not len(extra):
        return
    records.details.append(("Added", f"no catch where '{name}' is {some(extra[name].tolist())}"))
    fills = dict.fromkeys(records.having(*COUNTED), "0") | dict.fromkeys(
        records.having("marked"), ""
    )
    fills |= {
        x.column: records.frame[x.column].iloc[0]
        for x in records.filters
        if x.column in extra and x.column != name
    }
    rows = pd.concat([records.frame.astype("str"), extra.astype("str").assign(**fills)])
    records.frame = rows.sort_index().astype("category")


def _is_summary(texts: pd.Index) -> Bools:
    """Labels such as Mean: without a number where most have one."""
    worded = ~texts.str.contains("[0-9]")
    named = texts.str.fullmatch(r"(?i)(mean|average|avg|m[eé]dian?|moyenne|promedio|sd|se)\W*")
    return np.asarray(named | worded & (2 * worded.sum() < len(texts)))


def _days(column: pd.Series, order: str | None) -> Floats:
    return day_numbers(parse_dates(column.tolist(), order)[0])


def _as_written(records: Records, column: pd.Series) -> Floats:
    with records.located():
        for order in ("dmy", "mdy"):
            if (np.diff(days := _days(column, order)) > 0).all():
                return days
        return _days(column, None)


def check_totals(records: Records, names: list[str], label: str | None = None) -> None:
    """Hold a labelled total against its column, and set aside a last row that is one in all but
    name.
    """
    columns = np.nan_to_num([records.numbers(name) for name in names]).reshape(
        len(names), len(records.frame)
    )
    unlabelled = len(names) > 1 if label is None else records.frame[label].iloc[-1] == ""
    adds_up = len(records.frame) > 2 and (columns[:, -1] == columns[:, :-1].sum(axis=1)).all()
    if names and unlabelled and adds_up and (columns[:, -1] > 0).sum() >= 1 + (label is None):
        records.drop_total()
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


def needed_column(records: Records, *wanted: str) -> str:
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


def count_column(records: Records, name: str | None, first_may_be_empty: bool = False) -> Floats:
    """A column of counts, or zeros where there is no such column."""
    if name is None:
        return np.zeros(len(records.frame))
    found = records.numbers(name)
    may_be_empty = first_may_be_empty & (np.arange(len(found)) == 0)
    found[np.isnan(found) & (may_be_empty | (records.options.missing == "zero"))] = 0
    if np.isnan(found).any():
        raise records.error(
            np.isnan(found),
            f"'{name}' has no value. Add --missing zero if that means none, or --missing unsampled "
            "to leave out occasions that have no counts at all.",
        )
    with records.located():
        return as_counts([f"{x:.15g}" for x in found], name).astype(float)
