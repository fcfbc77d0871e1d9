"""Which columns to suggest as the sessions of a log. A month or a season comes again each year."""

from itertools import combinations

import pandas as pd

from recapture.readers.cells import values
from recapture.readers.cells.grid import each, in_use
from recapture.readers.cells.records import Records
from recapture.readers.words.dates import any_date, month_number
from recapture.readers.words.vocabulary import role

#: A year is one session if its captures lie within so many months of the calendar.
_SEASON = 3


def year_columns(records: Records) -> list[str]:
    """The columns of years that --ignore leaves, or "year" where only the dates give it."""
    years = [name for name in records.filterable if role(name) == "year"]
    return [name for name in years if name in records.frame or name not in records.whole]


def year_column(records: Records) -> str | None:
    """The first of them."""
    return next(iter(year_columns(records)), None)


def come_again_each_year(records: Records, columns: list[str]) -> bool:
    """Whether two values of these columns share two years. One winter alone has two."""
    if (year := year_column(records)) is None or year in columns:
        return False
    cells = pd.DataFrame({name: records.cells(name) for name in (*columns, year)}).drop_duplicates()
    cells = cells[~values.missing_rows(cells[year])]
    pairs = [
        pair
        for _, years in cells.groupby(columns, observed=True)[year]
        for pair in combinations(sorted(years), 2)
    ]
    return len(set(pairs)) < len(pairs)


def by_year_too(records: Records, columns: list[str]) -> str:
    """The advice for such columns."""
    year = year_column(records)
    if year in records.frame:
        return records.options.advice("session", ",".join([str(year), *columns]))
    return records.options.advice("date", records.dated[0], instead_of=("occasion", "session"))


def sessions_of_years(records: Records) -> str:
    """The value of --session for a log of several years: the year, or each month of it."""
    year, months = str(year_column(records)), records.having("month")[:1]
    dated = records.dated
    if not (months or len(dated) == 1):
        return year
    column = in_use(records.frame[(months or dated)[0]])
    if months:
        month = each(column, lambda t: [int(x) if x.isdecimal() else month_number(x) for x in t])
    else:
        days = [any_date(x, records.options.date_order) for x in column.cat.categories]
        month = each(column, lambda _: [day and day.month for day in days])
    by_year = pd.Series(month, dtype=float).groupby(records.cells(year).to_numpy())
    if (by_year.max() - by_year.min()).max() < _SEASON:
        return year
    return "month" if dated or records.having("day") else f"{year},{months[0]}"
