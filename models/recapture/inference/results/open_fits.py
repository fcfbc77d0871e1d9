"""The results of fitting an open model."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import pandas as pd

from recapture.arrays import Values
from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.display.numbers import number, sentences
from recapture.errors import Notice
from recapture.inference.results.bayesian import SampledFit
from recapture.inference.results.census import SIZES, course_of
from recapture.inference.results.charts import rate_chart
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import criteria_line
from recapture.inference.results.timeline import Timeline, in_words
from recapture.modelling.core import Problem
from recapture.portable import ReadOnly

#: Parameters that the table of sessions gives in another form.
_IN_THE_TABLE = ("entry", "growth")
#: A parameter with more elements than this is left to the JSON and to `summary`.
_MOST_SHOWN = 30


class ThroughTime:
    """What a result with a `timeline` offers. Where the data give no estimate, it is NaN."""

    @property
    def timeline(self) -> Timeline:
        raise NotImplementedError

    @property
    def sessions(self) -> Mapping[str, Estimate]:
        """The animals present in each session."""
        return self.timeline.sessions

    @property
    def survival(self) -> Mapping[str, Estimate]:
        """That of the average animal for one unit of time, by the session that it follows."""
        return self.timeline.survival

    @property
    def arrivals(self) -> Mapping[str, Estimate]:
        """The animals first present in each later session. Only JollySeber has them."""
        return self.timeline.arrivals

    @property
    def group_sessions(self) -> Mapping[str, Mapping[str, Estimate]]:
        """`sessions` for each group."""
        return self.timeline.group_sessions

    def sessions_table(self) -> pd.DataFrame:
        """All four, with a row a session."""
        return self.timeline.frame()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OpenFit(ThroughTime, Fit):
    """`N` is the animals ever present, and NaN where the model or the data have no such number."""

    #: Everything that has an estimate, by the name that a sample gives it.
    estimates: Mapping[str, Estimate]
    #: Those that the data cannot separate from others.
    confounded: tuple[str, ...]

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.problem, self.estimates, self.level)

    def fields(self) -> dict[str, Any]:
        return {
            **super().fields(),
            "N": None if math.isnan(self.N.estimate) else self.N,
            **self.timeline.fields(),
            "confounded": self.confounded,
        }

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        kinds = self.timeline.charts()
        for setting, covariates in self.problem.formulas.items():
            rate = "survival" if setting == "survival" else "p"
            for name in set(covariates.effects) - {"session", "time"}:
                of_fit = self.problem, rate, name, self.draws(), self.level
                kinds[f"{rate}:{name}"] = partial(rate_chart, *of_fit)
        return kinds

    def blocks(self) -> list[Block]:
        return [
            sentences(self.data.introduction, self.data.sessions.line),
            f"Under {self.model.name}: {self.model.in_words}.",
            *self.timeline.blocks(),
            *self.parameter_table(),
            self._how(),
        ]

    def _shown_parameters(self) -> dict[str, Estimate]:
        stems = Counter(name.partition("[")[0] for name in self.parameters)
        repeated = {f"survival[{label}]" for label in self.survival}
        shown = {"N ever present": self.N} if "N" in self.estimates else {}
        shown |= {f"N ever present[{name}]": e for name, e in self.groups.items()}
        for name, e in self.parameters.items():
            stem = name.partition("[")[0]
            if not (stem in _IN_THE_TABLE or name in repeated or stems[stem] > _MOST_SHOWN):
                shown[name] = e
        return shown

    def _estimates(self) -> dict[str, Estimate]:
        return {k: x for k, x in self.estimates.items() if not k.startswith("session_survival")}

    def _of_course(self) -> dict[str, Any]:
        estimates = {name: asdict(estimate) for name, estimate in self.estimates.items()}
        return {"open": {"estimates": estimates, "confounded": self.confounded}}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OpenPosterior(OpenFit, SampledFit):
    """By NUTS. Each size is of the animals that were really there, and so never below the catch."""

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        own, groups = super()._stored()
        return own | self._of_course(), groups


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OpenMaximum(OpenFit):
    """By maximum likelihood. Under JollySeber, each size is N times a share, as in MARK."""

    likelihood: str
    #: neg2loglik, aic, aicc and bic, which count the `free_parameters` that can be estimated.
    criteria: Mapping[str, float]
    free_parameters: int
    #: As many as the model is written with, and AICc with those.
    written_parameters: int
    written_aicc: float
    #: The model's variables at the maximum, each as a single draw.
    values: Values
    seed: int | None = None

    def draws(self) -> Values:
        return self.values

    def fields(self) -> dict[str, Any]:
        size = course_of(self.problem).sample_size
        return {**super().fields(), **self._of_maximum(), "sample_size": size, "seed": None}

    def _of_maximum(self) -> dict[str, Any]:
        counts = ("free_parameters", "written_parameters", "written_aicc")
        own = {name: getattr(self, name) for name in ("likelihood", *counts)}
        return own | {"criteria": dict(self.criteria)}

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"ml": self._of_maximum() | {"values": dict(self.values)}, **self._of_course()}, {}

    def _how(self) -> str:
        text = (
            f"Maximum of the {self.likelihood} likelihood, with log-normal intervals for sizes and "
            f"Wald intervals for the rest. Free parameters: {self.free_parameters}. Sample size: "
            f"{course_of(self.problem).sample_size}. {criteria_line(self.criteria)}."
        )
        if self.arrivals:
            text += (
                " Each size is what the model expects, as in MARK. The number really there varies "
                "around that, which NUTS allows for."
            )
        if self.written_parameters == self.free_parameters:
            return text
        return (
            f"{text} The model is written with {self.written_parameters} parameters, which would "
            f"make AICc {number(self.written_aicc, 2)}."
        )


def shared_fields(
    problem: Problem, estimates: Mapping[str, Estimate], nothing: Estimate
) -> dict[str, Any]:
    """What any fit has, from an open one's estimates. `nothing` is an N without an estimate."""
    of_course = (*SIZES, "session_survival")
    groups = {}
    if problem.groups:
        groups = {x: estimates.get(f"N_group[{x}]", nothing) for x in problem.groups.sites.names}
    return {
        "problem": problem,
        "estimates": ReadOnly(estimates),
        "N": estimates.get("N", nothing),
        "groups": ReadOnly(groups),
        "parameters": ReadOnly(
            {k: x for k, x in estimates.items() if k.partition("[")[0] not in of_course}
        ),
    }


def opening_notices(problem: Problem, confounded: tuple[str, ...]) -> list[Notice]:
    """The warnings of an open fit by any method."""
    # The reader warns that a long study may not be closed, which this model does not need.
    notices = [x for x in problem.data.source.warnings if x.code != "open-population"]
    notices += problem.cautions
    if confounded:
        message = (
            f"under {problem.model.name}, the data cannot separate {in_words(confounded)}. Any "
            "value of one fits as well as any other, so they have no estimate."
        )
        if problem.formulas:
            message += " A simpler formula may give one, by what it assumes."
        notices.append(Notice("confounded", message))
    return notices
