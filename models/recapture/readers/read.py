"""`read`: from whatever the user has to captures."""

import csv
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from recapture.captures import Captures, Counts, Draws, Frequencies, Histories, OccasionTable
from recapture.captures.description import Description
from recapture.errors import InputError, emit
from recapture.readers.datasets import catalogue, load_dataset


def read(source: Any, *, occasions: int | None = None) -> Captures:
    """Captures from a CSV file, a DataFrame or a 0/1 matrix. The header tells the layout."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, occasions)
    if not isinstance(source, str | os.PathLike):
        return Histories(source)
    path = Path(source)
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file)
            lines = dict([(reader.line_num, row) for row in reader if any(row)])  # noqa: C404
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    if not lines:
        raise InputError(f"{path.name} is empty.")
    header = lines.pop(min(lines))
    try:
        for row, cells in enumerate(lines.values()):
            if len(cells) != len(header):
                raise InputError(f"{len(cells)} cells, but {len(header)} columns.", row=row)
        data = _from_frame(pd.DataFrame(list(lines.values()), columns=header), occasions)
    except InputError as error:
        line = "" if error.row is None else f", line {list(lines)[error.row]}"
        raise InputError(f"{path.name}{line}: {error.cause}") from None
    emit(data.source.warnings)
    return data.with_source(replace(data.source, name=path.name))


def as_captures(data: Any, **options: Any) -> Captures:
    """Captures from captures, the name of a bundled data set, or anything that `read` takes."""
    if isinstance(data, Captures):
        return data
    if isinstance(data, str) and data in catalogue() and not os.path.isfile(data):
        return load_dataset(data)
    return read(data, **options)


def describe(data: Any) -> Description:
    """What the data hold, and how they were read."""
    return Description(as_captures(data))


def _from_frame(frame: pd.DataFrame, occasions: int | None) -> Captures:
    if {"caught", "recaptured"} <= set(frame):
        return OccasionTable(
            frame["caught"], frame["recaptured"], frame.get("removed"), frame.get("effort")
        )
    if {"pass", "caught"} <= set(frame):
        return OccasionTable.removal(frame["caught"], frame.get("effort"))
    if "count" in frame:
        return Counts(frame["count"])
    if {"draws", "distinct"} <= set(frame) and len(frame) == 1:
        return Draws(frame["draws"].iloc[0], frame["distinct"].iloc[0])
    if {"times_caught", "animals"} <= set(frame):
        if occasions is None:
            raise InputError("Capture frequencies need the number of occasions: add --occasions.")
        return Frequencies(frame["animals"], occasions, times_caught=frame["times_caught"])
    rest = frame.drop(columns=["ch", "freq"], errors="ignore")
    if "ch" in frame:
        for name in rest:
            if pd.to_numeric(rest[name], errors="coerce").notna().all():
                rest[name] = pd.to_numeric(rest[name])
        return Histories(frame["ch"], frame.get("freq"), covariates=rest)
    return Histories(rest, frame.get("freq"))
