"""A row a site, with a column for the catch of each pass."""

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints
from recapture.captures import Captures, Counts, OccasionTable
from recapture.captures.base import as_counts
from recapture.captures.grouped import Grouped
from recapture.captures.sites import Sites
from recapture.display.numbers import listing
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.columns.questions import are_counts, as_numbers, several_studies, unexplained
from recapture.readers.words.label_order import numbered_families, place_in_series
from recapture.readers.words.vocabulary import names_a_pass, role


def pass_columns(records: Records) -> list[str]:
    """The columns that hold the catch of a pass each, in order. Empty where the file has none."""
    stated = records.columns(records.options.stated_as("pass"))
    if stated:
        return stated if len(stated) > 1 else []
    asked = records.options.layout in ("removal", "counts")
    if records.having("caught", "count", "removed", "pass") and asked:
        return []
    found = []
    for names in numbered_families([x for x in records.frame if not records.is_stated(x)]):
        if not (asked or all(map(names_a_pass, names))) or _is_effort(names[0]):
            continue
        numbers = [as_numbers(records, name, whole=True) for name in names]
        counts = np.array([x for x in numbers if x is not None])
        # Under "first" and "second", a column of 0 and 1 is a capture history.
        if len(counts) and (asked or (np.nan_to_num(counts) > 1).any()):
            found.append(sorted(names, key=lambda name: place_in_series(name) or 0))
    named = [names for names in found if all(map(names_a_pass, names))]
    if len(named or found) > 1:
        first, second, *_ = named or found
        raise InputError(
            f"both '{first[0]}' and '{second[0]}' could be the first pass. Name the passes, as "
            f"with --column {typed('pass=' + ','.join(first))}."
        )
    return next(iter(named or found), [])


def read_passes(records: Records) -> Captures:
    """The one site that the file holds, or that --where chose. Blanks end a site's passes early."""
    names, efforts = _take_columns(records)
    if len(records.frame) > 1:
        what = "series of counts" if records.options.layout == "counts" else "removal studies"
        raise several_studies(records, f"{what} of {len(names)} passes")
    caught = _catches(records, names)[0]
    made = ~np.isnan(caught)
    for name, value in zip(np.array(names)[made], caught[made], strict=True):
        with records.located():
            as_counts([f"{value:.15g}"], name)
    if records.options.layout == "counts":
        return Counts(caught[made])
    effort: Floats | None = None
    if efforts:
        effort = np.array([records.numbers(name, counts=False)[0] for name in efforts])
        made &= ~((effort == 0) & (caught == 0))
    with records.located([records.frame.index[0]] * len(names)):
        return OccasionTable.removal(caught[made], None if effort is None else effort[made])


def read_passes_by_group(records: Records, place: Ints, keys: pd.DataFrame) -> Captures:
    """Every row at once. `place` numbers the rows' groups, whose values are in `keys`."""
    names, efforts = _take_columns(records)
    if (twice := pd.Series(place).duplicated().to_numpy()).any():
        others = records.varying(records.unused, place)
        more = typed(",".join([*keys, *others[:1]]))
        remedy = (
            f"Add the column that tells them apart, as in --group {more}."
            if others
            else "Join the rows, or name them apart."
        )
        raise records.error(twice, f"an earlier row has the same {listing(keys)}. {remedy}")

    caught = _catches(records, names)
    made = ~np.isnan(caught)
    for name, column in zip(names, np.nan_to_num(caught).T, strict=True):
        with records.located():
            as_counts(column, name)
    effort = None
    if efforts:
        effort = np.column_stack([records.numbers(name, counts=False) for name in efforts])
        made &= ~((effort == 0) & (caught == 0))
        if (wrong := made & ~(effort > 0)).any():
            raise records.error(wrong.any(axis=1), "the effort must be a number above 0.")

    others = records.unused
    records.use("site_covariates", *others)
    covariates = records.covariates(others)
    if (idle := ~made.any(axis=1)).any():
        records.warn(f"set aside {records.lines(idle)}, on which no pass was made.")
    rows = np.argsort(place)[~idle[np.argsort(place)]]
    table = keys.iloc[place[rows]].reset_index(drop=True)
    sites = Sites(tuple(keys), table.join(covariates.iloc[rows].reset_index(drop=True)), made[rows])
    if effort is not None:
        sites = sites.with_series("effort", np.where(made, effort, np.nan)[rows])
    catch = np.nan_to_num(caught[rows])
    if records.options.layout == "counts":
        return Grouped(sites, {"count": catch})
    return Grouped(sites, {"caught": catch, "recaptured": 0 * catch, "removed": catch})


def _take_columns(records: Records) -> tuple[list[str], list[str]]:
    """Those of the passes, and of their effort."""
    records.use("passes", *(names := pass_columns(records)))
    records.use("effort", *(efforts := _effort_columns(records, names)))
    return names, efforts


def _catches(records: Records, names: list[str]) -> Floats:
    """By row and pass. NaN where the pass was not made."""
    caught = np.column_stack([records.numbers(name) for name in names])
    gap = np.isnan(caught[:, :-1]) & ~np.isnan(caught[:, 1:])
    if gap.any() and records.options.missing is None:
        raise records.error(
            gap.any(axis=1),
            f"'{names[np.nonzero(gap)[1][0]]}' has no value, though a later pass has. Add "
            "--missing zero if nothing was caught, or --missing unsampled if the pass was not "
            "made.",
        )
    return np.nan_to_num(caught) if records.options.missing == "zero" else caught


def _is_effort(name: str) -> bool:
    return "effort" in (role(name.rstrip("0123456789 _.-")), role(name.split()[0].split("_")[0]))


def _effort_columns(records: Records, passes: list[str]) -> list[str]:
    """A column of effort for each pass, if there is. Any other such series is asked about."""
    if stated := records.columns(records.options.stated_as("effort")):
        if len(stated) != len(passes):
            raise InputError(
                f"--column effort needs a column for each of the {len(passes)} passes."
            )
        return stated
    for names in numbered_families(unexplained(records)):
        numbers = [as_numbers(records, name) for name in names]
        if len(names) != len(passes) or any(x is None for x in numbers):
            continue
        if _is_effort(names[0]):
            return sorted(names, key=lambda name: place_in_series(name) or 0)
        joined = ",".join(names)
        raise InputError(
            f"'{names[0]}' and its kin hold a number for each pass. If they are the effort, add "
            f"--column {typed(f'effort={joined}')}. If not, add --ignore {typed(joined)}."
        )
    return []


def look_like_passes(records: Records, names: list[str]) -> bool:
    """Whether columns that were taken for occasions hold counts, and not 0 and 1."""
    numbers = [as_numbers(records, name) for name in names]
    counts = [x for x in numbers if x is not None and are_counts(x + 1)]
    return len(counts) == len(names) and sum(bool((x > 1).any()) for x in counts) > 1
