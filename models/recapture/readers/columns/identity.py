"""Which rows of a log are captures of which animal."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from recapture.arrays import Bools, Ints
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each, in_use
from recapture.readers.cells.records import Records
from recapture.readers.columns import doubts
from recapture.readers.columns.proposals import proposal
from recapture.readers.columns.session_advice import sessions_of_years, year_columns
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import plain, role, words_of

_NO_ID = [
    *values.MISSING,
    *("none", "unknown", "unk", "unmarked", "untagged", "notag", "no tag", "escaped", "empty"),
    *("no catch", "no capture", "no captures"),
    *("s/n", "sem marca", "sin marca", "non marqué", "nenhum", "ninguno", "aucun"),
]
#: What people write where an animal has no tag, and that could also be a tag.
_PLACEHOLDER = r"(?i)0+([.,]0+)?|-1|-?9{2,}|x+|\?+|new"
#: Ids seem to restart where this share of them recurs at another place, or in another year.
_RECUR = {"place": 0.5, "year": 0.8}


def id_parts(records: Records) -> list[str]:
    """The column of tags, then any that the tags restart by. Empty where there is none."""
    if not records.options.id:
        proposed = proposal(records) if len(records.having("id")) > 1 else ""
        name = records.only("id", remedy=proposed or "Name the animal's with --id.")
        return [name] if name else []
    parts = records.columns(records.options.id)
    real = [records.column(name) for name in parts if name in records.whole]
    if not real:
        raise InputError("--id needs the column of tags as well as the year, as in --id tag,year.")
    tag = max(real, key=lambda x: (role(x) == "id", not subject(x), records.whole[x].nunique()))
    return [tag, *(name for name in parts if name != tag)]


def lacks_id(column: pd.Series) -> Bools:
    """The rows that name no animal."""
    return each(column, lambda texts: texts.str.lower().isin(_NO_ID))


def identified(records: Records, name: str, chosen: Bools) -> Bools:
    """Those of the `chosen` rows that have an id. Ids that may be misspelt are reported."""
    column = records.frame[name]
    rounded = chosen & each(column, lambda t: t.str.fullmatch(values.ROUNDED))
    if rounded.any():
        raise records.error(
            rounded,
            f"the id '{column[rounded].iloc[0]}' was rounded by a spreadsheet, which merges "
            "different animals. Export it again from the original, with the column formatted as "
            "text.",
        )
    named = chosen & ~lacks_id(column)
    if (anonymous := chosen & ~named).any():
        records.warn(
            f"set aside {anonymous.sum()} row(s) with no '{name}': {records.lines(anonymous)}."
        )
    ids = in_use(column[named]).cat.categories
    loose = ids.str.lower().str.replace(r"^0+|\.0$|[ \t?*_-]+", "", regex=True)
    doubts.warn_of_odd_ids(records, name, ids)
    if len(pc.unique(pa.array(loose))) < len(ids):
        twins = ids[loose.duplicated(False)]
        ordered = sorted(twins, key=lambda x: plain(x).lstrip("0"))
        records.warn(
            f"the ids {some(quoted(ordered), 6)} differ only in case, spaces or zeros, or in "
            "punctuation. They were kept apart as different animals; correct any that are the same."
        )
    if trimmed := [x for x in records.respaced[name] if x]:
        records.warn(
            f"the ids {some(quoted(trimmed))} occur with and without spaces around them, and "
            "were merged."
        )
    return named


def animals(records: Records, parts: list[str]) -> Ints:
    """A number from 0 for each row's animal."""
    key = np.zeros(len(records.frame), dtype=np.int64)
    for name in parts:
        column = records.cells(name)
        if name != parts[0] and (blank := values.missing_rows(column)).any():
            raise records.error(blank, f"this capture has no '{name}', which is part of its id.")
        key = pd.factorize(key * len(column.cat.categories) + column.cat.codes.to_numpy())[0]
    return key


def check_placeholders(records: Records, name: str, occasion: Ints) -> None:
    """An id such as 0 or 999 may stand for "no tag". Where its rows bear that out, ask."""
    column = records.frame[name]
    texts, codes = column.cat.categories, column.cat.codes.to_numpy()
    rows_of = np.bincount(codes, minlength=len(texts))
    for code in np.flatnonzero(texts.str.fullmatch(_PLACEHOLDER) & (rows_of > 0)):
        text, mine = texts[code], codes == code
        others = texts[(rows_of > 0) & (texts != text)]
        if not len(others) or not _stands_out(text, others):
            continue
        blank = [values.missing_rows(records.frame[x]) for x in records.unused]
        undescribed = any(x[mine].all() and x[~mine].mean() < 0.2 for x in blank)
        repeated = pd.DataFrame({"id": codes, "on": occasion}).duplicated().to_numpy()
        crowded = repeated[mine].any() and repeated[~mine].mean() < 0.02
        alone = mine.sum() > 1 and not np.isin(occasion[mine], occasion[~mine]).any()
        remedy = f"If it stands for no animal or no tag, add --where {typed(f'{name}!={text}')}."
        if (undescribed or crowded or alone) and not records.options.id:
            raise records.error(
                mine,
                f"'{text}' in '{name}' seems to be a placeholder, and not an animal. {remedy} If "
                f"it is an animal, add --id {typed(name)}.",
            )
        records.warn(
            f"took '{text}' in '{name}' as an animal, though it is unlike the other ids. {remedy}"
        )


def _stands_out(text: str, others: pd.Index) -> bool:
    """99 is an ordinary tag beside 98, and so is X beside other letters."""
    if text.startswith("9"):
        numbers = pd.to_numeric(others, errors="coerce")
        return not (np.abs(numbers - int(text)) < int(text) / 2).any()
    return not (text.isalpha() and others.str.fullmatch(r"[^\W\d_]{1,3}").mean() > 0.5)


def check_restarts(records: Records, tag: str, animal: Ints) -> None:
    """Ask where the same ids come again at each site or in each year: they may be new animals."""
    by = {name: "place" for name in records.unused if records.subject(name) == "place"}
    by |= {name: "place" for name in records.unused if records.is_grouping(name)}
    by |= dict.fromkeys(year_columns(records), "year")
    for name, kind in by.items():
        if name in records.used_as("occasion") or records.options.period == "year":
            continue
        column = records.cells(name)
        known = ~values.missing_rows(column)
        if column[known].nunique() < 2:
            continue
        pairs = pd.DataFrame({"group": column.cat.codes.to_numpy(), "animal": animal})[known]
        pairs = pairs.drop_duplicates()
        sizes = pairs["group"].value_counts()
        recurring, could = int(pairs["animal"].duplicated().sum()), int(sizes.sum() - sizes.max())
        # Through sessions, animals are meant to come again. But hardly all of them do.
        is_followed = kind == "year" and records.options.has_sessions
        if recurring < (max(20, 0.95 * could) if is_followed else max(2, _RECUR[kind] * could)):
            continue
        if is_followed:
            records.warn(
                f"nearly every id in '{tag}' comes again in another '{name}'. If the ids start "
                "afresh each time, no animal can be followed, and an open model is wrong."
            )
            continue
        doubt = (
            f"the ids in '{tag}' come again for each '{name}'. If they restart there, so that "
            f"they are different animals, {restart_advice(records, tag, name)}."
        )
        if not records.options.id:
            follow = ""
            if kind == "year":
                follow = f", and to follow them, --session {typed(sessions_of_years(records))}"
            raise InputError(
                f"{doubt} If they are the same animals, add --id {typed(tag)}{follow}."
            )
        records.warn(f"{doubt} They were taken as the same animals.")


def restart_advice(records: Records, tag: str, name: str) -> str:
    """How to say that the ids start afresh for each value of a column."""
    both = ",".join([*records.columns(records.options.id or tag), name])
    return records.options.advice("id", both)


def check_other_marks(records: Records, tag: str, animal: Ints, occasion: Ints) -> None:
    """Hold the ids against a column that says "recapture", and against one of former tags."""
    for name in records.unused:
        column = records.frame[name]
        if records.roles[name] == "recaptured":
            said = each(column, values.recapture_marks)
            if values.OTHER in said:
                continue
            again = occasion > pd.Series(occasion).groupby(animal).transform("min").to_numpy()
            repeat = pd.Series(animal).duplicated().to_numpy() & ~again
            if (odd := np.where(again, said == values.NO, (said == values.YES) & ~repeat)).any():
                records.warn(
                    f"'{name}' and the ids disagree on whether {records.lines(odd)} is a "
                    "recapture. The ids were followed. A tag that was misread, lost or used twice "
                    "changes N; one from an earlier study does not."
                )
        elif _names_a_former_tag(name):
            known = column.isin(records.frame[tag].unique()).to_numpy()
            differs = (column.astype("str") != records.frame[tag].astype("str")).to_numpy()
            if (other := known & differs).any():
                records.warn(
                    f"'{name}' on {records.lines(other)} is the id of another animal. If one "
                    "animal was tagged again, give it one id throughout."
                )


def _names_a_former_tag(name: str) -> bool:
    words = set(words_of(name))
    former = words & {"old", "former", "previous", "prev", "replaced"}
    return bool(former) and any(role(word) == "id" for word in words)
