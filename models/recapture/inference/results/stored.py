"""Captures, models and estimates as plain JSON values, and back. Nothing here runs stored code."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Values
from recapture.captures import (
    Captures,
    Counts,
    Draws,
    Frequencies,
    Histories,
    OccasionTable,
    Source,
)
from recapture.captures.grouped import Grouped
from recapture.captures.reading import Reading
from recapture.captures.register import Register
from recapture.captures.sessions import Sessions
from recapture.captures.sites import Sites
from recapture.captures.spatial import SpatialCaptures
from recapture.inference.results import stored_notices
from recapture.inference.results.stored_frames import restore_frame, store_frame
from recapture.inference.results.stored_traps import restore_spatial, store_spatial
from recapture.modelling.closed_forms import exact_sum
from recapture.modelling.core import Model, Problem
from recapture.modelling.custom.model import Custom
from recapture.modelling.custom.saved import SavedFunction
from recapture.modelling.formulas.covariates import Covariates, EvaluatedFormula
from recapture.modelling.registry import as_model
from recapture.priors.custom import FunctionPrior
from recapture.readers.options import FORMULAS


def store_data(data: Captures) -> dict[str, object]:
    """The observations, with their source."""
    source = asdict(data.source)
    source |= stored_notices.store(data.source.warnings)
    del source["arguments"]  # a path on this computer means nothing where the file is opened
    stored = {"layout": data.layout, "occasions": data.occasions, "source": source}
    if isinstance(data, SpatialCaptures):
        return stored | {"columns": [], "spatial": store_spatial(data)}
    if isinstance(data, Histories | OccasionTable):
        stored["occasion_covariates"] = store_frame(data.occasion_covariates)
    if (sites := data.sites) is not None:
        own = {"columns": sites.columns, "sampled": sites.sampled, "by_default": sites.by_default}
        stored["sites"] = own | {"table": store_frame(sites.table)}
    if isinstance(data, Grouped):
        return stored | {"columns": [], "by_group": dict(data.counts)}
    if isinstance(data, Histories):
        stored["absent"] = data.absent
    if isinstance(data, OccasionTable):
        columns = {
            name: getattr(data, name) for name in ("caught", "recaptured", "removed", "effort")
        }
        return stored | {"columns": store_frame(pd.DataFrame(columns).dropna(axis=1))}
    return stored | {"columns": store_frame(data.to_frame())}


def restore_data(stored: Mapping[str, Any], path: str) -> Captures:
    """The captures that `store_data` was given, from the saved fit at `path`."""
    frame, layout, source = restore_frame(stored["columns"]), stored["layout"], stored["source"]
    by_occasion = restore_frame(stored.get("occasion_covariates", []))
    data: Captures
    sites = None
    if own := stored.get("sites"):
        table, sampled = restore_frame(own["table"]), np.array(own["sampled"], dtype=bool)
        sites = Sites(tuple(own["columns"]), table, sampled, own["by_default"])
    if sites is not None and "by_group" in stored:
        data = Grouped(sites, stored["by_group"])
    elif layout == "spatial":
        data = restore_spatial(stored["spatial"])
    elif layout == "histories":
        data = Histories(
            frame.pop("ch"), frame.pop("freq"), covariates=frame, occasion_covariates=by_occasion
        )
        data._set(absent={name: tuple(values) for name, values in stored["absent"].items()})
    elif layout == "frequencies":
        data = Frequencies(frame["animals"], stored["occasions"])
    elif layout == "register":
        data = Register(frame.pop("appearances"), frame.pop("freq"), covariates=frame)
    elif layout == "counts":
        data = Counts(frame["count"])
    elif layout == "draws":
        data = Draws(frame["draws"][0], frame["distinct"][0])
    else:
        data = OccasionTable(**frame, occasion_covariates=by_occasion)
    return (data if sites is None else data.with_sites(sites)).with_source(
        Source(
            name=source["name"],
            details=tuple(map(tuple, source["details"])),
            occasion_labels=tuple(source["occasion_labels"]),
            warnings=stored_notices.restore(source),
            layout=source["layout"],
            lists=source.get("lists"),
            sessions=Sessions.restore(source.get("sessions")),
            reading=Reading.restore(source.get("reading")),
            arguments=(path,),
        )
    )


def store_model(problem: Problem, draws: Values) -> dict[str, object]:
    """The model's name and every setting, with numbers in the place of any code."""
    model = problem.model
    if problem.stand_in:
        own = {"name": model.name, "n_prior": str(model.n_prior)}
        return {"name": model.name, "settings": own, "custom": problem.stand_in(draws)}
    settings = {field.name: getattr(model, field.name) for field in fields(model) if field.init}
    stored: dict[str, Any] = {
        "name": model.name,
        "settings": {
            k: x if x is None or isinstance(x, int) else str(x) for k, x in settings.items()
        },
    }
    if problem.covariates:
        stored["covariates"] = asdict(problem.covariates)
    if problem.abundance:
        stored["abundance"] = asdict(problem.abundance)
    if problem.formulas:
        stored["formulas"] = {name: asdict(x) for name, x in problem.formulas.items()}
    if isinstance(model.n_prior, FunctionPrior):
        nodes = exact_sum(problem).nodes.ravel()
        sizes = np.unique(np.concatenate([np.floor(nodes), np.ceil(nodes), [1e29, 1e30]]))
        stored["prior_table"] = [sizes, model.n_prior.log_pmf(sizes)]
    return stored


def restore_model(stored: Mapping[str, Any], data: Captures) -> Model:
    """The model, which takes its formula's values and its prior's from the file."""
    settings = dict(stored["settings"])
    if "custom" in stored:
        return Custom(SavedFunction.restore(stored["custom"], data), **settings)
    known = {"formula": stored.get("covariates"), "abundance": stored.get("abundance")}
    for setting in FORMULAS:
        if settings.get(setting) and (values := (known | stored.get("formulas", {})).get(setting)):
            evaluated = _restore_covariates(values)
            settings[setting] = EvaluatedFormula(settings[setting], evaluated, data)
        elif settings.get(setting) not in (None, "", "1"):  # its text must never be run
            raise KeyError(setting)
    if "prior_table" in stored:
        log_sizes, log_prior = (
            np.log(stored["prior_table"][0]),
            np.clip(stored["prior_table"][1], -1e5, None),
        )
        settings["n_prior"] = lambda N: np.exp(
            np.interp(np.log(N), log_sizes, log_prior, left=-math.inf)
        )
    return as_model(stored["name"], **settings)


def _restore_covariates(known: Mapping[str, Any]) -> Covariates:
    effects = known["effects"].items()
    return Covariates(
        np.array(known["kind"], dtype=np.int64),
        np.array(known["values"], dtype=float),
        tuple(known["names"]),
        tuple(known["terms"]),
        {name: (points, np.array(x, dtype=float)) for name, (points, x) in effects},
        np.array(known.get("offset", 0), dtype=float),
    )
