"""A trap's effort written in digits. 101 may be a total, or a digit for each of three occasions."""

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.cells.values import ROUNDED
from recapture.readers.words.vocabulary import words_of

#: A total of only zeros and ones is taken to have no more digits than this.
_TOTAL_DIGITS = 3


def usage_in(records: Records, name: str, occasions: int, stated: str | None) -> Floats | None:
    """A row a trap and a column an occasion, or None where the column holds totals.

    The captures show at least so many `occasions`, or 0 where there are none yet. `stated` is
    the user's --usage.
    """
    texts = records.frame[name].astype("str").str.removeprefix("'")
    if (rounded := texts.str.fullmatch(ROUNDED).to_numpy()).any():
        raise records.error(
            rounded,
            f"'{name}' was stored as a number, and has lost digits. Export it again as text, or "
            "give each occasion a column.",
        )
    if texts.str.fullmatch(r"[0-9]+(\.[0-9]+)?( +[0-9]+(\.[0-9]+)?)+").all():
        cells = _as_table(records, name, texts.str.split())
        return joined_usage(cells) if is_in_blocks(cells) else cells.to_numpy(float)
    if stated == "total" or not texts.str.fullmatch("[0-9]+").all():
        return None
    if stated is None and not _has_a_digit_an_occasion(texts, name, occasions):
        return None
    digits = _as_table(records, name, texts.map(list)).to_numpy(float)
    if (digits > 1).any():
        records.warn(
            f"took each digit of '{name}' as an occasion, and any above 1 as 1, as secr does. If "
            "they are amounts, put spaces between them. If each is a total, add --usage total."
        )
    return np.asarray(np.minimum(digits, 1))


def is_in_blocks(cells: pd.DataFrame) -> bool:
    """Whether columns are runs of occasions, as in "11111 11011", and not amounts such as 10."""
    columns = [column.astype("str") for _, column in cells.items()]
    return all(x.str.fullmatch("[01]+").all() and x.str.len().nunique() == 1 for x in columns) and (
        any(x.str.fullmatch("0[01]+|[01]{3,}").any() for x in columns)
        and not all(x.str.fullmatch("10*").all() for x in columns)
    )


def joined_usage(cells: pd.DataFrame) -> Floats:
    """Such runs, with a column for each digit."""
    return np.array([list("".join(row)) for row in cells.astype("str").to_numpy()], dtype=float)


def _has_a_digit_an_occasion(texts: pd.Series, name: str, occasions: int) -> bool:
    """By the whole column, its name and the captures. Where those leave it open, ask."""
    width, is_even = int(texts.str.len().max()), texts.str.len().nunique() == 1
    is_binary, is_called_usage = texts.str.fullmatch("[01]+").all(), "usage" in words_of(name)
    if texts.str.match("0[0-9]").any():
        return True
    if width == 1:
        return False
    if is_even and 1 < width <= occasions and texts.str.fullmatch("[1-9]0+").all():
        return False  # as usage, no trap would have been set after the first occasion
    if not is_binary:
        is_in_doubt = is_called_usage and is_even and width == occasions
        return _settled(texts, name, width) if is_in_doubt else False
    if width > _TOTAL_DIGITS or not occasions:
        return True
    if is_called_usage:
        return width >= occasions > 1 or _settled(texts, name, width)
    if width < occasions or (occasions == 1 and not (is_even and width == _TOTAL_DIGITS)):
        return False
    return (is_even and width == occasions == _TOTAL_DIGITS) or _settled(texts, name, width)


def _settled(texts: pd.Series, name: str, width: int) -> bool:
    """True for codes too long to be a total. Anything else is put to the user."""
    if width > _TOTAL_DIGITS + 1:
        return True
    raise InputError(
        f"'{texts[texts.str.len() == width].iloc[0]}' in '{name}' could be a total, or a digit "
        f"for each of {width} occasions. Add --usage total or --usage by-occasion."
    )


def _as_table(records: Records, name: str, parts: pd.Series) -> pd.DataFrame:
    lengths = parts.map(len).to_numpy()
    if (short := lengths < lengths.max()).any():
        raise records.error(
            short,
            f"'{name}' has {lengths[short][0]} occasions here, and {lengths.max()} for other "
            "traps. A spreadsheet may have dropped its leading zeros. Give each occasion a "
            "column. If these are totals, add --usage total.",
        )
    return pd.DataFrame(parts.tolist())
