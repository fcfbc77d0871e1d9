"""The groups of any captures: finding them, and taking each as a study of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints, Rows
from recapture.captures.base import Captures
from recapture.captures.grouped import Grouped
from recapture.captures.histories import Histories, HistoryRows
from recapture.captures.register import Register
from recapture.captures.sites import Sites
from recapture.display.numbers import label, listing
from recapture.errors import InputError, NotApplicableError
from recapture.files import Column, TableLike


def sites_of(data: Captures, group: str) -> Sites:
    """The groups that a column gives, or several between commas."""
    if data.sites is not None and _columns(group, data.sites.columns) == [*data.sites.columns]:
        return data.sites
    if data.sites is not None and not isinstance(data, Histories | Register):
        raise InputError(f"These data were read by {data.sites.column}, not by {group}.")
    if not isinstance(data, Histories | Register):
        raise NotApplicableError(
            f"these data are {data.kind} of one study. To fit the groups of a file, give the file "
            f"itself, or read it with group='{group}'."
        )
    frame = data.covariates
    if (columns := _columns(group, list(frame))) is None:
        known = f"have {listing(frame)}" if len(frame.columns) else "have none"
        raise InputError(f"There is no covariate '{group}' to group by. These data {known}.")
    for name in columns:
        check_complete(frame[name], name, data)
    sites = Sites.of_rows(frame, columns, data.sampled)
    empty = data.absent.get(columns[0], ()) if len(columns) == 1 else ()
    if not empty:
        return sites
    table = sites.table.assign(**{columns[0]: sites.table[columns[0]].map(label).astype("str")})
    table = pd.concat([table, pd.DataFrame({columns[0]: empty})], ignore_index=True)
    return Sites(sites.columns, table, np.pad(sites.sampled, ((0, len(empty)), (0, 0)), "maximum"))


def seen_in(data: Captures, sites: Sites) -> Ints:
    """The animals seen in each group."""
    if isinstance(data, Grouped):
        return data.seen_by_group
    rows = data if isinstance(data, Register) else data.to_histories()
    seen = np.bincount(sites.places(rows.covariates), rows.counts, len(sites))
    return seen.astype(np.int64)


def catch_by_group(data: Captures, sites: Sites, first_only: bool) -> Floats:
    """The captures, or the first captures alone, with a row a group and a column an occasion."""
    if isinstance(data, Grouped):
        return np.asarray(data.new if first_only else data.counts["caught"], dtype=float)
    histories, catch = data.to_histories(), np.zeros(sites.sampled.shape)
    caught = (
        histories.first[:, None] == np.arange(data.occasions) if first_only else histories.matrix
    )
    np.add.at(catch, sites.places(histories.covariates), caught * histories.counts[:, None])
    return catch


def parts_of(data: Captures, sites: Sites) -> dict[str, Captures | InputError]:
    """Each group that caught something, by name: its captures, or why they make no study."""
    places = sites.places(data.covariates) if isinstance(data, Histories) else None
    parts: dict[str, Captures | InputError] = {}
    for group in np.flatnonzero(seen_in(data, sites)).tolist():
        try:
            if isinstance(data, Grouped):
                part = data.part(group)
            else:
                part = _some(data.to_histories(), np.asarray(places == group), sites.sampled[group])
            source = replace(part.source, lists=data.source.lists)
            if source.lists and (names := data.source.occasion_labels):
                own = compress(names, sites.sampled[group])
                source = replace(source, occasion_labels=tuple(own))
            parts[sites.names[group]] = part.with_source(source)
        except InputError as error:
            parts[sites.names[group]] = error
    return parts


def in_sites(
    histories: HistoryRows,
    counts: Column,
    animals: pd.DataFrame,
    by_occasion: TableLike | None,
    sites: Sites,
    places: Ints,
) -> Histories:
    """Histories whose rows lie in these `places`, and so have those groups' covariates too."""
    own = sites.filled.iloc[places].reset_index(drop=True)
    covariates = animals.reset_index(drop=True).assign(**own)
    data = Histories(histories, counts, covariates=covariates, occasion_covariates=by_occasion)
    return data.with_sites(sites)


def is_removal(data: Captures) -> bool:
    """Whether no animal was ever released."""
    return data.is_removal if isinstance(data, Histories) else data.layout == "removal"


def _some(data: Histories, rows: Rows, occasions: Rows) -> Histories:
    masked = np.ma.masked_array(data.matrix[rows], ~data.sampled[rows])[:, occasions]
    by_occasion = data.occasion_covariates[occasions]
    return Histories(masked, data.signed[rows], occasion_covariates=by_occasion)


def _columns(text: str, known: Sequence[str]) -> list[str] | None:
    """The known columns that a text names, whatever their case. None if it names another."""
    by_name = {name.casefold(): name for name in known} | {name: name for name in known}
    parts = [text] if text in known else [part.strip() for part in text.split(",")]
    found = [by_name.get(part, by_name.get(part.casefold())) for part in parts]
    return None if None in found else [str(name) for name in dict.fromkeys(found)]


def check_complete(column: pd.Series, name: str, data: Captures) -> None:
    """Refuse a missing value. Dropping its animal would lower N."""
    missing = column.isna().to_numpy()
    if not missing.any():
        return
    row = int(missing.argmax())
    rows = data if isinstance(data, Register) else data.to_histories()
    others = rows.covariates.iloc[row].dropna().head(3)
    own = (
        f"{rows.times[row]} appearance(s)"
        if isinstance(rows, Register)
        else f"the history {rows.strings[row]}"
    )
    example = ", ".join([own, *(f"{k} {x}" for k, x in others.items())])
    raise InputError(
        f"'{name}' is missing for {rows.counts[missing].sum()} of the animals, such as the one "
        f"with {example}. Leaving them out would lower N. Fill in the values, or do not use "
        f"'{name}'."
    )
