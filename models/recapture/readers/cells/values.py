"""Numbers, marks and covariates from the text of cells."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.arrays import Bools, Floats
from recapture.errors import InputError
from recapture.readers.cells.grid import each, in_use

MISSING = [
    "",
    "na",
    "n/a",
    "#n/a",
    "<na>",
    "nd",
    "n.d.",
    "n.a.",
    "nan",
    "null",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
]
CAUGHT = [
    "1",
    "true",
    "x",
    "yes",
    "y",
    "t",
    "✓",
    "✔",
    "s",
    "sim",
    "si",
    "sí",
    "oui",
    "verdadeiro",
    "verdadero",
    "vrai",
]
MISSED = ["0", "false", "no", "n", "f", "não", "nao", "non", "falso", "faux"]
#: What a spreadsheet exports where a formula failed. #N/A, which people also type, is MISSING.
ERRORS = ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
#: What a spreadsheet makes of a long run of digits, such as 9.85E+14.
ROUNDED = r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"
_RECAPTURE = ["r", "recap", "recapture", "recaptured", "recaptura", "marked", "clipped", "tagged"]
_FIRST_CAPTURE = ["new", "unmarked", "u", "unclipped", "untagged", "novo", "nuevo", "nouveau"]
#: What `marks` makes of a cell.
NO, YES, BLANK, DOT, ABSENT, OTHER = range(6)
#: One of those for each text.
Marks: TypeAlias = NDArray[np.integer]

_EXPONENT = r"([eE][+-]?[0-9]{1,3})?"
_FORMS = {
    "point": (
        rf"[+-]?(([1-9][0-9]{{0,2}}(,[0-9]{{3}})+|[0-9]+)(\.[0-9]*)?|\.[0-9]+){_EXPONENT}",
        ",",
        ".",
    ),
    "comma": (
        rf"[+-]?(([1-9][0-9]{{0,2}}(\.[0-9]{{3}})+|[0-9]+)(,[0-9]*)?|,[0-9]+){_EXPONENT}",
        ".",
        ",",
    ),
}
_GAP = "[ '’\u00a0\u202f\u2009]"


def is_missing(texts: pd.Index) -> Bools:
    """Which texts say that there is no value."""
    return np.asarray(texts.str.lower().isin(MISSING))


def missing_rows(column: pd.Series) -> Bools:
    """The rows of a categorical column that have no value."""
    return each(column, is_missing)


def known_codes(column: pd.Series) -> pd.Series:
    """A number for each row's value, or NaN where it has none."""
    return column.cat.codes.where(~missing_rows(column))


def known_texts(column: pd.Series) -> pd.Series:
    """Each row's value as text, or NaN where it has none."""
    return column.astype("str").where(~missing_rows(column))


def distinct(column: pd.Series) -> pd.Index:
    """The texts that some row has, apart from those that say that there is no value."""
    texts = in_use(column).cat.categories
    return texts[~is_missing(texts)]


def marks(texts: pd.Index) -> Marks:
    """What each text says of a capture."""
    words = texts.str.lower().str.replace(r"^([01])([.,]0+)?(e\+?0+)?$", r"\1", regex=True)
    cases = [words.isin(MISSED), words.isin(CAUGHT), words == "", words == ".", words.isin(MISSING)]
    return np.select(cases, [NO, YES, BLANK, DOT, ABSENT], OTHER).astype(np.int8)


def detection_marks(texts: pd.Index) -> Marks:
    """The same, for a column that says whether an animal was found."""
    found = "(found|seen|detected|caught|captured|present)"
    yes, no = (texts.str.fullmatch(f"(?i){x}") for x in (found, f"not[ _-]?{found}|absent|missed"))
    return np.select([yes, no], [YES, NO], marks(texts))


def recapture_marks(texts: pd.Index) -> Marks:
    """The same, for a column that says whether an animal bore a mark."""
    words = texts.str.lower()
    return np.select([words.isin(_RECAPTURE), words.isin(_FIRST_CAPTURE)], [YES, NO], marks(texts))


def numbers(
    column: pd.Series, implied: str | None, stated: str | None, *, counts: bool = False
) -> Floats:
    """A column as numbers, NaN where it has none.

    In "1.234" the mark is as `stated`, or as the column's other values show, or as the kind of
    file has `implied`. Where it stays in doubt and matters, the user is asked.
    """
    column = in_use(column)
    texts = column.cat.categories.str.replace("−", "-")
    grouped = texts.str.fullmatch(rf"[+-]?[0-9]{{1,3}}({_GAP}[0-9]{{3}})+([.,][0-9]*)?")
    texts = (
        texts.where(~grouped, texts.str.replace(_GAP, "", regex=True)) if grouped.any() else texts
    )
    read = {mark: _under(texts, *form) for mark, form in _FORMS.items()}
    point, comma = (np.isfinite(values) for values in read.values())
    unclear = point & comma & (read["point"] != read["comma"])
    values = np.where(point, read["point"], read["comma"])
    if unclear.any():
        shown = {
            mark
            for mark, only in (("point", point & ~comma), ("comma", comma & ~point))
            if only.any()
        }
        mark = stated or (shown.pop() if len(shown) == 1 else None)
        mark = mark or _likely(texts[unclear], bool((point & ~unclear).any()), implied, counts)
        if mark is None:
            row = int(unclear[column.cat.codes].argmax())
            raise InputError(
                f"'{column.iloc[row]}' in '{column.name}' could have a decimal mark or a thousands "
                "separator. Say which mark is the decimal one: --decimal point or --decimal comma.",
                row=int(column.index[row]) - 1,
            )
        values = np.where(unclear, read[mark], values)
    return np.asarray(values[column.cat.codes.to_numpy()])


def covariate(column: pd.Series, implied: str | None, stated: str | None) -> pd.Series:
    """A column as numbers if all its values are, and else as text. Codes such as 007 stay text."""
    column = in_use(column)
    present = distinct(column)
    if (
        present.str.fullmatch(rf"[-+−0-9.,eE{_GAP[1:]}+").all()
        and not present.str.match("0[0-9]").any()
    ):
        values = numbers(column, implied, stated)
        if (np.isfinite(values) | missing_rows(column)).all():
            exact = (
                np.isfinite(values).all()
                and (values == values.round()).all()
                and np.abs(values).max(initial=0) < 2**53
            )
            return pd.Series(
                values.astype(np.int64) if exact else values, column.index, name=column.name
            )
    return known_texts(column)


def label(column: pd.Series, implied: str | None, stated: str | None) -> pd.Series:
    """The same for a column that names things, in which 1.1 and 1.10, or 1E2 and 100, are two."""
    typed, texts = covariate(column, implied, stated), in_use(column).cat.categories
    if typed.dtype == "str" or not texts.str.contains(r"[eE]|[.,][0-9]*[1-9]0+$").any():
        return typed
    return column.astype("str").where(typed.notna())


def _under(texts: pd.Index, pattern: str, thousands: str, decimal: str) -> Floats:
    valid, values = np.asarray(texts.str.fullmatch(pattern)), np.full(len(texts), np.nan)
    digits = (
        texts[valid].str.replace(thousands, "", regex=False).str.replace(decimal, ".", regex=False)
    )
    values[valid] = digits.to_numpy(object).astype(float)
    return values


def _likely(unclear: pd.Index, beside_whole: bool, implied: str | None, counts: bool) -> str | None:
    """The decimal mark, for values with one mark and three digits after it."""
    points = unclear.str.contains(".", regex=False)
    if points.any() != points.all():
        return implied
    own, other = ("point", "comma") if points.all() else ("comma", "point")
    round_ = unclear.str.endswith("000").all()
    if counts and not round_:  # a count has no fraction
        return own if implied == own else other
    if counts:  # 1 to three places, or a thousand
        return other if implied == other else own if implied == own and not beside_whole else None
    # Without whole numbers beside them, either reading only changes the covariate's unit.
    return implied if beside_whole and (implied or own != "point") else own
