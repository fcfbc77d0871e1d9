"""A proposal for the id and the occasion of a log whose header does not announce them."""

import pandas as pd

from recapture.display.shell import typed
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.cells.stray_rows import ROW_NAME
from recapture.readers.columns.coordinates import is_coordinate, names_a_trap
from recapture.readers.words.dates import any_date
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import TIMED, role, words_of

_ROWS_TO_JUDGE = 50_000
_MARKS = {"chip", "microchip", "transponder", "collar", "uid", "code", "name", "genotype"}
#: A column with no telling name must have a value for every so many rows, and this many in all.
_MOST_CAPTURES, _FEWEST_ANIMALS = 10, 8


def proposal(records: Records) -> str:
    """A sentence that gives the flags, or nothing where no column looks like an animal's id."""
    if not records.headed:
        return ""
    frame = records.frame[:_ROWS_TO_JUDGE].apply(values.known_texts)
    stated = records.columns(records.options.id)[:1]
    for tag in stated or _likely_ids(records, frame):
        if tag in frame and (times := _likely_time(records, frame, tag)):
            flag, columns = times
            flags = [] if stated else [f"--id {typed(tag)}"]
            if not (records.has_time() or records.options.session):
                flags.append(f"{flag} {typed(','.join(columns))}")
            found = f"'{tag}' seems to name the animal and '{','.join(columns)}' the time"
            return f"It looks like a row a capture: {found}. If so, add {' '.join(flags)}."
    return ""


def _likely_ids(records: Records, frame: pd.DataFrame) -> list[str]:
    """Columns whose values come again, the likeliest first."""
    traits = [x for x in frame if subject(x) == "species" or "sex" in words_of(x)]
    ranks = {}
    for name, column in frame.items():
        texts, rows = pd.Index(column.dropna().unique(), dtype="str"), column.count()
        words = words_of(name)
        is_other = records.roles[name] not in (None, "id") or name == ROW_NAME
        is_other = is_other or any(subject(x) or names_a_trap(x) for x in (name, *words))
        if is_other or is_coordinate(name) or not 2 < len(texts) < rows > len(frame) / 2:
            continue
        if _are_dates(name, texts) or texts.str.fullmatch(r"-?[0-9]{1,3}[.,][0-9]+").mean() > 0.2:
            continue
        is_named = _is_named(name)
        is_varied = len(texts) >= max(_FEWEST_ANIMALS, rows / _MOST_CAPTURES)
        # An animal keeps its species and its sex.
        changes = max(((frame[x].groupby(column).nunique() > 1).mean() for x in traits), default=0)
        if (is_named or is_varied) and changes < 0.2:
            ranks[name] = (
                is_named and is_varied,
                is_named,
                round(rows / len(frame), 1),
                len(texts),
            )
    return sorted(ranks, key=ranks.__getitem__, reverse=True)


def _is_named(name: str) -> bool:
    return any(role(word) == "id" or word in _MARKS for word in (name, *words_of(name)))


def _likely_time(records: Records, frame: pd.DataFrame, tag: str) -> tuple[str, list[str]] | None:
    """A flag and its columns. They must tell at least some captures of an animal apart."""
    options = records.options
    given = records.columns(options.occasion or options.date)
    parts = records.date_parts
    dates = [x for x in frame if _are_dates(x, pd.Index(frame[x].dropna().unique(), dtype="str"))]
    numbered = [x for x in frame if records.roles[x] in TIMED]
    numbered += [x for x in frame if subject(x) == "time" and x not in (*numbered, *parts)]
    years = records.having("year")[:1]
    candidates = [
        *[("--occasion", given)] * bool(given),
        *(("--date", [name]) for name in dates),
        *[("--date", parts)] * (len(parts) == 3),
        *(("--occasion", [x]) for x in numbered if x not in dates and records.roles[x] != "day"),
        *[("--session", parts)] * (len(parts) == 2 and parts[:1] == years),
        *(("--occasion", [name]) for name in (*records.having("day"), *years)),
    ]
    animals = frame[frame[tag].notna()]
    again = animals.duplicated(tag).sum()
    for share in (0.5, 0.95) if _is_named(tag) else (0.5,):
        for flag, columns in candidates:
            known = set(columns) <= set(frame)
            if known and animals.duplicated([tag, *columns]).sum() < share * again:
                return flag, columns
    return None


def _are_dates(name: str, texts: pd.Index) -> bool:
    """A plain number is a spreadsheet's date only under a heading that says so."""
    texts = texts[:100]
    if not len(texts) or (texts.str.fullmatch("[0-9.]{1,8}").all() and subject(name) != "time"):
        return False
    return sum(bool(any_date(x)) for x in texts) >= 0.9 * len(texts)
