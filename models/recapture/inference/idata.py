"""A sample in the form that ArviZ takes."""

from typing import Any

import numpy as np

from recapture.catalog.base import Problem
from recapture.compat import inference_data, load
from recapture.errors import RecaptureError
from recapture.inference.sample import Sample

#: The dimensions of variables that only serve to build the likelihood.
INTERNAL = {"term", "stratum"}


def too_large(problem: Problem, sample: Sample) -> str | None:
    """Why a column of log-likelihood for each unit would not fit in memory, if it would not."""
    import psutil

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


def to_idata(problem: Problem, sample: Sample, log_likelihood: bool) -> Any:
    """`InferenceData` under ArviZ 0, and a `DataTree` under ArviZ 1."""
    return inference_data(groups_of(problem, sample, log_likelihood))


def groups_of(problem: Problem, sample: Sample, log_likelihood: bool) -> dict[str, Any]:
    """ArviZ's groups, as xarray Datasets."""
    values = {k: x for k, x in sample.values.items() if not INTERNAL & set(sample.dims[k])}
    if values["N"].max() < 2**62:
        values |= {k: values[k].astype(np.int64) for k in ("N", "N_group") if k in values}
    groups = {"posterior": dataset(sample, {k: x.copy() for k, x in values.items()}, sample.dims)}
    if sample.stats:
        groups["sample_stats"] = dataset(sample, {k: x.copy() for k, x in sample.stats.items()}, {})
    if log_likelihood:
        if refusal := too_large(problem, sample):
            raise RecaptureError(refusal)
        units = problem.scored()
        rows = units.log_likelihood(problem.log_terms(sample.values), units.index)
        expanded = {"captures": np.repeat(rows, units.counts, axis=1)}
        groups["log_likelihood"] = dataset(sample, expanded, {"captures": (f"{units.kind}_index",)})
    return groups


def dataset(sample: Sample, values: dict[str, Any], dims: Any) -> Any:
    """Arrays with a row a draw as an xarray Dataset with chain and draw dimensions."""
    data = load("xarray").Dataset(
        {k: (("chain", "draw", *dims.get(k, ())), sample.by_chain(x)) for k, x in values.items()}
    )
    coords = {dim: list(sample.coords.get(dim, range(size))) for dim, size in data.sizes.items()}
    return data.assign_coords(coords)
