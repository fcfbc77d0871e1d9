"""A row for each animal caught, with no id, but with its pass, or whether it bore a mark."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Captures, Histories, OccasionTable, Source
from recapture.captures.base import as_counts
from recapture.captures.grouped import Grouped
from recapture.captures.parts import in_sites
from recapture.captures.sites import Sites
from recapture.captures.table import PartOfTable
from recapture.display.numbers import some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each
from recapture.readers.cells.records import Records
from recapture.readers.columns import fates
from recapture.readers.columns.group_columns import places_of
from recapture.readers.columns.questions import are_counts, as_numbers, question, unexplained
from recapture.readers.groups.log_groups import LogGroups, groups_in_log
from recapture.readers.layouts.logs import occasion_covariates, sampled_occasions
from recapture.readers.time.occasions import Occasions

#: A file with so few rows may be of tallies, and not of single animals.
_SHORT = 50


def read_catches(records: Records) -> Captures:
    """The occasion table that the rows add up to. Passes with no recaptures are removals."""
    name = records.only("recaptured")
    if name is None and not records.having("pass"):
        raise InputError(
            "it needs a column that says whether each animal was a recapture, among "
            f"{some(list(records.frame), 12)}. Name it with --column recaptured=NAME."
        )
    records.use("recaptured", name)
    occasions, chosen = sampled_occasions(records, np.ones(len(records.frame), dtype=bool))
    counted = records.only("freq", "count", "animals", "caught")
    records.use("freq", counted)
    groups = groups_in_log(records, occasions, chosen, None, is_removal=name is None)
    occasions = groups.occasions if groups else occasions
    by_occasion = occasion_covariates(records, occasions, None)
    records.frame, occasions = records.frame[chosen], occasions.only(chosen)

    again = _recaptures(records, name, occasions.of_row)
    animals = _animals(records, counted, occasions.of_row, again)
    lost = fates.losses(records) | occasions.removal | (name is None)
    source = Source(occasion_labels=occasions.shown, lists=occasions.lists)
    places = _places(records, groups) if groups else np.zeros_like(occasions.of_row)
    _warn_of_pooled(records, groups, places, occasions.of_row)
    traits = [x for x in records.unused if records.options.is_for_model(x, "formula")]
    if traits and lost.all() and not again.any():
        fish = _by_fish(records, traits, occasions, animals, by_occasion, groups, places)
        return fish.with_source(source)
    if groups:
        kinds = {"caught": animals, "recaptured": animals * again, "removed": animals * lost}
        data = _by_group(groups.sites, places, occasions.of_row, kinds)
        return data.with_occasion_covariates(by_occasion).with_source(source)
    caught, recaptured, removed = (
        np.bincount(occasions.of_row, animals * rows, len(occasions.labels))
        for rows in (1, again, lost)
    )
    try:
        table = OccasionTable(caught, recaptured, removed, occasion_covariates=by_occasion)
    except InputError as error:  # its row is an occasion, which is no line of this file
        raise type(error)(error.cause) from None
    return table.with_source(source)


def _warn_of_pooled(
    records: Records, groups: LogGroups | None, places: Ints, occasion: Ints
) -> None:
    """Several places in one group, or several dates of one pass, are likely to be two studies."""
    columns = list(groups.sites.columns) if groups else []
    dated = records.used_as("date") if records.having("pass") else []
    for name in [*records.unused, *dated]:
        column, about = records.frame[name], records.subject(name)
        is_time = name in dated or records.roles[name] in ("year", "month", "visit", "session")
        if not (is_time or about == "place") or records.options.is_for_model(name):
            continue
        codes = values.known_codes(column)
        if (count := codes.groupby([places, occasion] if is_time else places).nunique().max()) > 1:
            where = " on one occasion" if is_time else " in one group" if groups else ""
            records.warn(
                f"'{name}' has {count} values{where}, which were pooled. Give each its own N with "
                f"--group {typed(','.join([*columns, name]))}."
            )


def _by_fish(
    records: Records,
    traits: list[str],
    occasions: Occasions,
    animals: Floats,
    by_occasion: pd.DataFrame,
    groups: LogGroups | None,
    places: Ints,
) -> Histories:
    """A removal study with covariates of the animals, each of which is caught once and kept."""
    records.use("covariates", *traits)
    caught = occasions.of_row[:, None] == np.arange(len(occasions.labels))
    covariates = records.covariates(traits)
    if groups is None:
        return Histories(caught, -animals, covariates=covariates, occasion_covariates=by_occasion)
    masked = np.ma.masked_array(caught, ~groups.sites.sampled[places])
    return in_sites(masked, -animals, covariates, by_occasion, groups.sites, places)


def _by_group(sites: Sites, places: Ints, occasion: Ints, kinds: dict[str, Floats]) -> Grouped:
    counts = {name: np.zeros(sites.sampled.shape) for name in kinds}
    for name, animals in kinds.items():
        np.add.at(counts[name], (places, occasion), animals)
    for group in np.flatnonzero(counts["recaptured"].any(axis=1)):
        try:
            PartOfTable(*(x[group] for x in counts.values()))
        except InputError as error:
            raise InputError(
                f"where {sites.column} is {sites.names[group]}, {error.cause}"
            ) from None
    return Grouped(sites, counts)


def _places(records: Records, groups: LogGroups) -> Ints:
    columns = list(groups.sites.columns)
    place, keys = places_of(records, columns)
    records.use("group", *columns)
    return np.asarray(groups.sites.places(keys)[place])


def _animals(records: Records, counted: str | None, occasion: Ints, again: Bools) -> Floats:
    """How many animals each row stands for."""
    if counted is not None:
        with records.located():
            return as_counts(records.numbers(counted), counted).astype(float)
    tallied = not pd.DataFrame({"on": occasion, "again": again}).duplicated().any()
    for name in unexplained(records):
        numbers = as_numbers(records, name)
        if numbers is None or not are_counts(numbers) or np.nanmax(numbers) < 2:
            continue
        # Crews often count the fish that they do not measure, in a column that is mostly 1.
        numbers_the_rows = len(numbers) > 3 and (np.diff(numbers) == 1).all()
        if (tallied or len(numbers) <= _SHORT or np.nanmin(numbers) == 1) and not numbers_the_rows:
            doubt = f"'{name}' holds whole numbers, and each row would count as one animal."
            raise question(name, doubt, {"freq": "the number of animals in the row"})
    return np.ones(len(records.frame))


def _recaptures(records: Records, name: str | None, occasion: Ints) -> Bools:
    if name is None:
        return np.zeros(len(occasion), dtype=bool)
    said = each(records.frame[name], values.recapture_marks)
    unknown = (said == values.ABSENT) & (occasion > 0) & (records.options.missing != "zero")
    if (unclear := unknown | (said == values.OTHER)).any():
        raise records.error(
            unclear,
            f"'{records.frame[name][unclear].iloc[0]}' in '{name}' does not say whether the animal "
            "was a recapture. Write yes or no. If NA means no, add --missing zero.",
        )
    if (said == values.BLANK).all():
        records.warn(f"'{name}' is empty, so no animal was taken as a recapture.")
    return np.asarray(said == values.YES)
