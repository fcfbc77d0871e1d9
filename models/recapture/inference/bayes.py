"""The result of a Bayesian fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

from recapture.catalog.base import Problem
from recapture.errors import Notice, emit
from recapture.inference.distribution import Mixture, SizeDistribution
from recapture.inference.estimates import PosteriorEstimate, PosteriorN
from recapture.inference.idata import to_idata, too_large
from recapture.inference.nuts import Diagnostics, run_nuts
from recapture.inference.result import Fit
from recapture.inference.sample import Sample
from recapture.inference.scores import Score, loo_and_waic


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BayesianFit(Fit):
    """A posterior. `posterior` is the distribution of N, with `pmf`, `cdf` and `quantile`."""

    N: PosteriorN
    posterior: SizeDistribution
    sample: Sample
    seed: int
    diagnostics: Diagnostics | None = None

    @property
    def loo(self) -> Score:
        """Pareto-smoothed leave-one-out cross-validation, on the log scale."""
        return self._scores[0]

    @property
    def waic(self) -> Score:
        """The widely applicable information criterion, on the log scale."""
        return self._scores[1]

    @cached_property
    def idata(self) -> Any:
        """The draws as the installed ArviZ takes them, with N and `log_likelihood`.

        `log_likelihood` has a column for each unit. It is left out, with a warning, where that
        would not fit in memory; `loo` and `waic` never need it.
        """
        refusal = too_large(self.problem, self.sample)
        if refusal:
            emit([Notice("input", f"{refusal} It is left out of idata.")])
        return self.to_idata(log_likelihood=not refusal)

    def to_idata(self, *, log_likelihood: bool = True) -> Any:
        """A new copy of `idata`, which is quicker without `log_likelihood`."""
        return to_idata(self.problem, self.sample, log_likelihood)

    def fields(self) -> dict[str, Any]:
        return {**super().fields(), "diagnostics": self.diagnostics, "seed": self.seed}

    @cached_property
    def _scores(self) -> tuple[Score, Score]:
        return loo_and_waic(self.problem.log_terms(self.sample.values), self.problem.units)

    def _how(self) -> str:
        kind = "highest-density" if self.interval == "hdi" else self.interval
        options = "; ".join(f"{k.replace('_', '-')} {v}" for k, v in self.model.options.items())
        text = f"Posterior medians and {kind} intervals, with {options or 'default priors'}."
        if (run := self.diagnostics) is None:
            return text
        return (
            f"{text} NUTS, {run.chains} × {run.draws} draws, seed {self.seed}: ESS of N "
            f"{run.ess:.0f}, R-hat {run.r_hat:.3f}, {run.divergences} divergences."
        )


def fit_nuts(
    problem: Problem, level: float, interval: str, seed: int, **settings: Any
) -> BayesianFit:
    """Sample the parameters by NUTS, and recover N from them."""
    sample, diagnostics, notices = run_nuts(problem, seed, **settings)
    posterior = Mixture(
        problem.seen, problem.unseen(sample.values), sample.values["N"], problem.posterior_tail
    )
    N = PosteriorN.of(posterior, level, interval)
    parameters = {
        name: PosteriorEstimate.of(draws, level, interval)
        for name, draws in sample.scalars(problem.reported)
    }
    return BayesianFit(
        problem=problem,
        method="nuts",
        level=level,
        interval=interval,
        N=N,
        parameters=MappingProxyType(parameters),
        groups=MappingProxyType({}),
        warnings=(*problem.data.source.warnings, *notices, *mean_notices(problem, N)),
        posterior=posterior,
        sample=sample,
        seed=seed,
        diagnostics=diagnostics,
    )


def mean_notices(problem: Problem, N: PosteriorN) -> list[Notice]:
    """The warning for a posterior without a mean."""
    if math.isfinite(N.mean):
        return []
    message = (
        f"under {problem.model.name} the posterior of N has so long a tail that it has no mean. "
        "Report the median and the interval, and treat the upper limit with caution."
    )
    return [Notice("infinite-mean", message)]
