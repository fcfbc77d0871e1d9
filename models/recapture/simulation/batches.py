"""`batch`: one model over many data sets."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Unpack

import pandas as pd

from recapture.arrays import resolve_seed
from recapture.captures import Captures
from recapture.captures.reading import Reading
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable, series_frame
from recapture.display.numbers import number, percent, some, span
from recapture.documenting import with_keywords
from recapture.errors import InputError, Notice, RecaptureError, check_level, choose, emit
from recapture.files import PathLike
from recapture.inference.fitting import SETTINGS, fit_quietly
from recapture.inference.keywords import OF_FIT, FitOptions
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import as_model, check_serves, family_of, models_by_name
from recapture.readers.keywords import DataLike
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures, read_each
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.clusters import Workers
from recapture.simulation.execution import Execution
from recapture.simulation.plan import digest
from recapture.version import __version__

_COLUMNS = ("data", "model", "seen", "estimate", "lower", "upper", "warnings", "messages", "error")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Batch(Result, Plottable):
    """A row a data set. One that could not be read or fitted has its `error`."""

    rows: pd.DataFrame
    level: float
    seed: int
    #: How each row's data were read, and each source as a whole, by its name.
    readings: Sequence[Reading | None]
    sources: Mapping[str, Reading]
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """The table. `warnings` has each fit's codes, and `messages` their text."""
        return self.rows.copy()

    def fields(self) -> dict[str, object]:
        rows = self.rows.assign(reading=pd.Series(self.readings, dtype=object))
        alone = next(iter(self.sources.values())) if len(self.sources) == 1 else None
        return {"level": self.level, "seed": self.seed, "reading": alone, "rows": rows}

    def blocks(self) -> list[Block]:
        blanks = {"model": "-", "warnings": "", "error": ""}
        rows = [
            (
                x.data,
                x.model,
                number(x.seen),
                number(x.estimate),
                span(x.lower, x.upper),
                x.error or x.warnings,
            )
            for x in self.rows.astype(dict.fromkeys(blanks, object)).fillna(blanks).itertuples()
        ]
        header = (
            "data",
            "model",
            "seen",
            "N",
            f"{percent(self.level)} interval",
            "warnings or error",
        )
        names = defaultdict(list)
        for name, reading in self.sources.items():
            names[reading.line].append(name)
        read = [f"{some(files)}: {line}" for line, files in names.items()]
        return [Table(header, rows), *read, f"Seed {self.seed}."]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        rows = self.rows.replace(math.inf, math.nan)
        frame = series_frame("N", rows["data"], rows["estimate"], rows["lower"], rows["upper"])
        options = {"xlabel": "Data set", "ylabel": "Population size, N"}
        return {"N": lambda: Chart(frame, "series", options)}


@with_keywords(*OF_FIT)
def batch(
    data: DataLike | Iterable[DataLike] | Mapping[str, DataLike],
    model: ModelLike | None = None,
    *,
    by: str | Sequence[str] | None = None,
    level: float = 0.95,
    seed: int | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Workers | None = None,
    progress: bool | None = None,
    **options: Unpack[FitOptions],
) -> Batch:
    """Fit one model to each of many data sets.

    Parameters
    ----------
    data
        A list or a dict of what `fit` takes. With `by`, one is enough.
    model
        A name such as "Mtb", or a model. The default is Mt, or the usual model for data that Mt
        cannot take.
    by
        A column, each of whose values is a study of its own; or several, as a list or with
        commas. "year" may come from the dates.
    level
        The probability that each interval is meant to hold.
    seed
        Every fit has the same one, so a row is what `fit` gives for those data.
    checkpoint
        A file that keeps finished work, so that a stopped run resumes.
    workers, scheduler, executor
        Where to run: on so many local processes (by default one a core), at the address of a
        Dask scheduler, or on a Dask client or a `concurrent.futures` executor. The results are
        the same.
    progress
        Whether to show a bar. The default is to show one in a terminal.
    **options
        The other arguments of `fit`.

    Returns
    -------
    Batch
        `summary()` has a row for each data set, with its error if it gave no estimate.

    Examples
    --------
    >>> import recapture as rc
    >>> result = rc.batch(["deer_mice", "house_mice"], "Mt", method="ml", workers=1)
    >>> result.summary()["seen"].tolist()
    [110, 173]
    """
    keywords: dict[str, Any] = dict(options)
    reading = {name: x for name, x in take_reading(keywords, model).items() if x is not None}
    keywords = {name: value for name, value in keywords.items() if value is not None}
    _check(model, keywords)
    # To resume, a batch needs the seed that it had before.
    seed = resolve_seed(0 if seed is None and checkpoint else seed)
    keywords |= {"level": check_level(level), "seed": seed, "progress": False}
    sources: dict[str, Reading] = {}
    sets, kept = list(_data_sets(data, by, reading, sources)), Checkpoint(checkpoint)
    if not sets:
        raise InputError("Give batch at least one data set.")
    readable = [study for _, study in sets if isinstance(study, Captures)]
    stem = digest(__version__, repr(model), {name: repr(value) for name, value in keywords.items()})
    tasks = (
        (
            digest(stem, x.fingerprint, x.source, getattr(x, "occasion_covariates", None)),
            1,
            partial(_fit, x, model, keywords),
        )
        for x in readable
    )
    execution = Execution(workers, scheduler, executor, progress)
    fits = iter(list(execution.run(tasks, len(readable), len(readable), "Fitting", kept)))
    rows = pd.DataFrame(
        [
            {"data": name, **(next(fits) if isinstance(x, Captures) else {"error": str(x)})}
            for name, x in sets
        ],
        columns=_COLUMNS,
    )
    notices = []
    if failed := int(rows["error"].notna().sum()):
        message = f"{failed} of {len(rows)} data sets gave no estimate. Their rows say why."
        notices.append(Notice("input", message))
    emit(notices)
    return Batch(
        rows=rows,
        level=level,
        seed=seed,
        readings=[x.source.reading if isinstance(x, Captures) else None for _, x in sets],
        sources=sources,
        warnings=tuple(notices),
    )


def _check(model: ModelLike | None, options: Mapping[str, Any]) -> None:
    """A mistake in the arguments is refused once, instead of filling every row."""
    choose(options.get("method", "nuts"), ("nuts", "exact", "ml"), "method")
    own = {name: value for name, value in options.items() if name not in SETTINGS}
    takers = [
        kind
        for kind in models_by_name().values()
        if set(own) <= {field.name for field in fields(kind)}
    ]
    check_serves("batch", as_model(model or next(iter(takers), "Mt"), **own))


def _data_sets(
    data: Any,
    by: str | Sequence[str] | None,
    reading: Mapping[str, object],
    sources: dict[str, Reading],
) -> Iterator[tuple[str, Captures | InputError]]:
    """Each study by its label. How each source was read goes into `sources`."""
    if isinstance(data, Mapping):
        named = [(str(name), source) for name, source in data.items()]
    else:
        single = isinstance(data, str | os.PathLike | pd.DataFrame | Captures)
        sets = [data] if single or not isinstance(data, Iterable) else data
        named = [
            (os.fspath(source) if isinstance(source, str | os.PathLike) else str(place), source)
            for place, source in enumerate(sets, start=1)
        ]
    for name, source in named:
        try:
            if by is None:
                study = as_captures(source, **reading)
                if study.source.reading:
                    sources[name] = study.source.reading
                yield name, study
            else:
                parts, whole = read_each(source, by, **reading)
                if whole:
                    sources[name] = whole
                for value, part in parts.items():
                    yield value if len(named) == 1 else f"{name}: {value}", part
        except InputError as error:
            if by is not None and len(named) == 1:
                raise
            yield name, error


def _fit(
    data: Captures, model: ModelLike | None, options: Mapping[str, Any]
) -> dict[str, str | float]:
    try:
        fit = fit_quietly(data, model, **options)
    except Exception as error:  # one data set must not stop the rest
        kind = "" if isinstance(error, RecaptureError) else f"{type(error).__name__}: "
        return {"seen": data.seen, "error": f"{kind}{error}"}
    name = fit.model.name
    row: dict[str, str | float] = {"model": name, "seen": data.seen}
    if why := family_of(fit.model).refusals.get("batch"):
        return row | {"error": why.format(name)}
    if math.isnan(fit.N.estimate):
        return row | {"error": f"{name} gives no single N here. For each session's, use `fit`."}
    return row | {
        **{part: float(getattr(fit.N, part)) for part in ("estimate", "lower", "upper")},
        "warnings": " ".join(dict.fromkeys(notice.code for notice in fit.warnings)),
        "messages": " ".join(map(str, fit.warnings)),
    }
