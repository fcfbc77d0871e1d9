"""What every method returns."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import pandas as pd

from recapture.arrays import Values
from recapture.captures import Captures
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import number, percent, span
from recapture.errors import Notice
from recapture.files import PathLike
from recapture.inference.results import stored, stored_estimates, stored_notices
from recapture.inference.results.candidates import candidate_blocks
from recapture.inference.results.estimates import ByCell, Estimate, or_none
from recapture.inference.results.saving import write_fit
from recapture.inference.results.view import Charts, View, Viewed, view_class
from recapture.modelling.core import Model, Problem
from recapture.modelling.quantities import Cell
from recapture.modelling.registry import family_of
from recapture.modelling.searched_models import Candidate
from recapture.version import current_versions


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Viewed, Result, Plottable):
    """One model fitted to one study, as `fit`, `from_trace` and `load_fit` return it.

    A Bayesian fit also has `idata`, `posterior`, `loo`, `waic`, `diagnostics` and `seed`. One by
    maximum likelihood has `criteria` and `at`.

    Attributes
    ----------
    N
        The population, with its `estimate`, `lower` and `upper`.
    parameters, groups
        The same for each other parameter, and for each group's N, by name.
    estimates
        The same for everything that has an estimate, such as "N_session[2019]" or "density".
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
    #: The estimates of the problem's `quantities.answers`, and those of the rest.
    answers: ByCell
    parameters: ByCell
    warnings: tuple[Notice, ...]
    seed: int | None = None
    #: What the data cannot separate from other things, by name.
    confounded: tuple[str, ...] = ()
    #: For a search, the leading models that it tried.
    candidates: tuple[Candidate, ...] = ()
    #: For a loaded fit, the versions of the software that made it.
    made_with: Mapping[str, str] | None = None

    #: Which field of an estimate has its spread.
    _spread: ClassVar[str]

    @property
    @abstractmethod
    def N(self) -> Estimate:
        """The population. It is NaN where the model or the data have no such number."""

    @property
    def estimates(self) -> ByCell:
        """Everything that has an estimate, by name."""
        others = {cell: x for cell, x in self.parameters.items() if cell not in self.answers}
        return ByCell(self.answers | others)

    @cached_property
    def view(self) -> View:
        kind = view_class(self.problem)
        return kind(self.problem, self.answers, self.level, self.parameters, self.draws())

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
            "parameters": stored_estimates.store(self.parameters),
            "groups": stored_estimates.store(self.groups),
            **stored_estimates.store_own(
                self.problem, self.answers, self.parameters, self.confounded
            ),
            **stored_notices.store(self.warnings),
        }
        if self.candidates:
            document["candidates"] = [asdict(candidate) for candidate in self.candidates]
        version = family_of(self.model).saved_format(self.problem, bool(self.candidates))
        write_fit(path, {**document, **own}, groups, version)

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return self.view.fit_charts(self._charts())

    def summary(self) -> pd.DataFrame:
        """A row for N, for each group's N and for each parameter."""
        rows = {name: asdict(estimate) for name, estimate in self.view.summary_rows().items()}
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("parameter")

    def fields(self) -> dict[str, object]:
        return {
            **self.data.origin,
            "model": self.model.name,
            "options": self.model.options,
            "method": self.method,
            "level": self.level,
            "interval": self.interval,
            "seen": self.data.seen,
            "N": or_none(self.N),
            "parameters": self.parameters,
            "groups": self.groups,
            "diagnostics": None,
            "criteria": None,
            **({"candidates": self.candidates} if self.candidates else {}),
            **self.view.fields(),
            **({} if self.problem.quantities.has_total else {"confounded": self.confounded}),
        }

    def blocks(self) -> list[Block]:
        view = self.view
        return [
            view.introduction(),
            view.answer(),
            *view.tables(),
            *(candidate_blocks(self.candidates, self.method) if self.candidates else []),
            *self.parameter_table(),
            *view.remarks(),
            f"{view.setting()} {self._how()}".strip(),
        ]

    def without_groups(self) -> list[Block]:
        """The answer, the parameters and the method, for a page that has the groups already."""
        return [self.view.answer(), *self.parameter_table(), self._how()]

    def parameter_table(self) -> list[Block]:
        """The parameters ready to print, if there are any."""
        rows = [
            (name, number(e.estimate), span(e.lower, e.upper), number(getattr(e, self._spread)))
            for name, e in self.view.shown_parameters().items()
        ]
        header = ("", "estimate", f"{percent(self.level)} interval", self._spread)
        return [Table(header, rows)] if rows else []

    def with_answers(self, changes: Mapping[Cell, Estimate]) -> Self:
        """The fit with these among its answers."""
        return replace(self, answers=ByCell(self.answers | changes))

    @abstractmethod
    def _charts(self) -> Charts:
        """The plots that the method adds."""

    @abstractmethod
    def _how(self) -> str:
        """The method, in a sentence or two."""

    @abstractmethod
    def _stored(self) -> tuple[Mapping[str, object], Mapping[str, object]]:
        """What the method adds to a file: keys of its document, and groups of arrays."""
