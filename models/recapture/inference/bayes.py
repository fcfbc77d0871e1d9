"""The result of a Bayesian fit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

import numpy as np

from recapture.arrays import Floats, resolve_seed
from recapture.captures.description import Description
from recapture.catalog.base import Problem, Values
from recapture.catalog.strata import GraphProblem
from recapture.compat import array_stats, quiet
from recapture.display.charts import Chart
from recapture.errors import Notice, emit
from recapture.inference.charts import posterior_chart
from recapture.inference.distribution import Drawn, Mixture, SizeDistribution
from recapture.inference.estimates import Estimate, PosteriorEstimate, PosteriorN
from recapture.inference.idata import to_idata, too_large
from recapture.inference.nuts import Diagnostics, run_nuts
from recapture.inference.result import Fit
from recapture.inference.reweighting import Part, prior_notices, shifts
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
        if self.problem.units is None:
            return self.to_idata(log_likelihood=False)
        refusal = too_large(self.problem, self.sample)
        if refusal:
            emit([Notice("input", f"{refusal} It is left out of idata.")])
        return self.to_idata(log_likelihood=not refusal)

    def to_idata(self, *, log_likelihood: bool = True) -> Any:
        """A new copy of `idata`, which is quicker without `log_likelihood`."""
        return to_idata(self.problem, self.sample, log_likelihood)

    def draws(self) -> Values:
        return self.sample.values

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return {"N": partial(posterior_chart, self), **super().charts()}

    def fields(self) -> dict[str, Any]:
        return {**super().fields(), "diagnostics": self.diagnostics, "seed": self.seed}

    @cached_property
    def _scores(self) -> tuple[Score, Score]:
        units = self.problem.scored()
        return loo_and_waic(self.problem.log_terms(self.sample.values), units)

    def _how(self) -> str:
        kind = "highest-density" if self.interval == "hdi" else self.interval
        options = "; ".join(f"{k.replace('_', '-')} {v}" for k, v in self.model.options.items())
        text = f"Posterior medians and {kind} intervals, with {options or 'default priors'}."
        if (run := self.diagnostics) is None:
            return f"{text} N is exact; the rest are from {len(self.sample)} independent draws."
        return (
            f"{text} NUTS, {run.chains} × {run.draws} draws, seed {self.seed}: ESS of N "
            f"{run.ess:.0f}, R-hat {run.r_hat:.3f}, {run.divergences} divergences."
        )


def fit_nuts(
    problem: Problem, level: float, interval: str, seed: int | None, **settings: Any
) -> BayesianFit:
    """Sample the parameters by NUTS, and recover N from them."""
    seed = resolve_seed(seed)
    sample, diagnostics, notices = run_nuts(problem, seed, **settings)
    fit = summarise(
        problem, "nuts", sampled_posterior(problem, sample), sample, level, interval, seed
    )
    return replace(fit, diagnostics=diagnostics, warnings=(*notices, *fit.warnings))


def sampled_posterior(problem: Problem, sample: Sample) -> SizeDistribution:
    """The distribution of N that a sample implies."""
    sizes, unseen, tail = sample.values["N"], problem.unseen(sample.values), problem.posterior_tail
    if isinstance(problem, GraphProblem):
        bounded = math.isinf(problem.model.n_prior.tail_power)
        tail = (
            -math.inf if bounded else judged_tail(problem.expected_sizes(sample.values).sum(axis=1))
        )
        # Without a recapture the default prior leaves a tail of N^-2, which draws can miss.
        none_again = Description(problem.data).captures == problem.seen
        if none_again and not bounded and problem.model.p_prior is None:
            tail = -2
    if unseen is None:
        return Drawn(problem.seen, sizes, tail)
    return Mixture(problem.seen, unseen, sizes, tail)


def judged_tail(expected: Floats) -> float:
    """The power of a tail that no rule gives, from the Pareto shape of the draws of E[N].

    The mean ceases to exist at shape 1 and the variance at ½. Draws cannot estimate a mean from
    0.7 on, so it counts as infinite from there.
    """
    if expected.max() < 3 * np.median(
        expected
    ):  # a tail that short is no threat, whatever its shape
        return -math.inf
    with quiet():
        shape = float(array_stats().pareto_khat(expected[None], r_eff=1.0, tail="right"))
    return -2 if shape >= 0.7 else -3 if shape >= 0.5 else -math.inf


def _groups(problem: Problem, sample: Sample, level: float, interval: str) -> dict[str, PosteriorN]:
    if not (isinstance(problem, GraphProblem) and problem.group_names):
        return {}
    seen = np.bincount(problem.stratum_group, problem.stratum_seen)
    columns = seen, sample.values["N_group"].T, problem.expected_sizes(sample.values).T
    groups = {
        name: PosteriorN.of(Drawn(int(least), draws, judged_tail(expected)), level, interval)
        for name, least, draws, expected in zip(problem.group_names, *columns, strict=True)
    }
    return groups | dict.fromkeys(problem.empty_groups, PosteriorN(*[math.nan] * 7))


def summarise(
    problem: Problem,
    method: str,
    posterior: SizeDistribution,
    sample: Sample,
    level: float,
    interval: str,
    seed: int,
) -> BayesianFit:
    """The estimates and warnings of a posterior, however it was found."""
    N = PosteriorN.of(posterior, level, interval)
    parameters = {
        name: PosteriorEstimate.of(draws, level, interval)
        for name, draws in sample.scalars(problem.reported)
    }
    notices = [*problem.data.source.warnings, *problem.cautions, *mean_notices(problem, N)]
    if problem.model.identifies_size:
        central = (
            N if interval == "equal-tailed" else Estimate(N.median, *posterior.equal_tailed(level))
        )
        moves = shifts([Part(problem, sample)], central, level)
        notices += prior_notices(moves, central, f"under {problem.model.name}")
    return BayesianFit(
        problem=problem,
        method=method,
        level=level,
        interval=interval,
        N=N,
        parameters=MappingProxyType(parameters),
        groups=MappingProxyType(_groups(problem, sample, level, interval)),
        warnings=tuple(notices),
        posterior=posterior,
        sample=sample,
        seed=seed,
    )


def mean_notices(problem: Problem, N: PosteriorN) -> list[Notice]:
    """The warning for a posterior without a mean."""
    if math.isfinite(N.mean):
        return []
    message = (
        f"under {problem.model.name} the posterior of N has so long a tail that it has no mean. "
        "Report the median and the interval, which do exist."
    )
    return [Notice("infinite-mean", message)]
