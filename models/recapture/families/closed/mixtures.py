"""Whether a comparison of closed models should go on to try two classes of animal."""

import math
from collections.abc import Mapping

from recapture.families.closed.candidates import MIXTURES
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.modelling.core import Problem
from recapture.modelling.family import Options
from recapture.modelling.registry import as_model

#: Animals are plainly alike where allowing them to differ gains less LOO than this, and leaves
#: the upper limit within this ratio of the estimate.
_SEEM_TO_DIFFER, _TIGHT = 2.0, 1.15
#: With an upper limit within this ratio of the animals seen, how they differ hardly matters.
_NEARLY_ALL = 1.1


def mixture_to_try(fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
    """The two-class form of Mh or Mth, whichever did better, unless the animals are plainly alike.

    A logit-normal effect alone puts N too low where many animals are hard to catch. One mixture
    mends much of that, and a second would add little but time. Among animals that are plainly
    alike, it could add only a class that is never caught, which no data can rule out.
    """
    scored = {
        name: fit
        for name, fit in fits.items()
        if isinstance(fit, BayesianFit) and fit.model.identifies_size
    }
    normals = {name: scored[x.name] for name, x in MIXTURES.items() if x.name in scored}
    has_classes = any(fit.problem.geometry.unlabelled for fit in scored.values())
    if not normals or has_classes or options.get("heterogeneity") is not None:
        return {}
    name = max(normals, key=lambda name: normals[name].loo.value)
    normal = normals[name]
    alike = [fit for fit in scored.values() if not fit.model.animals_differ]
    gain = normal.loo.value - max((fit.loo.value for fit in alike), default=-math.inf)
    upper = normal.posterior.quantile(0.975)
    if gain < _SEEM_TO_DIFFER and upper < _TIGHT * normal.N.estimate:
        return {}
    if upper < _NEARLY_ALL * normal.data.seen:
        return {}
    problem = as_model(normal.model, heterogeneity="mixture").bind(normal.data)
    return {name: problem} if problem.supported else {}
