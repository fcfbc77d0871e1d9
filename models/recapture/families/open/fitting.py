"""The warnings of an open fit."""

import math
from dataclasses import replace

import numpy as np

from recapture.errors import Notice
from recapture.inference.fitter import Fitter
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit

#: A size leans on the priors where they supply this share of its variance, and it is this wide.
_MOSTLY, _WIDE = 0.5, 1.5
_LOGISTIC_SD = math.pi / math.sqrt(3)


class OpenFitter(Fitter):
    def finished(self, fit: Fit) -> Fit:
        # The reader warns that a long study may not be closed, which this model does not need.
        notices = [notice for notice in fit.warnings if notice.code != "open-population"]
        notices += _leaning(fit) if isinstance(fit, BayesianFit) else []
        return replace(fit, warnings=tuple(notices))


def _leaning(fit: BayesianFit) -> list[Notice]:
    """The warning for sessions whose N is held in by the priors more than by the data.

    In a normal posterior, widening the prior of a parameter z by a share s of its variance raises
    the variance of log N by s · cov(log N, z)² / var(z), with var(z) that of the prior.
    """
    problem, sample, estimates = fit.problem, fit.sample, fit.answers
    scaled = [
        sample.values[name].reshape(len(sample), -1) / getattr(prior, "sd", _LOGISTIC_SD)
        for name, prior in problem.priors.items()
    ]
    parameters, leaning = np.hstack(scaled), []
    for name, draws in sample.scalars(["N_session"]):
        if estimates[name].upper > _WIDE * estimates[name].estimate:
            logs = np.log1p(draws) - np.log1p(draws).mean()
            if ((logs @ parameters / len(logs)) ** 2).sum() > _MOSTLY * logs.var():
                leaning.append(name)
    if not leaning:
        return []
    what = problem.quantities.in_words(leaning)
    message = (
        f"under {problem.model.name}, {what} depends on the priors as much as on the "
        "data. State the priors with the result, or use fewer parameters."
    )
    return [Notice("prior-driven", message)]
