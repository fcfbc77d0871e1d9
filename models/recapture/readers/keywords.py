"""The keywords of `read`, as every function that takes data also takes them."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypedDict

import pandas as pd

from recapture.captures import Captures
from recapture.captures.histories import HistoryRows
from recapture.display.blocks import Result
from recapture.files import PathLike, TableSource
from recapture.readers.words.vocabulary import Names

#: What `read` takes: a file, a table, the name of a bundled study, or just the histories.
Readable: TypeAlias = TableSource | HistoryRows
#: What any function takes as its data. A result stands for the data that it is from.
DataLike: TypeAlias = Captures | Result | Readable


class ReadKeywordsButOccasions(TypedDict, total=False):
    """For a function that has an argument `occasions` of its own."""

    layout: str | None
    column: Names | Mapping[str, str | Sequence[str]]
    ignore: Names
    id: Names
    occasion: str | None
    date: Names
    period: str | None
    day_starts: str | None
    occasion_order: Names
    date_order: str | None
    where: Names | Mapping[str, object]
    sheet: str | int | None
    inp_groups: Names
    inp_covariates: Names
    occasion_columns: Names
    occasion_file: PathLike | pd.DataFrame | None
    unsampled: Names | Mapping[str, object]
    missing: str | None
    decimal: str | None
    encoding: str | None
    lists: bool | None
    live: bool | None
    site_file: PathLike | pd.DataFrame | None
    own_occasions: bool | None
    session: str | int | Sequence[str | int] | None
    times: str | Sequence[float] | None
    per: str | None
    session_file: PathLike | pd.DataFrame | None
    traps: PathLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame] | None
    trap_sheet: str | int | None
    detector: str | None
    mask: PathLike | pd.DataFrame | None
    units: str | None
    usage: str | None
    all_traps: bool | None


class ReadKeywords(ReadKeywordsButOccasions, total=False):
    """What the user can say about a file.

    layout
        "histories", "table", "removal", "frequencies", "counts", "draws", "long", "catches",
        "m-array" or "register".
    column
        What columns are, such as ``["freq=size"]`` or ``{"effort": "nets"}``.
    ignore
        Columns to set aside.
    occasions
        Their number: for frequencies, for histories that lost their leading zeros, and for
        captures that end before the study did.
    id, occasion, date
        For one row a capture, the columns. `date` is one, or three as "YEAR,MONTH,DAY". Ids
        that restart take several, such as "tag,site" or "tag,year".
    period, day_starts
        What dates are pooled into: "night", "day", "week", "month", "year" or days such as "3d";
        and the time at which a day starts, such as "12:00".
    occasion_order
        The order of occasions that are named in words.
    date_order
        "dmy", "mdy" or "ymd".
    where
        The rows to keep, such as ``{"species": "DM"}`` or ``["year=2019", "weight>=20"]``.
    sheet
        A workbook's sheet, by name or by number from 1.
    inp_groups, inp_covariates
        The names of a MARK file's groups and covariates, in order.
    occasion_columns
        The 0/1 columns that are occasions.
    occasion_file
        Covariates of the occasions: a file or a DataFrame with a row for each.
    unsampled
        Occasions not sampled for a group, such as "site=B:3,4".
    missing
        What NA and the like mean among captures: "zero" or "unsampled".
    decimal
        "point" or "comma".
    encoding
        Of text that is not UTF-8, UTF-16, or a Western code page.
    lists
        True for overlapping lists, which have no order, and False for occasions in time.
    live
        True if every record is of an animal caught alive, though the file seems to hold known
        fates or dead recoveries.
    site_file
        Covariates of the groups: a file or a DataFrame with a row for each, caught or not.
    own_occasions
        In a row a capture, True if each group was sampled only when it has a row, and False if
        all were sampled on every occasion. With traps, True if the numbers of the occasions run on
        through the sessions, and False if each session counts from 1.
    session
        The sessions of an open population: a column, "year", "month", a gap in days such as
        "gap:10", or the number of occasions in each, such as "5,5,5".
    times, per
        When each session took place, such as "0,1,2,4"; and the unit of time that survival is
        given for: "day", "week", "month" or "year".
    session_file
        Covariates of the sessions: a file or a DataFrame with a row for each.
    traps, trap_sheet
        For a spatial model: a file or a DataFrame with each trap's name, x and y, or one for each
        session; and its sheet, if it is a workbook.
    detector
        What the traps are: "multi", "single", "proximity" or "count".
    mask
        Your own points at which an animal's centre may be: a file or a DataFrame with x and y.
    units
        Of the coordinates: "m" (the default), "km", "ft" or "degrees".
    usage
        What a trap's effort such as 101 is: "by-occasion", with a digit for each, or a "total".
    all_traps
        True if every trap was set in every session, though the captures suggest otherwise.
    """

    occasions: int | None


class GroupKeyword(TypedDict, total=False):
    """For a function that takes no model, whose option this otherwise is.

    group
        A column, or several, whose values tell apart the sites or years of one file.
    """

    group: Names


class GroupedReadKeywords(GroupKeyword, ReadKeywords, total=False):
    """Both."""
