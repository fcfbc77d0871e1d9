"""A sample in the form that ArviZ takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import psutil

from recapture.arrays import Values
from recapture.captures.description import Description
from recapture.compat import load
from recapture.errors import RecaptureError
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem

#: The dimensions of variables that only serve to build the likelihood.
INTERNAL = {"term", "stratum", "part"}
#: A larger log-likelihood is left out of a file. A loaded fit rebuilds it from the terms.
_MOST_SAVED_CELLS = 10**7
#: Where predictions would take more random numbers, fewer draws of each chain get one.
_MOST_NUMBERS, _FEWEST_DRAWS = 20_000_000, 25


def too_large(problem: Problem, sample: Sample) -> str | None:
    """Why a column of log-likelihood for each unit would not fit in memory, if it would not."""
    units = problem.scored()
    columns = int(units.counts.sum())
    needed, free = 8 * len(sample) * columns, psutil.virtual_memory().available
    if 4 * needed < free:  # ArviZ works on several copies
        return None
    return (
        f"The log-likelihood of {columns:,} {units.kind}s in {len(sample):,} draws takes "
        f"{needed / 1e9:,.1f} GB, too much for the {free / 1e9:,.1f} GB of memory that is free. "
        "fit.loo, fit.waic and compare do not need it."
    )


def groups_of(problem: Problem, sample: Sample, log_likelihood: bool) -> dict[str, Any]:
    """ArviZ's groups, as xarray Datasets."""
    values = {k: x for k, x in sample.values.items() if not INTERNAL & set(sample.dims[k])}
    counts = {k: x for k, x in values.items() if problem.quantity(k).kind == "count"}
    values |= {k: x.astype(np.int64) for k, x in counts.items() if x.max() < 2**62}
    groups = {"posterior": dataset(sample, {k: x.copy() for k, x in values.items()}, sample.dims)}
    if sample.stats:
        groups["sample_stats"] = dataset(sample, {k: x.copy() for k, x in sample.stats.items()}, {})
    if log_likelihood:
        if refusal := too_large(problem, sample):
            raise RecaptureError(refusal)
        units = problem.scored()
        rows = units.log_likelihood(units.log_terms(sample.values), units.index)
        expanded = {"captures": np.repeat(rows, units.counts, axis=1)}
        groups["log_likelihood"] = dataset(sample, expanded, {"captures": (f"{units.kind}_index",)})
    return groups


def predictive_groups(problem: Problem, sample: Sample, seed: int) -> dict[str, Any]:
    """The counts that `check` compares: as observed, and from a study simulated for each draw."""
    xarray, study = load("xarray"), Description(problem.data)
    counts = {"catch": study.caught, "new": study.new, "frequencies": study.frequencies}
    if problem.data.source.lists:  # which of two lists came first means nothing
        del counts["new"]
    dims = {"catch": ("occasion",), "new": ("occasion",), "frequencies": ("times_caught",)}
    observed = {name: (dims[name], x) for name, x in counts.items() if x is not None}
    if not observed:
        return {}
    coords = {dim: list(range(1, len(x) + 1)) for (dim,), x in observed.values()}
    groups = {"observed_data": xarray.Dataset(observed, coords)}
    if problem.replicator is None or not problem.replicator.by_occasion:
        return groups

    each = len(sample) // sample.chains
    affordable = _MOST_NUMBERS // (problem.replicator.cost * sample.chains)
    draws = np.linspace(0, each - 1, min(each, max(affordable, _FEWEST_DRAWS))).round().astype(int)
    rows = (each * np.arange(sample.chains)[:, None] + draws).ravel()
    values = {k: x[rows] for k, x in sample.values.items() if not INTERNAL & set(sample.dims[k])}
    drawn = problem.replicator.counts(values, np.random.default_rng([seed, 4]))
    predicted = {name: x.astype(np.int64) for name, x in drawn.items() if name in observed}
    if not predicted:
        return groups
    labelled = replace(sample, coords={**coords, "draw": draws.tolist()})
    groups["posterior_predictive"] = dataset(labelled, predicted, dims)
    groups["observed_data"] = groups["observed_data"][list(predicted)]
    return groups


def groups_to_save(problem: Problem, sample: Sample, seed: int) -> dict[str, Any]:
    """ArviZ's groups as far as a file keeps them, and the variables that they leave out."""
    units = problem.units
    small = units is not None and len(sample) * int(units.counts.sum()) <= _MOST_SAVED_CELLS
    groups = groups_of(problem, sample, log_likelihood=small)
    groups |= predictive_groups(problem, sample, seed)
    terms = {name: x for name, x in sample.values.items() if INTERNAL & set(sample.dims[name])}
    return groups | {"recapture_terms": dataset(sample, terms, sample.dims)}


def dataset(sample: Sample, values: Values, dims: Mapping[str, tuple[str, ...]]) -> Any:
    """Arrays with a row a draw as an xarray Dataset with chain and draw dimensions."""
    data = load("xarray").Dataset(
        {k: (("chain", "draw", *dims.get(k, ())), sample.by_chain(x)) for k, x in values.items()}
    )
    coords = {dim: list(sample.coords.get(dim, range(size))) for dim, size in data.sizes.items()}
    return data.assign_coords(coords)
