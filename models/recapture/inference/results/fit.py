"""What every method returns."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import pandas as pd

from recapture.arrays import Values
from recapture.captures import Captures
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import jsonable, number, percent, span
from recapture.errors import InputError, Notice
from recapture.estimators.group_tables import groups_blocks, groups_chart, groups_frame
from recapture.files import PathLike
from recapture.inference.results import charts, stored
from recapture.inference.results.candidates import candidate_blocks
from recapture.inference.results.effects import abundance_effects
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.saving import write_fit
from recapture.modelling.core import Model, Problem
from recapture.modelling.searched_models import Candidate
from recapture.version import current_versions

#: A variable with an element for each group is not printed if it has more than this.
_MOST_SHOWN = 24


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Result, Plottable):
    """One model fitted to one study, as `fit`, `from_trace` and `load_fit` return it.

    A Bayesian fit also has `idata`, `posterior`, `loo`, `waic`, `diagnostics` and `seed`. One by
    maximum likelihood has `criteria` and `at`.

    Attributes
    ----------
    N
        The population, with its `estimate`, `lower` and `upper`.
    parameters, groups
        The same for each other parameter, and for each group's N, by name.
    model, data, method, level, interval
        What was fitted, and how.
    warnings
        Each has a `code` and a `message`.

    Examples
    --------
    >>> import recapture as rc
    >>> fit = rc.fit("deer_mice", "Mb", method="ml")
    >>> list(fit.summary().index)
    ['N', 'p', 'c', 'behaviour', 'odds_ratio']
    """

    problem: Problem
    method: str
    level: float
    interval: str
    N: Estimate
    parameters: Mapping[str, Estimate]
    groups: Mapping[str, Estimate]
    warnings: tuple[Notice, ...]
    #: For a search, the leading models that it tried.
    candidates: tuple[Candidate, ...] = ()
    #: For a loaded fit, the versions of the software that made it.
    made_with: Mapping[str, str] | None = None

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def data(self) -> Captures:
        return self.problem.data

    @property
    def versions(self) -> Mapping[str, str]:
        """The software that made the fit."""
        return self.made_with or current_versions()

    @abstractmethod
    def draws(self) -> Values:
        """N and the model's variables by name, with a row a draw. A maximum is one draw."""

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file that `load_fit` and ArviZ open.

        Parameters
        ----------
        path
            The file. An earlier one is replaced only once the new one is whole.
        """
        own, groups = self._stored()
        document = {
            "versions": dict(self.versions),
            "data": stored.store_data(self.data),
            "model": stored.store_model(self.problem, self.draws()),
            **{name: getattr(self, name) for name in ("method", "level", "interval", "seed")},
            "N": asdict(self.N),
            "parameters": {name: asdict(estimate) for name, estimate in self.parameters.items()},
            "groups": {name: asdict(estimate) for name, estimate in self.groups.items()},
            "warnings": jsonable(self.warnings),
        }
        if self.candidates:
            document["candidates"] = [asdict(candidate) for candidate in self.candidates]
        write_fit(path, document | own, groups)

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        kinds: dict[str, Callable[..., Chart]] = {}
        if rows := charts.probability_rows(self.problem, self.parameters):
            kinds["p"] = partial(charts.probabilities_chart, rows, self.problem)
        if covariates := self.problem.covariates:
            of_fit = self.problem.groups, self.draws(), self.level
            kinds["covariate"] = partial(charts.covariate_chart, covariates, *of_fit)
            kinds |= {f"p:{x}": partial(kinds["covariate"], x) for x in covariates.effects}
        if (abundance := self.problem.abundance) and abundance.effects:
            effect = partial(charts.abundance_chart, abundance, self.draws(), self.level)
            kinds["abundance"] = effect
            kinds |= {f"abundance:{x}": partial(effect, x) for x in abundance.effects}
        if not self.model.in_time and (of_rate := self.problem.formulas.get("formula")):
            effect = partial(charts.appearances_chart, self.problem, self.draws(), self.level)
            kinds["covariate"] = effect
            kinds |= {f"rate:{x}": partial(effect, x) for x in of_rate.effects}
        if groups := self.problem.groups:
            kinds["groups"] = partial(groups_chart, groups.sites, self.groups)
        return kinds

    def groups_table(self) -> pd.DataFrame:
        """A row for each group, with the animals seen and its N, and a last one for their total."""
        if self.problem.groups is None:
            raise InputError("This fit has no groups. Give it some with group=COLUMN.")
        return groups_frame(self.data, self.problem.groups.sites, self.groups, self.N)

    def summary(self) -> pd.DataFrame:
        """A row for N, for each group's N and for each parameter."""
        rows = {name: asdict(estimate) for name, estimate in self._estimates().items()}
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("parameter")

    def fields(self) -> dict[str, Any]:
        return {
            **self.data.origin,
            "model": self.model.name,
            "options": self.model.options,
            "method": self.method,
            "level": self.level,
            "interval": self.interval,
            "seen": self.data.seen,
            "N": self.N,
            "parameters": self.parameters,
            "groups": self.groups,
            "diagnostics": None,
            "criteria": None,
            **({"candidates": self.candidates} if self.candidates else {}),
        }

    def blocks(self) -> list[Block]:
        return [
            self.data.introduction,
            self._headline(),
            *(groups_blocks(self.groups_table(), self.level) if self.groups else []),
            *(candidate_blocks(self.candidates, self.method) if self.candidates else []),
            *self.parameter_table(),
            *abundance_effects(self.problem, self.parameters, self.level),
            self._how(),
        ]

    def without_groups(self) -> list[Block]:
        """The answer, the parameters and the method, for a page that has the groups already."""
        return [self._headline(), *self.parameter_table(), self._how()]

    def _headline(self) -> str:
        return (
            f"N = {number(self.N.estimate)}{' in all' if self.groups else ''}, "
            f"{percent(self.level)} interval {span(self.N.lower, self.N.upper)}, under "
            f"{self.model.name}: {self.data.worded(self.model.in_words)}."
        )

    def _shown_parameters(self) -> dict[str, Estimate]:
        if not self.groups:
            return {"N": self.N, **self.parameters}
        # N has a table of its own, and many groups' parameters would drown it.
        stems = Counter(name.partition("[")[0] for name in self.parameters)
        most = max(len(self.groups) // 2, _MOST_SHOWN)
        return {k: x for k, x in self.parameters.items() if stems[k.partition("[")[0]] <= most}

    def parameter_table(self) -> list[Block]:
        """The parameters ready to print, if there are any."""
        rows = [
            (name, number(e.estimate), span(e.lower, e.upper), number(self._spread(e)))
            for name, e in self._shown_parameters().items()
        ]
        header = ("", "estimate", f"{percent(self.level)} interval", self._spread_name)
        return [Table(header, rows)] if rows else []

    @property
    def _spread_name(self) -> str:
        return "sd" if hasattr(self.N, "sd") else "se"

    def _spread(self, estimate: Estimate) -> float | None:
        return getattr(estimate, self._spread_name, None)

    def _estimates(self) -> dict[str, Estimate]:
        groups = {f"N[{name}]": estimate for name, estimate in self.groups.items()}
        return {"N": self.N, **groups, **self.parameters}

    @abstractmethod
    def _how(self) -> str:
        """The method, in a sentence or two."""

    @abstractmethod
    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What the method adds to a file: keys of its document, and groups of arrays."""
