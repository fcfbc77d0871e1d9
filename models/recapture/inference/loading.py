"""`load_fit`: a fit of any method, from its file."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from recapture.files import PathLike
from recapture.inference.exact.posterior import ExactPosterior
from recapture.inference.ml.tabulated import TabulatedProfile
from recapture.inference.nuts.fit import sampled_posterior
from recapture.inference.results import stored, stored_estimates, stored_notices
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.diagnostics import Diagnostics
from recapture.inference.results.distribution import SizeDistribution
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit
from recapture.inference.results.sample import Sample
from recapture.inference.results.saving import read_fit
from recapture.inference.results.tail_areas import Roots
from recapture.modelling.closed_forms import exact_sum
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.maximum import Maximum
from recapture.modelling.likelihoods.profile import Profile
from recapture.modelling.quantities import Cell
from recapture.modelling.searched_models import Candidate
from recapture.portable import ReadOnly


def load_fit(path: PathLike) -> Fit:
    """A fit that `Fit.save` wrote. Loading runs no code from the file, and fits nothing.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    Fit
        As it was saved.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("deer_mice", method="exact").save("mice.nc")
    >>> rc.load_fit("mice.nc").N.estimate
    113
    """
    return read_fit(path, _restore)


def _restore(document: Mapping[str, Any], tree: Any, path: str) -> Fit:
    data = stored.restore_data(document["data"], path)
    problem = stored.restore_model(document["model"], data).bind(data)
    answers, parameters, confounded = stored_estimates.restore(document, problem)
    shared: dict[str, Any] = {
        "problem": problem,
        **{name: document[name] for name in ("method", "level", "interval", "seed")},
        "answers": answers,
        "parameters": parameters,
        "confounded": confounded,
        "warnings": stored_notices.restore(document),
        "candidates": tuple(Candidate(**x) for x in document.get("candidates", ())),
        "made_with": ReadOnly(document["versions"]),
    }
    if "ml" in document:
        return _restore_ml(document["ml"], problem, shared)
    sample, run = _restore_sample(tree), document["diagnostics"]
    if document["method"] == "exact" and not problem.fitted_apart:
        total: SizeDistribution | None = ExactPosterior(data.seen, exact_sum(problem))
    else:
        total = sampled_posterior(problem, sample)
    return BayesianFit(**shared, sample=sample, total=total, diagnostics=run and Diagnostics(**run))


def _restore_sample(tree: Any) -> Sample:
    variables = {**tree["posterior"].data_vars, **tree["recapture_terms"].data_vars}
    stats = tree["sample_stats"].data_vars if "sample_stats" in tree.children else {}
    return Sample.of_arrays(variables, stats)


def _restore_ml(ml: Mapping[str, Any], problem: Problem, shared: dict[str, Any]) -> MLFit:
    replicates = ml.get("replicates")
    return MLFit(
        **shared,
        likelihood=ml["likelihood"],
        criteria=ReadOnly(ml["criteria"]),
        free_parameters=ml["free_parameters"],
        written_parameters=ml.get("written_parameters"),
        peak=_restore_peak(ml, problem) if "maximum" in ml else None,
        values={name: np.array(x, dtype=float) for name, x in ml["values"].items()},
        roots={
            Cell("N_group", k): Roots(*map(np.array, x)) for k, x in ml.get("roots", {}).items()
        },
        bootstrap=ml.get("bootstrap"),
        replicates=None if replicates is None else np.array(replicates, dtype=float),
    )


def _restore_peak(ml: Mapping[str, Any], problem: Problem) -> Maximum:
    *scalars, sizes, values = ml["maximum"]
    sizes, values = np.array(sizes, dtype=float), np.array(values, dtype=float)
    if problem.profile is None:
        peak = scalars[1] if math.isfinite(scalars[1]) else sizes[-1]
        profile: Profile = TabulatedProfile(
            problem, ml["likelihood"], ml["free_parameters"], sizes, values, peak
        )
    else:
        profile = problem.profile(ml["likelihood"] == "conditional")
    return Maximum(profile, scalars[0], scalars[1], scalars[2], scalars[3], sizes, values)
