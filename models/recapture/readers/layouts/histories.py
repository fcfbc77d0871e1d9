"""Capture histories with a row an animal: as text, or with a column an occasion."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Captures, Histories, Source
from recapture.captures.sites import Sites
from recapture.display.numbers import quoted, some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each, in_use
from recapture.readers.cells.records import Records
from recapture.readers.cells.stray_rows import ROW_NAME
from recapture.readers.cells.values import ABSENT, BLANK, DOT, NO, OTHER, YES
from recapture.readers.columns import doubts, fates
from recapture.readers.columns.group_columns import group_columns
from recapture.readers.columns.questions import ask_of_counts_beside_histories
from recapture.readers.files import live_dead
from recapture.readers.layouts.occasion_columns import (
    has_occasion_columns,
    marked_columns,
    occasion_columns,
)
from recapture.readers.layouts.passes import look_like_passes
from recapture.readers.words.label_order import are_lists
from recapture.readers.words.vocabulary import plain

#: A spreadsheet keeps this many digits of a number.
_DIGITS = 15
#: A history with a letter or a digit above 1, that is not a number such as 1E17.
_WITH_STATES = r"[01.]*[2-9A-DF-Z][0-9A-Z.]*"
_COUNTING = re.compile(
    "n|nb|no|num|number|nombre|quantidade|cantidad|numberof(mice|voles|fish|cases)"
)


def read_histories(records: Records) -> Captures:
    """Each row's history, how many animals share it, and their covariates."""
    for name in records.columns(records.options.id):
        records.roles[records.column(name)] = "id"
    text = None if records.options.occasion_columns else records.only("ch")
    if not (text or records.options.occasion_columns):
        text = _unnamed_text(records)
    _drop_column_sums(records, text)
    if text is not None:
        records.use("ch", text)
        used, histories = [text], _texts(records, text)
        has_more, labels = len(records.frame.columns) > 1, []
        counted = _second_column(records) if has_more and not records.headed else None
        captures = np.array([x.count("1") for x in histories]) if has_more else np.zeros(0)
    else:
        used, counted = occasion_columns(records)
        records.use("occasions", *used)
        histories, labels = _matrix(records, used), used if records.headed else []
        captures = np.ma.filled(histories, 0).sum(axis=1)
        records.details.append(("Occasion columns", some(used, 12)))
    _take_ids(records)
    counts = _frequencies(records, counted, captures)
    if counts is None:
        ask_of_counts_beside_histories(records, used, captures)
        counts = {"": np.ones(len(records.frame))}
    died = fates.losses(records)
    others = [name for name in records.unused if records.roles[name] != "total"]
    records.use("covariates", *others)
    data = _histories(records, histories, counts, died, records.covariates(others))
    lists = _are_lists(records, labels)
    if not (lists or records.options.lists or records.options.live or records.grid.is_live):
        live_dead.ask_of_pairs(data)
    numbered = [re.sub(r"\D", "", x) for x in labels] == [str(j + 1) for j in range(len(labels))]
    return data.with_source(
        Source(
            occasion_labels=() if numbered else tuple(labels),
            warnings=data.source.warnings,
            lists=lists,
        )
    )


def _take_ids(records: Records) -> None:
    """An id adds nothing to a history, but shows a row that was entered twice or is no animal."""
    if not (ids := records.having("id")):
        return
    records.use("id", *ids)
    column, key = records.frame[ids[0]], ids if records.options.id else ids[:1]
    twice = records.frame.duplicated(key).to_numpy() & ~values.missing_rows(column)
    if twice.any():
        records.warn(
            f"'{ids[0]}' repeats on {records.lines(twice)}. Each row was taken as a different "
            "animal."
        )
    doubts.warn_of_odd_ids(records, ids[0], in_use(column).cat.categories)


def _histories(
    records: Records,
    histories: NDArray[np.generic],
    counts: dict[str, Floats],
    died: Bools,
    covariates: pd.DataFrame,
) -> Histories:
    """Several columns of counts are groups, as in a MARK file."""
    rows = np.tile(np.arange(len(died)), len(counts))
    signed = np.concatenate([np.where(died, -np.abs(x), x) for x in counts.values()])
    if len(counts) > 1:
        histories, covariates = histories[rows], covariates.reindex(rows)
        covariates["group_" if "group" in covariates else "group"] = np.repeat(
            list(counts), len(died)
        )
    with records.located(records.frame.index[rows]):
        data = Histories(histories, signed, covariates=covariates)
    columns = group_columns(records)
    if (
        not columns
        or not set(columns) <= set(covariates)
        or covariates[columns].isna().any(axis=None)
    ):
        return data
    # Rows that stand for no animal still name a group that was sampled, with its covariates.
    if isinstance(histories, np.ma.MaskedArray):
        sampled = ~np.ma.getmaskarray(histories)
    else:
        sampled = np.array(list(map(list, histories))) != "."
    return data.with_sites(Sites.of_rows(covariates.reset_index(drop=True), columns, sampled))


def _are_lists(records: Records, names: list[str]) -> bool | None:
    """What the columns' names suggest. A guess that they are lists is put to the user."""
    lists = are_lists(names) if names else None
    if lists and records.options.lists is None:
        records.warn(
            f"took {some(quoted(names), 16)} as lists, which have no order, since they are not "
            "named like occasions. Confirm it with --lists. If they are occasions in time, add "
            "--no-lists, and if some are neither, name the rest with --occasion-columns."
        )
    return lists


def _unnamed_text(records: Records) -> str | None:
    """A column of histories under a name that does not say so."""
    if records.headed and has_occasion_columns(records):  # it is then a code, such as a toe clip
        return None
    for name in records.frame:
        if records.roles[name] is None and name != ROW_NAME:
            texts = in_use(records.frame[name]).cat.categories
            alike = len(set(texts.str.len())) == 1 or len(records.frame.columns) == 1
            binary = (
                texts.str.fullmatch("'?[01.]+").all() and not texts.str.fullmatch(r"[01]+\.0").all()
            )
            if alike and binary and (values.marks(texts) == OTHER).any():
                return str(name)
    return None


def _second_column(records: Records) -> str:
    if len(records.frame.columns) > 2:
        raise InputError(
            "it has several columns beside the histories, and no header. Add one, such as "
            "ch,freq,sex."
        )
    return str(records.frame.columns[1])


def _texts(records: Records, name: str) -> np.ndarray:
    """The histories, with lost leading zeros restored where that is safe."""
    column = in_use(records.frame[name])

    def refusal(wrong_texts: Bools, fault: str) -> InputError:
        rows = each(column, lambda _: wrong_texts)
        return records.error(rows, f"the history '{column[rows].iloc[0]}' {fault}")

    texts = column.cat.categories.str.replace(r"^'|^=\"|\"$|[ \-]", "", regex=True)
    if texts.str.fullmatch(r"[0-9]+[.,]0+").all() and len(set(texts.str.len())) > 1:  # 101.0
        texts = texts.str.replace(r"[.,]0+$", "", regex=True)
    if (empty := values.missing_rows(column)).any():
        raise records.error(empty, f"this row has no history in '{name}'.")
    if (coded := np.asarray(texts.str.fullmatch(_WITH_STATES))).mean() > 0.2:
        raise refusal(
            coded,
            "holds something other than 0 and 1, as those of several states or with deaths do. "
            f"{live_dead.NO_MODEL} If each code is a live capture, write 1 for it.",
        )
    lengths, occasions = np.asarray(texts.str.len()), records.options.occasions
    # Text that kept one leading zero, or a dot, was never taken for a number.
    as_numbers = not texts.str.contains(r"^0.|\.").any()
    if not as_numbers and _vary_by_group(records, lengths[column.cat.codes]):
        records.details.append(("Occasions", "each group's own, counted from its first"))
        return each(column, lambda _: texts.str.pad(lengths.max(), "right", ".").to_numpy(object))
    short = lengths < (occasions or lengths.max())
    lost = np.asarray(texts.str.fullmatch(r"[0-9][.,]?[0-9]*[eE]\+?[0-9]+"))
    if as_numbers and short.any() and not records.grid.exact:
        lost |= lengths > _DIGITS
    if lost.any():
        raise refusal(
            lost,
            "was stored as a number, and has lost digits that cannot be restored. Export it again "
            "from the original, with the column formatted as text.",
        )
    if as_numbers and short.any() and texts.str.fullmatch("[01]+").all():
        if occasions is None:
            raise refusal(
                short,
                "is shorter than others. A spreadsheet may have dropped its leading zeros. To "
                "restore them, give the true length with --occasions.",
            )
        texts = texts.str.pad(min(occasions, 2000), fillchar="0")
        records.details.append(("Restored", f"leading zeros, to {occasions} occasions"))
    return each(column, lambda _: texts.to_numpy(object))


def _vary_by_group(records: Records, lengths: Ints) -> bool:
    """Whether histories differ in length between the groups, and within none."""
    columns = [records.cells(name).cat.codes.to_numpy() for name in group_columns(records)]
    if not columns or not np.ptp(lengths):
        return False
    return bool(pd.Series(lengths).groupby(columns).nunique().max() == 1)


def _matrix(records: Records, names: list[str]) -> np.ma.MaskedArray:
    """The captures, masked where an occasion was not sampled."""
    said = np.column_stack([records.marks(name) for name in names])

    def first(wrong: Bools) -> tuple[int, str]:
        row, place = np.argwhere(wrong)[0]
        return int(row), f"'{records.frame[names[place]].iloc[row]}' in '{names[place]}'"

    if (said == OTHER).any():
        row, cell = first(said == OTHER)
        message = f"{cell} is not a capture. Write 1 or x for caught, and 0 or nothing for not."
        if look_like_passes(records, names):
            remedy = records.options.advice("layout", "removal")
            message += f" If each row is a site, and these are its passes, {remedy}."
        elif "times" in (records.roles[name] for name in names):
            remedy = records.options.advice("layout", "register")
            message += f" If it counts each one's appearances in a register, {remedy}."
        raise records.error(row, message)
    meaning, zeros, absent = records.options.missing, (said == NO).any(), said == ABSENT
    if meaning is None and (absent.any() if zeros else absent.all(axis=0).any()):
        row, cell = first(absent if zeros else absent & absent.all(axis=0))
        raise records.error(
            row,
            f"{cell} could mean not caught, or not sampled. Add --missing zero or --missing "
            "unsampled.",
        )
    if meaning is None and zeros and (blank := (said == BLANK).any(axis=1)).any():
        records.warn(
            f"took empty cells on {records.lines(blank)} as not caught. If they were not "
            "sampled, add --missing unsampled."
        )
    unsampled = (said == DOT) & (zeros or meaning == "unsampled") & (meaning != "zero")
    if meaning == "unsampled":
        unsampled |= absent | (said == BLANK) & zeros
    return np.ma.masked_array(said == YES, unsampled)


def _frequencies(
    records: Records, name: str | None, captures: Ints | Floats
) -> dict[str, Floats] | None:
    """By column, how many animals share each row. None where each row is one animal."""
    names = [x for x in records.having("freq") if records.is_stated(x)]
    if not names:
        loose = [
            x for x in records.unused if records.roles[x] is None and _COUNTING.fullmatch(plain(x))
        ]
        name = name or records.only("freq", "count", "animals") or next(iter(loose), None)
        names = [name] if name else []
    records.use("freq", *names)
    found = {}
    for name in names:
        found[name] = counts = records.numbers(name)
        unseen = np.isnan(counts) & (captures == 0)  # the row that tables of lists leave open
        counts[unseen | np.isnan(counts) & (records.options.missing == "zero")] = 0
        doubts.check_frequencies(records, name, counts, captures)
    if names:
        records.details.append(("Frequencies", some(quoted(names))))
    return found or None


def _drop_column_sums(records: Records, text: str | None) -> None:
    """Set aside a last row that adds up the others without saying so."""
    if len(records.frame) < 3 or (text is not None and records.frame[text].iloc[-1] != ""):
        return
    names = records.having("freq", "count", "animals") if text else marked_columns(records)
    columns = [values.numbers(records.frame[name], "point", "point") for name in names]
    if not text:
        columns = [
            np.where(records.marks(x) == YES, 1, c) for x, c in zip(names, columns, strict=True)
        ]
    sums = pd.DataFrame(columns).fillna(0).to_numpy()
    if (
        len(sums)
        and (sums[:, -1] == sums[:, :-1].sum(axis=1)).all()
        and (sums[:, -1] > 1).sum() > (not text)
    ):
        records.drop_total()
