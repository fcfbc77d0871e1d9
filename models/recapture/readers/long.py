"""One row a capture: an id, and an occasion or a date."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from recapture.arrays import Bools, Ints
from recapture.captures import Captures, Histories, Source
from recapture.captures.base import check_size
from recapture.errors import InputError
from recapture.readers import doubts, values
from recapture.readers.dates import month_number, parse_dates
from recapture.readers.grid import each, in_use
from recapture.readers.options import names_in
from recapture.readers.records import Records, quoted, some
from recapture.readers.vocabulary import plain

_NO_ID = [
    *values.MISSING,
    *[
        "none",
        "unknown",
        "unk",
        "unmarked",
        "untagged",
        "notag",
        "no tag",
        "escaped",
        "empty",
        "no catch",
        "no capture",
    ],
    *["no captures", "s/n", "sem marca", "sin marca", "non marqué", "nenhum", "ninguno", "aucun"],
]


def read_long(records: Records) -> Captures:
    """Each animal's history from its captures. Other columns become its covariates."""
    options = records.options
    id_name = (
        records.column(options.id)
        if options.id
        else records.only("id", remedy="Name the animal's with --id.")
    )
    if id_name is None:
        raise InputError(
            f"it needs a column for the animal. Name one of {some(list(records.frame), 12)} "
            "with --id."
        )
    numbered, dated = _time_columns(records, id_name)
    _drop_unidentified(records, id_name, numbered or dated[0])
    occasion, removal, labels = (
        _numbered(records, numbered, dated) if numbered else _dated(records, dated)
    )
    check_size(len(labels), 1)
    used = [id_name, numbered, *dated, "(row name)"]

    captured = _identified(records, id_name)
    if flag := _indicator(records, used):
        captured &= np.isin(each(records.frame[flag], values.marks), (values.YES, values.OTHER))
        used.append(flag)
    death, died = records.losses(used)
    used, removal = [*used, death], removal | died
    animal = records.frame[id_name].cat.codes.to_numpy().astype(np.int64)
    session = _session(records, used, None if numbered else occasion)
    if session:
        animal += records.frame[session].cat.codes.to_numpy() * (animal.max() + 1)
    levels = _kept_levels(records, session)
    records.frame, occasion, removal = (
        records.frame[captured],
        occasion[captured],
        removal[captured],
    )
    check_size(len(labels), int(captured.sum()))
    animal, animals = pd.factorize(animal[captured])

    caught = np.zeros((len(animals), len(labels)), dtype=bool)
    caught[animal, occasion] = True
    if repeats := len(animal) - int(caught.sum()):
        records.details.append(
            ("Counted once", f"{repeats} further capture(s) of an animal on one occasion")
        )
    if not flag:
        doubts.check_whole_grid(
            records, caught, animal, [x for x in records.frame if x not in used]
        )
    if len(animal) == len(animals) > 2 and not (options.id or flag or removal.any()):
        records.warn(
            f"no '{id_name}' occurs twice, so no animal was recaptured. If that column numbers the "
            "records, name the animal's with --id."
        )
    last = len(labels) - 1 - caught[:, ::-1].argmax(axis=1)
    if (revived := removal & (occasion < last[animal])).any():
        who = records.frame[id_name][revived].iloc[0]
        raise records.error(
            revived,
            f"animal {who} is removed here, but is caught again later.",
        )
    counts = np.ones(len(animals), dtype=np.int64)
    counts[animal[removal]] = -1

    others = [x for x in records.frame if x not in used and records.roles[x] != "trap"]
    covariates = _covariates(records, others, animal, occasion, id_name)
    if session:
        covariates[session] = pd.Categorical(covariates[session].astype(str), levels)
    _warn_of_mixed_studies(records, used)
    records.details.append(
        ("Columns", f"id '{id_name}', occasion {some(quoted([numbered] if numbered else dated))}")
    )
    if ignored := [x for x in records.having("trap") if x not in used]:
        records.details.append(("Not used", some(quoted(ignored))))
    plain_numbers = labels == [str(j + 1) for j in range(len(labels))]
    data = Histories(caught, counts, covariates=covariates)
    return data.with_source(
        Source(occasion_labels=() if plain_numbers else tuple(labels), lists=False)
    )


def _time_columns(records: Records, id_name: str) -> tuple[str | None, list[str]]:
    """The column that numbers the occasions, if any, and those that date them."""
    options, remedy = records.options, "Name the right one with --occasion or --date."
    dated = [records.column(name) for name in names_in(options.date)]
    if len(dated) not in (0, 1, 3):
        raise InputError("--date takes one column, or three as YEAR,MONTH,DAY.")
    if options.occasion:
        return records.column(options.occasion), dated or records.having("date")[:1]
    if dated:
        return None, dated
    records.roles[id_name] = "id"
    parts = [records.only(part, remedy=remedy) for part in ("year", "month", "day")]
    numbered = records.only("occasion", "pass", "visit", remedy=remedy)
    dated = (
        records.having("date")[:1]
        if numbered
        else [x for x in [records.only("date", remedy=remedy)] if x]
    )
    dated = dated or ([name for name in parts if name] if parts[1] and parts[2] else [])
    if numbered and records.roles[numbered] == "visit" and dated:
        # One trapping period of several nights, or a number for each specimen.
        if records.frame[numbered].nunique() in (1, len(records.frame)) and (
            len(records.frame[dated].drop_duplicates()) != records.frame[numbered].nunique()
        ):
            numbered = None
        else:
            doubts.warn_of_split_dates(records, numbered, dated)
    if not numbered and not dated:
        numbered = parts[2] or records.only("session", remedy=remedy)
    if not numbered and not dated:
        raise InputError(f"it needs a column for the occasion or the date. {remedy}")
    return numbered, dated


def _drop_unidentified(records: Records, id_name: str, time: str) -> None:
    """A row with neither an id nor an occasion is no capture. One with only an id is an error."""
    untimed = each(records.frame[time], values.is_missing)
    if untimed.any():
        if (lost := untimed & ~each(records.frame[id_name], _lacks_id)).any():
            raise records.error(
                lost, f"this capture has no '{time}'. Fill it in: leaving it out would change N."
            )
        records.warn(f"set aside {records.lines(untimed)}, with no '{id_name}' and no '{time}'.")
        records.frame = records.frame[~untimed]
    if not len(records.frame):
        raise InputError("it has no rows of data.")


def _numbered(records: Records, name: str, dated: list[str]) -> tuple[Ints, Bools, list[str]]:
    """Each row's occasion from 0, whether it removed the animal, and the occasions' labels."""
    column = in_use(records.frame[name])
    texts = column.cat.categories
    stems = set(texts.str.replace(r"[0-9]+$", "", regex=True))
    if not texts.str.fullmatch(r"-?[0-9]{1,4}([.,]0+)?").all():
        if len(stems) > 1 or not texts.str.fullmatch(r"[^0-9]+[0-9]{1,4}").all():  # not "night 3"
            wrong = ~each(column, lambda t: t.str.fullmatch(r"-?[0-9]{1,4}([.,]0+)?"))
            if wrong.mean() < 0.5:
                raise records.error(
                    wrong,
                    f"'{column[wrong].iloc[0]}' in '{name}' is not the number of an occasion.",
                )
            return _dated(records, [name])
        texts = texts.str.removeprefix(stems.pop())
    signed = each(column, lambda _: [int(x.replace(",", ".").split(".")[0]) for x in texts])
    number, stated = np.abs(signed), records.options.occasions
    low, high = int(number.min()), int(number.max())
    # Numbers that start far from 1 are years, days of the year, or part of a longer series.
    start = min(low, 1) if low <= high - low + 1 or (stated or 0) >= high else low
    end = high if stated is None else start + stated - 1
    check_size(end - start + 1, 1)
    if high > end:
        raise records.error(
            number > end,
            f"this capture is on occasion {number[number > end][0]}, beyond --occasions {stated}.",
        )
    doubts.check_empty_occasions(records, name, len(pd.unique(number)), end - start + 1)
    if start > 1:
        records.warn(
            f"the occasions were taken to run from {start} to {end}. If they start at 1, give "
            "their number with --occasions."
        )
    if len(records.whole) > len(records.frame) and stated is None:
        elsewhere = np.nanmax(
            np.abs(values.numbers(records.whole[name], "point", "point")), initial=0
        )
        if elsewhere > high:
            records.warn(
                f"the rows chosen end on occasion {high}, and others on {elsewhere:.0f}. If "
                "trapping went on, add --occasions."
            )
    labels = [str(j) for j in range(start, end + 1)]
    if len(dated) == 1:
        pairs = pd.DataFrame(
            {"j": number - start, "date": records.frame[dated[0]].cat.codes.to_numpy()}
        ).drop_duplicates()
        for j, codes in pairs.groupby("j")["date"]:
            labels[j] = some(records.frame[dated[0]].cat.categories[codes.to_numpy()], 3)
    return number - start, signed < 0, labels


def _dated(records: Records, names: list[str]) -> tuple[Ints, Bools, list[str]]:
    """The same, where each date with a row is an occasion."""
    codes = [records.frame[name].cat.codes.to_numpy().astype(np.int64) for name in names]
    index, _ = pd.factorize(np.ravel_multi_index(codes, [c.max() + 1 for c in codes]))
    first = np.empty(index.max() + 1, dtype=np.int64)
    first[index[::-1]] = np.arange(len(index))[::-1]
    parts = [records.frame[name].iloc[first].tolist() for name in names]
    texts, order = parts[0], records.options.date_order
    if len(names) > 1:
        *years, months, days = ([x.removesuffix(".0") for x in part] for part in parts)
        months = [str(month_number(month) or month) for month in months]
        texts, order = ["/".join(x) for x in zip(days, months, *years, strict=True)], "dmy"
    with records.located(records.frame.index[first]):
        dates, certain = parse_dates(texts, order)
    labels = {
        date: date.isoformat() if certain else text for date, text in zip(dates, texts, strict=True)
    }
    days_in_order = sorted(labels)
    doubts.warn_of_midnight(records, names[0])
    if len(records.whole) > len(records.frame):
        records.details.append(("Occasions", "the dates on which the rows chosen have a record"))
    ranks = {date: j for j, date in enumerate(days_in_order)}
    occasion = np.array([ranks[date] for date in dates])[index]
    return occasion, np.zeros(len(index), dtype=bool), [labels[date] for date in days_in_order]


def _lacks_id(texts: pd.Index) -> Any:
    return texts.str.lower().isin(_NO_ID)


def _identified(records: Records, name: str) -> Bools:
    """Which rows have an id. Ids that may be one animal under two spellings are reported."""
    column = records.frame[name]
    ids = column.cat.categories
    if (
        rounded := each(column, lambda t: t.str.fullmatch(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"))
    ).any():
        raise records.error(
            rounded,
            f"the id '{column[rounded].iloc[0]}' was rounded by a spreadsheet, which merges "
            "different "
            "animals. Export it again from the original, with the column formatted as text.",
        )
    lacking = np.asarray(_lacks_id(ids))
    if (anonymous := each(column, lambda _: lacking)).any():
        records.warn(
            f"set aside {anonymous.sum()} row(s) with no '{name}': {records.lines(anonymous)}."
        )
    loose = ids.str.lower().str.replace(r"^0+|[ \t]+|\.0$", "", regex=True)
    present = (np.bincount(column.cat.codes, minlength=len(ids)) > 0) & ~lacking
    loose, ids = loose[present], ids[present]
    doubts.warn_of_odd_ids(records, name, ids)
    if len(pc.unique(pa.array(loose))) < len(ids):
        twins = ids[loose.duplicated(False)]
        ordered = sorted(twins, key=lambda x: "".join(x.lower().split()).lstrip("0"))
        records.warn(
            f"the ids {some(quoted(ordered), 6)} differ only in case, spaces or zeros. They were "
            "kept apart as different animals; correct any that are the same."
        )
    if trimmed := [x for x in records.respaced[name] if x]:
        records.warn(
            f"the ids {some(quoted(trimmed))} occur with and without spaces around them, and "
            "were merged."
        )
    return np.asarray(~anonymous)


def _indicator(records: Records, used: list[Any]) -> str | None:
    """A column of yes and no for each animal and occasion, in which a row need not be a capture."""
    coordinates = any(plain(x) == "x" for x in records.frame)
    bare = [x for x in records.frame if plain(x) == "y" and not coordinates]
    for name in (
        x for x in [*records.having("detected", "caught", "count"), *bare] if x not in used
    ):
        said = each(records.frame[name], values.marks)
        other, whole = said == values.OTHER, each(records.frame[name], lambda t: t.str.isdecimal())
        counted = records.roles[name] == "detected" and whole[other].all()
        if (counted or not other.any()) and (other | (said == values.YES)).any():
            if (absent := said == values.ABSENT).any() and records.options.missing != "zero":
                raise records.error(
                    absent,
                    f"'{name}' could mean not caught, or not sampled. Add --missing zero, or take "
                    "out such rows and use --unsampled.",
                )
            records.details.append(("Captures", f"the rows in which '{name}' says so"))
            return name
        if name not in bare and (zero := (said == values.NO) & whole).any():
            raise records.error(
                zero,
                f"'{name}' is 0 here and above 1 elsewhere. Keep only the rows that are captures.",
            )
    return None


def _session(records: Records, used: list[Any], date: Ints | None) -> str | None:
    """secr's sessions are separate populations, in which the same id is a different animal."""
    names = [name for name in records.having("session") if name not in used]
    if not names or (count := records.frame[names[0]].nunique()) == 1:
        used += names
        return None
    if (
        date is not None
        and len(pd.unique(date)) == count == records.frame[names[0]].groupby(date).nunique().sum()
    ):  # it numbers the dates
        used += names
        return None
    records.warn(
        f"'{names[0]}' has {count} values. Each was taken as a separate population with its own "
        f"ids, so N is their sum. Choose one with --where {names[0]}=VALUE, or fit --group "
        f"{names[0]}."
    )
    return names[0]


def _kept_levels(records: Records, session: str | None) -> list[str]:
    """Every session, with those in which nothing was caught."""
    return sorted(in_use(records.frame[session]).cat.categories) if session else []


def _covariates(
    records: Records, names: list[str], animal: Ints, occasion: Ints, id_name: str
) -> pd.DataFrame:
    """Each animal's first recorded value of each column."""
    columns, disagree = [pd.DataFrame(index=range(animal.max() + 1))], []
    rows = len(animal)
    for name in names:
        codes, missing = (
            records.frame[name].cat.codes.to_numpy(),
            each(records.frame[name], values.is_missing),
        )
        rank = (missing * (occasion.max() + 1) + occasion) * rows + np.arange(rows)
        earliest = np.full(animal.max() + 1, rank.max())
        np.minimum.at(earliest, animal, rank)
        first = earliest % rows
        if records.roles[name] == "session":
            columns.append(pd.DataFrame({name: records.frame[name].iloc[first].array}))
            continue
        columns.append(records.covariates([name], first))
        if (differs := (codes != codes[first][animal]) & ~missing).any():
            example = records.frame[id_name][differs].iloc[0]
            disagree.append(
                f"'{name}' for {np.count_nonzero(np.bincount(animal[differs]))} (such as {example})"
            )
    if disagree:
        records.warn(
            f"some animals have different values at different captures: {some(disagree)}. The "
            "first was kept."
        )
    return pd.concat(columns, axis=1)


def _warn_of_mixed_studies(records: Records, used: list[Any]) -> None:
    for name in records.having("species", "year"):
        if name not in used and (count := records.frame[name].nunique()) > 1:
            records.warn(
                f"'{name}' has {count} values, which were pooled. Choose one with --where "
                f"{name}=VALUE."
            )
