"""The result of a Bayesian fit."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import Any, cast

from recapture.arrays import Values
from recapture.compat import inference_data
from recapture.errors import Notice, emit
from recapture.inference.results.charts import posterior_chart
from recapture.inference.results.diagnostics import Diagnostics
from recapture.inference.results.distribution import SizeDistribution
from recapture.inference.results.estimates import PosteriorN, blank
from recapture.inference.results.fit import Fit
from recapture.inference.results.idata import (
    groups_of,
    groups_to_save,
    predictive_groups,
    too_large,
)
from recapture.inference.results.sample import Sample
from recapture.inference.results.scores import Score, loo_and_waic
from recapture.inference.results.view import Charts
from recapture.modelling.quantities import TOTAL


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BayesianFit(Fit):
    """A fit with draws from its posterior."""

    sample: Sample
    seed: int = field()
    diagnostics: Diagnostics | None = None
    #: That of N, where it is the model's one total.
    total: SizeDistribution | None = None

    _spread = "sd"

    @property
    def N(self) -> PosteriorN:
        return cast(PosteriorN, self.answers.get(TOTAL) or blank(PosteriorN))

    @property
    def posterior(self) -> SizeDistribution:
        """The distribution of N, with `pmf`, `cdf` and `quantile`."""
        if self.total is None:
            raise AttributeError(f"{self.model.name} has no single N. Its draws are in `idata`.")
        return self.total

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
        """The draws as the installed ArviZ takes them.

        `posterior` has N. `observed_data` and `posterior_predictive` have the "catch" and the "new"
        animals of each occasion, and the capture "frequencies", where the model gives them.
        `log_likelihood` has a column for each unit. It is left out, with a warning, where that
        would not fit in memory; `loo` and `waic` never need it.
        """
        if self.problem.units is None:
            return self.to_idata(log_likelihood=False)
        refusal = too_large(self.problem, self.sample)
        if refusal:
            emit([Notice("input", f"{refusal} It is left out of idata.")])
        return self.to_idata(log_likelihood=not refusal)

    def to_idata(self, *, log_likelihood: bool = True, predictive: bool = True) -> Any:
        """A new copy of `idata`: `InferenceData` under ArviZ 0, and a `DataTree` under ArviZ 1.

        Parameters
        ----------
        log_likelihood, predictive
            Whether to include those groups. It is quicker without them.
        """
        groups = groups_of(self.problem, self.sample, log_likelihood)
        if predictive:
            groups |= predictive_groups(self.problem, self.sample, self.seed)
        return inference_data(groups)

    def draws(self) -> Values:
        return self.sample.values

    def fields(self) -> dict[str, object]:
        return {**super().fields(), "diagnostics": self.diagnostics, "seed": self.seed}

    @cached_property
    def _scores(self) -> tuple[Score, Score]:
        units = self.problem.scored()
        return loo_and_waic(units.log_terms(self.sample.values), units)

    def _charts(self) -> Charts:
        if self.total is None:
            return {}
        return {"N": partial(posterior_chart, self.problem, self.total, self.N, self.level)}

    def _stored(self) -> tuple[Mapping[str, object], Mapping[str, object]]:
        groups = groups_to_save(self.problem, self.sample, self.seed)
        return {"diagnostics": self.diagnostics and asdict(self.diagnostics)}, groups

    def _how(self) -> str:
        kind = "highest-density" if self.interval == "hdi" else self.interval
        options = "; ".join(f"{k.replace('_', '-')} {v}" for k, v in self.model.options.items())
        text = f"Posterior medians and {kind} intervals, with {options or 'default priors'}."
        if self.method == "importance":
            return f"{text} Importance sampling, {len(self.sample)} draws, seed {self.seed}."
        if (run := self.diagnostics) is None:
            return f"{text} N is exact; the rest are from {len(self.sample)} independent draws."
        of = "N" if self.problem.quantities.count_animals else self.view.headline
        return (
            f"{text} NUTS, {run.chains} × {run.draws} draws, seed {self.seed}: ESS of {of} "
            f"{run.ess:.0f}, R-hat {run.r_hat:.3f}, {run.divergences} divergences."
        )
