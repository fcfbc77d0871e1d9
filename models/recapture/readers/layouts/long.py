"""One row a capture: an id, and an occasion or a date."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.captures import Captures, Histories, Source
from recapture.captures.base import POSSIBLE, check_size
from recapture.captures.parts import in_sites
from recapture.display.numbers import listing, quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import MOST_CELLS, each
from recapture.readers.cells.records import Records
from recapture.readers.columns import doubts, fates, identity
from recapture.readers.columns.animal_covariates import animal_covariates
from recapture.readers.columns.coordinates import coordinate_columns, names_a_trap
from recapture.readers.columns.proposals import proposal
from recapture.readers.columns.questions import flag_hint
from recapture.readers.groups.log_groups import LogGroups, groups_in_log
from recapture.readers.layouts.logs import ASIDE, occasion_covariates, sampled_occasions
from recapture.readers.words.vocabulary import plain


def read_long(records: Records) -> Captures:
    """Each animal's history from its captures. Other columns become covariates."""
    parts = identity.id_parts(records)
    if not parts:
        remedy = f"Name one of {some(list(records.frame), 12)} with --id.{flag_hint(records)}"
        raise InputError(f"it needs a column for the animal. {proposal(records) or remedy}")
    tag = parts[0]
    records.roles[tag] = "id"
    records.use("id", *parts)
    _note_traps(records)
    occasions, chosen = sampled_occasions(records, ~identity.lacks_id(records.frame[tag]))
    check_size(len(occasions.labels), 1)
    captured = identity.identified(records, tag, chosen)
    flagged = capture_rows(records)
    if flagged is not None:
        captured &= flagged
    session = _session(records, occasions.of_row, chosen)
    groups = groups_in_log(records, occasions, captured, tag, is_removal=False)
    occasions = groups.occasions if groups else occasions
    by_occasion = occasion_covariates(records, occasions, tag)
    levels = _levels(records, session, chosen, captured)

    records.frame, occasions = records.frame[captured], occasions.only(captured)
    check_size(len(occasions.labels), len(records.frame))
    occasion, removal = occasions.of_row, occasions.removal | fates.losses(records)
    keys = [*parts, session] if session else parts
    animal = identity.animals(records, keys)
    fates.check_deaths(records, animal, occasion)
    if groups and (divided := [name for name in groups.divides_ids if name not in keys]):
        animal = _divided(records, animal, identity.animals(records, [*keys, *divided]), divided)
    caught = _matrix(animal, occasion, len(occasions.labels))
    if repeats := len(animal) - int(caught.sum()):
        records.details.append(
            ("Counted once", f"{repeats} further capture(s) of an animal on one occasion")
        )
    if flagged is None:
        doubts.check_whole_grid(records, caught, animal)
    identity.check_placeholders(records, tag, occasion)
    identity.check_restarts(records, tag, animal)
    identity.check_other_marks(records, tag, animal, occasion)
    if len(animal) == len(caught) > 2 and not (
        records.options.id or flagged is not None or removal.any()
    ):
        records.warn(
            f"no '{tag}' occurs twice, so no animal was recaptured. If that column numbers the "
            "records, name the animal's with --id."
        )
    counts = released(records, tag, len(caught), animal, occasion, removal)

    others = [name for name in records.unused if records.roles[name] not in ASIDE]
    records.use("covariates", *others)
    kept = [*parts[1:], *([session] if session else []), *others]
    kept += [name for name in groups.sites.columns if name not in kept] if groups else []
    covariates = animal_covariates(records, kept, animal, occasion, tag, levels)
    _describe(records, tag)
    data = _histories(caught, counts, covariates, by_occasion, groups)
    return data.with_source(Source(occasion_labels=occasions.shown, lists=occasions.lists))


def _note_traps(records: Records) -> None:
    """Say that a spatial model is possible, where the captures have their places."""
    names = list(records.frame)
    if coordinate_columns(names):
        hint = "The captures have coordinates, so --model Spatial can estimate density."
    elif any(names_a_trap(x) and records.frame[x].nunique() > 2 for x in names):
        hint = "With the traps' places in --traps FILE, a spatial model can estimate density."
    else:
        return
    records.details.append((POSSIBLE, hint))


def _divided(records: Records, whole: Ints, divided: Ints, columns: list[str]) -> Ints:
    """An animal that was caught in two groups with occasions of their own is one of each."""
    if shared := int((pd.Series(divided).groupby(whole).nunique() > 1).sum()):
        records.warn(
            f"{shared} id(s) occur under more than one {listing(columns, 'or')}. Each counts in "
            "every group that it was caught in, and so more than once in the total."
        )
    return divided


def _histories(
    caught: Bools,
    counts: Ints,
    covariates: pd.DataFrame,
    by_occasion: pd.DataFrame,
    groups: LogGroups | None,
) -> Histories:
    # The model will say whose group is missing.
    if groups is None or ((places := groups.sites.places(covariates)) < 0).any():
        return Histories(caught, counts, covariates=covariates, occasion_covariates=by_occasion)
    masked = np.ma.masked_array(caught, ~groups.sites.sampled[places])
    return in_sites(masked, counts, covariates, by_occasion, groups.sites, places)


def _matrix(animal: Ints, occasion: Ints, occasions: int) -> Bools:
    animals = int(animal.max()) + 1
    if animals * occasions > MOST_CELLS:
        raise InputError(
            f"{animals:,} animals on {occasions:,} occasions make {animals * occasions:,} cells of "
            f"capture histories, beyond the limit of {MOST_CELLS:,}. Pool the occasions with "
            "--period, or choose one study with --where."
        )
    caught = np.zeros((animals, occasions), dtype=bool)
    caught[animal, occasion] = True
    return caught


def released(
    records: Records, tag: str, animals: int, animal: Ints, occasion: Ints, removal: Bools
) -> Ints:
    """1 for each animal, or -1 for one that was not released after its last capture."""
    last = np.zeros(animals, dtype=np.int64)
    np.maximum.at(last, animal, occasion)
    if (revived := removal & (occasion < last[animal])).any():
        said = records.used_as("removed", "released")
        remedy = (
            f" Correct it, or if '{said[0]}' means something else, add --ignore {typed(said[0])}."
            if said
            else ""
        )
        who = records.frame[tag][revived].iloc[0]
        raise records.error(
            revived, f"animal {who} is removed here, but is caught again later.{remedy}"
        )
    counts = np.ones(animals, dtype=np.int64)
    counts[animal[removal]] = -1
    return counts


def capture_rows(records: Records) -> Bools | None:
    """The rows that are captures, where a column of yes and no says that some are not."""
    coordinates = any(plain(x) == "x" for x in records.frame)
    bare = [x for x in records.frame if plain(x) == "y" and not coordinates]
    stated = [x for x in records.having("detected", "caught", "count") if records.is_stated(x)]
    for name in stated or [*records.having("detected", "caught", "count"), *bare]:
        if name not in records.unused:
            continue
        said = each(records.frame[name], values.detection_marks)
        other, whole = said == values.OTHER, each(records.frame[name], lambda t: t.str.isdecimal())
        counted = (records.roles[name] == "detected" or stated) and whole[other].all()
        records.check_cells([name] if name not in bare else [], merges_matter=True)
        if (counted or not other.any()) and (other | (said == values.YES)).any():
            records.use("detected", name)
            if (absent := said == values.ABSENT).any() and records.options.missing != "zero":
                raise records.error(
                    absent,
                    f"'{name}' could mean not caught, or not sampled. Add --missing zero, or take "
                    "out such rows and use --unsampled.",
                )
            records.details.append(("Captures", f"the rows in which '{name}' says so"))
            return np.isin(said, (values.YES, values.OTHER)) | _recaptures(records)
        if stated:
            raise records.error(other & ~whole, f"'{name}' must say yes or no, or 1 or 0.")
        if name not in bare and (zero := (said == values.NO) & whole).any():
            raise records.error(
                zero,
                f"'{name}' is 0 here and above 1 elsewhere. If it counts detections, add --column "
                f"{typed(f'detected={name}')}. If not, add --ignore {typed(name)}.",
            )
    return None


def _recaptures(records: Records) -> Bools:
    """Some logs tick one column for a first capture, and another for a recapture."""
    for name in records.having("recaptured"):
        said = records.marks(name)
        if (said != values.OTHER).all():
            records.use("recaptured", name)
            return np.asarray(said == values.YES)
    return np.zeros(len(records.frame), dtype=bool)


def _session(records: Records, occasion: Ints, chosen: Bools) -> str | None:
    """secr's sessions are separate populations, in which the same id is a different animal."""
    names = [name for name in records.having("session") if name in records.unused]
    if not names:
        return None
    column, occasion = records.frame[names[0]][chosen], occasion[chosen]
    count = column.nunique()
    numbers_the_dates = (
        "occasion" not in records.used
        and len(pd.unique(occasion)) == count == column.groupby(occasion).nunique().sum()
    )
    if count == 1 or numbers_the_dates or records.options.session is not None:
        records.roles[names[0]] = "trap"  # it says nothing, and is set aside
        return None
    records.use("session", names[0])
    if records.is_grouping(names[0]):
        return names[0]
    tags = records.frame[records.used["id"][0]][chosen]
    recur = (column.groupby(tags[~identity.lacks_id(tags)], observed=True).nunique() > 1).any()
    flag, choice = typed(names[0]), typed(f"{names[0]}=VALUE")
    follow = f" If the same animals were followed through them, add --session {flag}."
    records.warn(
        f"'{names[0]}' has {count} values. Each was taken as a separate population with its own "
        f"ids, so N is their sum. Choose one with --where {choice}, or fit --group {flag}."
        + (follow if recur else "")
    )
    return names[0]


def _levels(
    records: Records, session: str | None, chosen: Bools, captured: Bools
) -> dict[str, list[str]]:
    """Every session, and every site of a column in which some site caught nothing."""
    levels = {}
    for name in records.frame:
        if not (name == session or records.subject(name) == "place" or records.is_grouping(name)):
            continue
        sampled, catching = (values.distinct(records.frame[name][x]) for x in (chosen, captured))
        empty = sampled.difference(catching)
        if len(empty) and name != session and not records.is_grouping(name):
            records.warn(
                f"nothing was caught where '{name}' is {some(quoted(empty))}. That does not make "
                "N zero there, and no estimate here includes it."
            )
        if len(empty) or name == session:
            levels[name] = sorted(sampled)
    return levels


def _describe(records: Records, tag: str) -> None:
    """The details of the reading, and the warning for several years in one study."""
    times = records.used.get("occasion") or records.used.get("date") or records.used["sessions"]
    records.details.append(("Columns", f"id '{tag}', occasion {some(quoted(times))}"))
    if aside := [name for name in records.having(*ASIDE) if name in records.unused]:
        records.details.append(("Not used", some(quoted(aside))))
    for name in records.having("year"):
        count = records.frame[name].nunique()
        if (
            name not in records.used.get("date", times)
            and name not in times
            and count > 1
            and not records.is_grouping(name)
            and not (records.options.has_sessions and "date" in records.used)
            and records.options.period != "year"
        ):
            choice = f"Choose one with --where {typed(f'{name}=VALUE')}"
            if name in records.used_as("occasion_covariates"):
                found = f"which a closed model pools. {choice}, unless the model is an open one"
            else:
                found = f"which were pooled. {choice}"
            records.warn(f"'{name}' has {count} values, {found}.")
