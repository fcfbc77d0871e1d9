"""`convert`: captures as CSV or as a MARK input file."""

import json
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from recapture.captures import Captures, Histories
from recapture.captures.parts import seen_in
from recapture.captures.sessions import Sessions
from recapture.captures.spatial import SpatialCaptures
from recapture.display.numbers import label, listing, quoted
from recapture.display.shell import typed
from recapture.documenting import with_keywords
from recapture.errors import InputError, Notice, choose, emit
from recapture.files import PathLike, csv_text, write_csv
from recapture.readers.files.live_dead import look_like_pairs
from recapture.readers.keywords import DataLike, ReadKeywords
from recapture.readers.read import as_captures


@with_keywords(ReadKeywords)
def convert(
    data: DataLike,
    output: PathLike | None = None,
    *,
    format: str | None = None,
    group: str | None = None,
    **reading: Unpack[ReadKeywords],
) -> str:
    """The data as a clean CSV, or as a MARK input file.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    output
        A file to write.
    format
        "csv" or "inp". The default follows the ending of `output`, and is CSV otherwise.
    group
        The column whose values are the groups. For MARK, any other text becomes 0/1 columns.
    **reading
        The options of `read`.

    Returns
    -------
    str
        The text.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.convert(["110", "011", "110"]).split()
    ['ch,freq', '011,1', '110,2']
    """
    by_group = group if is_csv(output, format) else None
    text, notices = converted(as_captures(data, **reading, group=by_group), output, format, group)
    if output is not None:
        write_csv(output, text)
    emit(notices)
    return text


def is_csv(output: PathLike | None, format: str | None) -> bool:
    """Whether that is what to write, and not a MARK file."""
    ending = Path(output or "").suffix.lstrip(".")
    return choose(format or ending or "csv", ("csv", "inp"), "format to write") == "csv"


def converted(
    data: Captures, output: PathLike | None, format: str | None, group: str | None
) -> tuple[str, list[Notice]]:
    """The text, and warnings of anything that it cannot hold."""
    notices = []
    if isinstance(data, Histories) and len(data.occasion_covariates.columns):
        notices.append(
            Notice("input", "histories cannot hold covariates of the occasions. Keep their file.")
        )
    if data.source.reading and (changing := data.source.reading.changing):
        message = f"only each animal's first {listing(quoted(changing))} is written."
        notices.append(Notice("input", message))
    if isinstance(data, SpatialCaptures):
        if is_csv(output, format):
            return csv_text(data.to_frame()), [*notices, *_of_traps(data)]
        data = data.to_histories()
    if is_csv(output, format):
        frame = _with_empty_sites(data)
        if isinstance(data, Histories) and data.sessions.stated:
            frame = _by_session(frame, data.sessions)
            notices += _of_times(data.sessions)
        if isinstance(data, Histories) and not data.source.lists and look_like_pairs(data):
            message = "these histories look like pairs of live and dead. Read them with --live."
            notices.append(Notice("input", message))
        if data.source.layout == "lists":  # as they were simulated, so that they are read as lists
            names = [f"list{j + 1}" for j in range(data.occasions)]
            frame = pd.DataFrame(map(list, frame.pop("ch")), columns=names).join(frame)
        return csv_text(frame), notices
    if not isinstance(data, Histories):
        raise InputError(f"A MARK file holds capture histories, and these data are {data.kind}.")
    return _inp(data, group), notices


def _of_traps(data: SpatialCaptures) -> list[Notice]:
    messages = [f"a CSV cannot say what the traps are. Read it with --detector {data.detector}."]
    if any((survey.effort != 1).any() for survey in data.surveys):
        messages.append("a log cannot hold the effort of the traps. Keep their file, for --traps.")
    return [Notice("input", message) for message in messages]


def _with_empty_sites(data: Captures) -> pd.DataFrame:
    """The data's frame. Among histories, a group with no catch is a row of no animals."""
    frame, sites = data.to_frame(), data.sites
    if sites is None or not isinstance(data, Histories) or (seen := seen_in(data, sites)).all():
        return frame
    empty = sites.filled[seen == 0].assign(freq=0)
    empty["ch"] = ["".join(row) for row in np.where(sites.sampled[seen == 0], "0", ".")]
    return pd.concat([frame, empty], ignore_index=True)


def _by_session(frame: pd.DataFrame, sessions: Sessions) -> pd.DataFrame:
    """With a column for each occasion, such as p2s1 for the first of session 2, if need be."""
    if not sessions.have_repeats:
        return frame
    pairs = zip(sessions.of_occasion + 1, sessions.place_within + 1, strict=True)
    cells = pd.DataFrame(map(list, frame["ch"]), columns=[f"p{t}s{j}" for t, j in pairs])
    return cells.join(frame.drop(columns="ch"))


def _of_times(sessions: Sessions) -> list[Notice]:
    if (sessions.intervals == 1).all():
        return []
    times = ",".join(f"{x:.6g}" for x in sessions.times)
    message = f"a CSV cannot hold the times of the sessions. Read it with --times {typed(times)}."
    return [Notice("input", message)]


def _inp(data: Histories, group: str | None) -> str:
    frame = data.to_frame()
    covariates, counts = data.covariates, frame[["freq"]].to_numpy()
    for name in covariates.columns[covariates.isna().any()]:
        raise InputError(
            f"MARK cannot take missing values, and '{name}' has some. Fill them in, or write a CSV."
        )
    notes = [f"occasions = {data.occasions}"]
    if (sessions := data.sessions).stated or sessions.evident:
        intervals = np.diff(np.array(sessions.times)[sessions.of_occasion])
        spelt = (np.format_float_positional(x, 6, trim="-") for x in intervals)
        notes.append(f"time intervals = {' '.join(spelt)}")
    if group is not None:
        if group not in covariates:
            raise InputError(f"There is no covariate '{group}' to group by.")
        codes, levels = pd.factorize(covariates.pop(group), sort=True)
        counts = counts * (codes[:, None] == np.arange(len(levels)))
        notes.append(f"groups = {','.join(map(label, levels))}")
    if len(covariates.columns):
        covariates = pd.get_dummies(covariates, drop_first=True, dtype=int)
        notes.append(f"covariates = {','.join(covariates.columns)}")
    numbers = pd.concat([pd.DataFrame(counts), covariates * 1], axis=1, ignore_index=True).astype(
        str
    )
    records = [
        f"{history} {' '.join(row)};"
        for history, row in zip(frame["ch"], numbers.to_numpy(), strict=True)
    ]
    return "\n".join([*map(_comment, notes), *records, ""])


def _comment(text: str) -> str:
    """One line of ASCII that can neither close the comment nor open another."""
    inside = json.dumps(text)[1:-1].replace("*", r"\u002a").replace(";", r"\u003b")
    return f"/* {inside} */"
