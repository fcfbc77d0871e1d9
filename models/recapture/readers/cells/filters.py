"""The conditions of --where."""

import difflib
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats
from recapture.display.numbers import listing, some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.options import ReadOptions, as_list, find_column
from recapture.readers.words.dates import day_numbers, read_date

_OPERATOR = re.compile("!=|<=|>=|==|=|<|>")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
#: Signs of another language's operators, or of two conditions in one.
_FOREIGN = re.compile(r"[=<>!~&|*%]| (and|or) ", re.IGNORECASE)
_USAGE = (
    "Write each --where as a column, one of =, !=, <, <=, > and >=, and a value, such as "
    '"weight>=20" or "species=vole,mouse". Repeat the flag for each condition.'
)


@dataclass(frozen=True)
class Condition:
    """`values` are alternatives. Unless they are `literal`, each may hold several with commas."""

    column: str
    operator: str
    values: tuple[str, ...]
    literal: bool = False

    def __str__(self) -> str:
        return f"{self.column} {self.operator} {listing(self.values, 'or')}"

    @property
    def is_ordering(self) -> bool:
        return self.operator in _ORDERS

    def settled(self, texts: pd.Index) -> tuple["Condition", list[str]]:
        """The condition with each value on its own, and the values that none of the texts has."""
        if self.is_ordering:
            return self, []
        known, each = set(_comparable(texts)), []
        for value in self.values:
            whole = self.literal or _comparable([value])[0] in known
            each += [value] if whole else [part.strip() for part in value.split(",")]
        absent = [x for x, key in zip(each, _comparable(each), strict=True) if key not in known]
        for value in absent:
            if _FOREIGN.search(value) and not self.literal:
                raise InputError(f"--where cannot follow '{value}'. {_USAGE}")
            mistyped = difflib.get_close_matches(value.casefold(), list(known)[:1000], cutoff=0.75)
            if self.operator == "=" or (mistyped and not value.isdecimal()):
                raise InputError(
                    f"no row has {self.column}={value}. Its values are {some(texts, 20)}."
                )
        return replace(self, values=tuple(each), literal=True), absent

    def holds(
        self, column: pd.Series, decimal: tuple[str | None, str | None], date_order: str | None
    ) -> Bools:
        """For each row of a categorical column of text. An ordering fails where it is missing."""
        texts, codes = column.cat.categories, column.cat.codes.to_numpy()
        if not self.is_ordering:
            same = _comparable(texts).isin(_comparable(self.values))
            return np.asarray(same[codes] == (self.operator == "="))
        (text,) = self.values
        limit = values.numbers(pd.Series([text], dtype="category"), "point", decimal[1])[0]
        if np.isfinite(limit) and ("," not in text or "comma" in decimal):
            kind, found = "number", values.numbers(column, *decimal)
        elif read_date(text, date_order or "dmy") or read_date(text, date_order or "mdy"):
            days = _days([*texts, text], date_order)
            kind, found, limit = "date", days[codes], days[-1]
        else:
            raise InputError(f"--where can order only numbers and dates, not '{text}'. {_USAGE}")
        if (wrong := np.isnan(found) & ~values.missing_rows(column)).any():
            raise InputError(
                f"'{column[wrong].iloc[0]}' in '{self.column}' is not a {kind}, so --where "
                f"cannot hold it against {text}.",
                row=int(column.index[wrong][0]) - 1,
            )
        return np.asarray(_ORDERS[self.operator](found, limit))


def conditions(options: ReadOptions, names: Sequence[str]) -> list[Condition]:
    """Those of `where`, on columns with these names. Equalities on one column are alternatives."""
    parsed: list[Condition] = []
    for given in as_list(options.where):
        if isinstance(given, Mapping):
            parsed += [
                Condition(_column(str(key), names), "=", tuple(map(str, as_list(x))), literal=True)
                for key, x in given.items()
            ]
        elif not isinstance(given, Condition):
            parsed.append(_parse(str(given), names))
    merged: dict[object, Condition] = {}
    for place, new in enumerate(parsed):
        key = (new.column, new.literal) if new.operator == "=" else place
        merged[key] = replace(new, values=merged[key].values + new.values) if key in merged else new
    return [*merged.values()] + [
        given for given in as_list(options.where) if isinstance(given, Condition)
    ]


def _parse(text: str, names: Sequence[str]) -> Condition:
    """A column's own name may hold an operator, so each is tried as the one that divides."""
    splits = [
        (text[: x.start()].strip(), x[0], text[x.end() :].strip()) for x in _OPERATOR.finditer(text)
    ]
    if not splits:
        raise InputError(f"--where cannot follow '{text}'. {_USAGE}")
    name, sign, value = next((split for split in splits if split[0] in names), splits[0])
    stray = name not in names and re.search(r"^[!~-]|[^\w)\]'\"`.]$| (not|in|is)$", name)
    if not name or stray or (sign in _ORDERS and (not value or _FOREIGN.search(value))):
        raise InputError(f"--where cannot follow '{text}'. {_USAGE}")
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    return Condition(_column(name, names), "=" if sign == "==" else sign, (value,))


def no_column(text: str, names: Sequence[str]) -> InputError:
    """The error for a name that fits none of the columns, or several."""
    return InputError(f"it has no single column '{text}'. Its columns are {some(names, 30)}.")


def _column(text: str, names: Sequence[str]) -> str:
    if (name := find_column(text, names)) is None:
        raise no_column(text, names)
    return name


def _comparable(texts: Sequence[str] | pd.Index) -> pd.Index:
    return (
        pd.Index(texts, dtype="str")
        .str.normalize("NFC")
        .str.casefold()
        .str.replace(r"\.0+$", "", regex=True)
    )


def _days(texts: list[str], order: str | None) -> Floats:
    """Each text as a number of days, the last being the limit. NaN for one that is no date."""
    orders = [order] if order else ["dmy", "mdy"]
    readings = [day_numbers(read_date(text, each) for text in texts) for each in orders]
    fewest = min(np.isnan(days).sum() for days in readings)
    first, *others = [days for days in readings if np.isnan(days).sum() == fewest]
    for other in others:
        if not np.array_equal(
            np.sign(first - first[-1]), np.sign(other - other[-1]), equal_nan=True
        ):
            raise InputError(
                "its dates could be day/month or month/day, and that changes the rows that "
                "--where keeps. Add --date-order dmy or --date-order mdy."
            )
    return first
