"""A study of many sites, whose N are draws from a distribution."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from recapture.captures import Captures, Histories
from recapture.captures.grouped import Grouped
from recapture.captures.parts import in_sites
from recapture.captures.sites import MAX_GROUPS, Sites
from recapture.errors import InputError, whole
from recapture.modelling.core import Model
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.registry import as_model
from recapture.modelling.simulating import as_simulator


def simulate_sites(model: Model, given: Mapping[str, Any], rng: np.random.Generator) -> Captures:
    """`N` is the mean at a site whose covariates are 0. Each site's own is kept, as true_N."""
    if not hasattr(model, "abundance"):
        raise InputError(f"{model.name} cannot be simulated at many sites.")
    values = dict(given)
    count, slopes = (
        whole(values.pop("sites"), "The number of sites", 2),
        values.pop("abundance", {}),
    )
    shape = values.pop("shape", None)
    if count > MAX_GROUPS:
        raise InputError(f"The limit is {MAX_GROUPS:,} sites.")
    if not isinstance(slopes, Mapping):
        raise InputError("To simulate abundance, give each covariate's effect, as in cover=0.5.")
    table = pd.DataFrame({name: rng.normal(size=count).round(3) for name in slopes}, range(count))
    mean = Truth.of(values).number("N", 1e-3, 1e8)
    effects = pd.to_numeric(pd.Series(slopes, dtype=object), errors="coerce").to_numpy(float)
    if not (np.abs(effects) <= 5).all():
        raise InputError("Each effect on log abundance must lie between -5 and 5.")
    means = mean * np.exp(table.to_numpy(float) @ effects)
    if shape is not None:
        if not (isinstance(shape, int | float) and 1e-3 <= shape <= 1e9):
            raise InputError(f"shape must be a number above 0, such as 2, not {shape!r}.")
        means = rng.gamma(shape, means / shape)

    column = model.options.get("group", "site")
    table.insert(0, column, [f"S{number:0{len(str(count))}}" for number in range(1, count + 1)])
    table["true_N"] = rng.poisson(means)
    truth = Truth.of({**values, "N": dict(zip(table[column], table["true_N"], strict=True))})
    data = as_simulator(as_model(model, group=column)).simulate(truth, rng)
    truth.check_all_used(model.name)
    if isinstance(data, Grouped):
        series = data.sites.table.drop(columns=column)
        return data.with_sites(replace(data.sites, table=table.join(series)))
    histories: Histories = data.to_histories()
    sites = Sites((column,), table, np.ones((count, data.occasions), dtype=bool), by_default=True)
    signed, animals = histories.to_frame()["freq"], histories.covariates
    by_occasion = histories.occasion_covariates
    return in_sites(histories.matrix, signed, animals, by_occasion, sites, sites.places(animals))
