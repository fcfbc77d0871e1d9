"""From the rows under a header to named columns, without the rows that are not data."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import Grid, each
from recapture.readers.words.vocabulary import plain, role

#: The name given to a first column that has none.
ROW_NAME = "(row name)"


def comments(body: pd.DataFrame, names: list[str]) -> Bools:
    """The rows that are comments, or repeats of the header."""
    first, lone = body.iloc[:, 0], (_filled(body) == 1) & (body.shape[1] > 1)
    aside = each(first, lambda t: t.str.match("#+[ \u00a0]") & ~t.str.fullmatch("#+.[0-9]+"))
    aside |= each(first, lambda t: t.str.startswith(("#", "```")) & ~t.isin(values.ERRORS)) & lone
    if names:
        pairs = zip(names, body.items(), strict=False)
        aside |= np.all([(column == name).to_numpy() for name, (_, column) in pairs], axis=0)
    return np.asarray(aside)


def behind_a_hash(body: pd.DataFrame, names: list[str], aside: Bools) -> tuple[Bools, Bools]:
    """Of the rows not yet `aside`: data that a # takes out, and labels that look like it."""
    first = body.iloc[:, 0]
    marked = each(first, lambda t: t.str.startswith("#") & ~t.isin([*values.ERRORS, "#N/A"]))
    marked = marked & ~aside
    if (marked | aside).all() or not marked.any():
        return marked & False, marked & False
    # Tags and sites are often written as #12, and then seldom only some of them.
    is_label = bool(names) and role(names[0]) not in ("session", "trap")
    labels = marked & is_label & each(first, lambda t: t.str.fullmatch(r"#\W?[0-9]+\w?"))
    return marked & ~labels, labels


def notes_below(body: pd.DataFrame, aside: Bools) -> Bools:
    """The lines of prose under the table, given the rows that are `aside` already."""
    filled = _filled(body)
    prose = each(body.iloc[:, 0], lambda t: t.str.contains(r"[^\W\d_]{2}.*[ :]|[ :].*[^\W\d_]{2}"))
    below = np.cumprod((aside | prose & (filled <= max(1, np.max(filled) // 2)))[::-1])[::-1] > 0
    return np.asarray(below & ~aside & ~below.all())


def is_units(rows: list[list[str]]) -> bool:
    """Whether the first of two rows has only dashes and words such as "(g)", and no id."""
    if len(rows) < 2 or rows[0][0][:1] not in ("", "(", "-"):
        return False
    words = pd.Index([cell for cell in rows[0] if cell.strip("-")], dtype="str")
    numbers = words.str.match("-?[0-9]").any()
    return bool((values.marks(words) == values.OTHER).all()) and not numbers


def name_columns(names: list[str], body: pd.DataFrame, grid: Grid) -> dict[str, int]:
    """A distinct name for each column that is named or in use, with its place in the grid."""
    used = [bool(each(column, lambda texts: texts != "").any()) for _, column in body.items()]
    width = len(names) - next((i for i, name in enumerate(reversed(names)) if name), 0)
    beyond = [place for place in range(width, len(used)) if used[place]] if names else []
    if beyond:
        spilled = each(body.iloc[:, beyond[0]], lambda texts: texts != "")
        if beyond == [width] and spilled.all() and body.iloc[:, 0].is_unique and not grid.decimal:
            names = ["", *names]  # R writes row names with no cell for them in the header
        elif names[0] != "Session" and grid.place == "line" and not spilled.all():
            raise InputError(
                "this line has more cells than the header has names. Is there a comma inside a "
                "number or a note, or a column without a name?",
                row=int(body.index[spilled.argmax()]) - 1,
            )
    chosen: dict[str, int] = {}
    for place in range(len(used)):
        name = " ".join(names[place].split()) if place < len(names) else ""
        inner = not names and any(used[:place]) and any(used[place:])  # an occasion with no catch
        index = place == 0 and bool(names) and (not name or name.startswith("Unnamed: "))
        if (name or used[place] or inner) and not index:
            name = name or f"column {place + 1}"
            while name in chosen:
                name += "."
            chosen[name] = place
        elif index and used[0]:
            chosen[ROW_NAME] = 0
    return chosen


def totals(frame: pd.DataFrame) -> Bools:
    """The rows labelled as totals. "All" can be a value too, so it must come last."""
    labelled = np.zeros(len(frame), dtype=bool)
    for name in list(frame)[:3]:
        texts = frame[name].cat.categories
        likely = texts[texts.str.match(r"(?i)\W*(sub|grand)?\W?(tot|s[ou]m|all|overall)|Σ|∑")]
        words = [
            x
            for x in likely[:1000]
            if role(x) == "total"
            or x in ("Σ", "∑")
            or plain(x).removeprefix("sub").startswith("total")
        ]
        found = frame[name].isin(words).to_numpy() if words else labelled
        if words and (
            (found.sum() == 1 and found[-1])
            or (found.mean() < 0.5 and all("total" in plain(x) for x in words))
        ):
            labelled |= found
    return labelled


def _filled(body: pd.DataFrame) -> np.ndarray:
    """How many cells of each row hold anything."""
    return np.asarray(sum(each(x, lambda t: t != "").astype(np.int16) for _, x in body.items()))
