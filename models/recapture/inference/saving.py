"""Fits as NetCDF files that ArviZ opens too. docs/saved-fits.md describes the format."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict
from types import MappingProxyType
from typing import Any

import numpy as np

from recapture.catalog.base import Problem
from recapture.catalog.strata import GraphProblem
from recapture.compat import load, quiet
from recapture.errors import InputError
from recapture.files import PathLike, write_whole
from recapture.inference import stored
from recapture.inference.bayes import BayesianFit, sampled_posterior
from recapture.inference.estimates import PosteriorEstimate, PosteriorN
from recapture.inference.exact import ExactPosterior
from recapture.inference.idata import INTERNAL, dataset, groups_of
from recapture.inference.maximum import Maximum
from recapture.inference.ml import MLEstimate, MLFit, MLSize
from recapture.inference.nuts import Diagnostics
from recapture.inference.result import Fit
from recapture.inference.sample import Sample
from recapture.inference.tabulated import TabulatedProfile
from recapture.readers.opening import is_saved_fit

FORMAT = 1
#: A larger log-likelihood is left out of the file. A loaded fit rebuilds it from the terms.
_MOST_LIKELIHOOD_CELLS = 10**7


def save_fit(fit: Fit, path: PathLike) -> None:
    """Write the file whole, or leave any earlier one as it was."""
    xarray = load("xarray")
    document: dict[str, Any] = {
        "versions": dict(fit.versions),
        "data": stored.store_data(fit.data),
        "model": stored.store_model(fit.problem),
        **{name: getattr(fit, name, None) for name in ("method", "level", "interval", "seed")},
        "N": asdict(fit.N),
        "parameters": {name: asdict(estimate) for name, estimate in fit.parameters.items()},
        "groups": {name: asdict(estimate) for name, estimate in fit.groups.items()},
        "warnings": [asdict(notice) for notice in fit.warnings],
    }
    groups = {}
    if isinstance(fit, BayesianFit):
        sample, units = fit.sample, fit.problem.units
        document["diagnostics"] = fit.diagnostics and asdict(fit.diagnostics)
        small = (
            units is not None and len(sample) * int(units.counts.sum()) <= _MOST_LIKELIHOOD_CELLS
        )
        groups = groups_of(fit.problem, sample, log_likelihood=small)
        terms = {name: x for name, x in sample.values.items() if INTERNAL & set(sample.dims[name])}
        groups["recapture_terms"] = dataset(sample, terms, sample.dims)
    elif isinstance(fit, MLFit):
        document["ml"] = _store_ml(fit)
    text = json.dumps(document, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))
    groups["recapture"] = xarray.Dataset({"json": ("byte", np.frombuffer(text.encode(), np.uint8))})
    for group in groups.values():
        for variable in group.data_vars.values():
            variable.encoding = {"fletcher32": True, "zlib": variable.size < 10**7, "complevel": 1}
    tree = xarray.DataTree.from_dict(groups)
    tree.attrs = {"recapture_format": FORMAT, "model": fit.model.name, "method": fit.method}
    with quiet():
        # HDF5 handles a failing disk badly, so it writes to memory.
        content = bytes(tree.to_netcdf(engine="h5netcdf"))
    write_whole(path, content)


def load_fit(path: PathLike) -> Fit:
    """A fit that `Fit.save` wrote. Loading runs no code from the file, and fits nothing."""
    name, path = os.path.basename(path), os.path.expanduser(path)
    if not is_saved_fit(path):
        state = "is not a saved fit" if os.path.exists(path) else "does not exist"
        raise InputError(f"{name} {state}. Write one with `recapture fit DATA --save FILE`.")
    try:
        with quiet(), load("xarray").open_datatree(path, engine="h5netcdf") as opened:
            number = int(opened.attrs.get("recapture_format", 0))
            tree = opened.load() if 0 < number <= FORMAT else None
        if tree is not None:
            return _restore(json.loads(tree["recapture"]["json"].values.tobytes()), tree, path)
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise InputError(
            f"{name} is cut short or damaged, and cannot be loaded ({type(error).__name__}). "
            "Copy it again, or refit."
        ) from error
    if number > FORMAT:
        raise InputError(
            f"{name} has format {number}, from a newer recapture. This one reads up to "
            f"{FORMAT}: upgrade it."
        )
    raise InputError(f"{name} is a NetCDF file, but not a fit that recapture saved.")


def _store_ml(fit: MLFit) -> dict[str, Any]:
    peak = fit.maximum
    return {
        "likelihood": fit.likelihood,
        "criteria": dict(fit.criteria),
        "free_parameters": fit.free_parameters,
        "bootstrap": fit.bootstrap,
        "replicates": fit.replicates,
        "values": dict(fit.values),
        "maximum": [peak.integer, peak.continuous, peak.value, peak.limit, peak.sizes, peak.values],
    }


def _restore(document: Mapping[str, Any], tree: Any, path: str) -> Fit:
    data = stored.restore_data(document["data"], path)
    problem = stored.restore_model(document["model"], data).bind(data)
    size, parameter = (MLSize, MLEstimate) if "ml" in document else (PosteriorN, PosteriorEstimate)
    shared = {
        "problem": problem,
        **{name: document[name] for name in ("method", "level", "interval", "seed")},
        "N": size(**document["N"]),
        "parameters": MappingProxyType(
            {k: parameter(**x) for k, x in document["parameters"].items()}
        ),
        "groups": MappingProxyType({k: size(**x) for k, x in document["groups"].items()}),
        "warnings": stored.notices(document["warnings"]),
        "made_with": MappingProxyType(document["versions"]),
    }
    if "ml" in document:
        return _restore_ml(document["ml"], problem, shared)
    sample, run = _restore_sample(tree), document["diagnostics"]
    if run is None:
        return BayesianFit(
            **shared, sample=sample, posterior=ExactPosterior(data.seen, problem.exact_sum())
        )
    return BayesianFit(
        **shared,
        sample=sample,
        posterior=sampled_posterior(problem, sample),
        diagnostics=Diagnostics(**run),
    )


def _restore_sample(tree: Any) -> Sample:
    def flat(variable: Any) -> Any:
        return variable.values.reshape(-1, *variable.shape[2:])

    variables = {**tree["posterior"].data_vars, **tree["recapture_terms"].data_vars}
    stats = tree["sample_stats"].data_vars if "sample_stats" in tree.children else {}
    return Sample(
        tree["posterior"].sizes["chain"],
        {
            k: flat(x).astype(float) if x.dtype.kind == "i" else flat(x)
            for k, x in variables.items()
        },
        {k: x.dims[2:] for k, x in variables.items()},
        {dim: x[dim].values.tolist() for x in variables.values() for dim in x.dims[2:]},
        {k: flat(x) for k, x in stats.items()},
    )


def _restore_ml(ml: Mapping[str, Any], problem: Problem, shared: dict[str, Any]) -> MLFit:
    *scalars, sizes, values = ml["maximum"]
    sizes, values = np.array(sizes, dtype=float), np.array(values, dtype=float)
    if isinstance(problem, GraphProblem):
        peak = scalars[1] if math.isfinite(scalars[1]) else sizes[-1]
        profile: Any = TabulatedProfile(
            problem, ml["likelihood"], ml["free_parameters"], sizes, values, peak
        )
    else:
        profile = problem.profile(ml["likelihood"])
    return MLFit(
        **shared,
        likelihood=ml["likelihood"],
        criteria=MappingProxyType(ml["criteria"]),
        free_parameters=ml["free_parameters"],
        maximum=Maximum(profile, scalars[0], scalars[1], scalars[2], scalars[3], sizes, values),
        values={name: np.array(x, dtype=float) for name, x in ml["values"].items()},
        bootstrap=ml["bootstrap"],
        replicates=None if ml["replicates"] is None else np.array(ml["replicates"], dtype=float),
    )
