"""A single register. Each individual appears y times, and those with y = 0 are never seen:

    y ~ Poisson(λ), geometric or negative binomial, with mean λ          q = P(y = 0)

log λ follows a formula. With extra ones, a share ω of those who appear do so just once, whatever
their λ, as when a first arrest deters:

    P(y | y > 0) = ω · [y = 1] + (1 - ω) · P(y) / (1 - q)
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from recapture.arrays import log1mexp, logaddexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, Notice, choose
from recapture.families.lists.single_list.counts import (
    FAMILIES,
    LARGEST_SHAPE,
    log_chance_of_none,
    log_chances,
)
from recapture.families.lists.single_list.kinds import RegisterDesign
from recapture.families.lists.single_list.simulation import (
    MOST_CELLS,
    appeared_again,
    simulate_register,
)
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe, observe_strata
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.formulas.by_step import constant_as_none
from recapture.modelling.formulas.notation import formula_cautions
from recapture.modelling.geometry import Geometry
from recapture.modelling.grouped_models import HasGroup
from recapture.modelling.replicators import OfCounts
from recapture.priors.detection import HalfNormal, Prior
from recapture.priors.size import Scale

#: On the coefficient of variation of λ between individuals. The geometric has 1.
_OVERDISPERSION = HalfNormal(1)


def declare(model: "SingleList", design: RegisterDesign) -> PyMCModel:
    """The PyMC model. A term is one number of appearances, by one kind of individual."""
    pm, pt, rate = load("pymc"), load("pytensor.tensor"), design.rate
    with new_model(design.coords) as declared:
        times = pm.Data("times", design.times.astype(float), dims="term")
        kind, counts = pm.Data("kind", design.kind), pm.Data("counts", design.counts, dims="term")

        # The priors. The Poisson has no shape, and the geometric has shape 1.
        rate_mean = pm.Logistic("rate_mean", 0, 1)
        pm.Deterministic("rate", pt.exp(rate_mean))  # of the average individual
        effects = rate.declare_effects()  # each is Normal(0, 1)
        if rate.size:
            slopes = pt.dot(pm.Data("to_columns", rate.to_columns), effects)
            pm.Deterministic("coefficient", slopes, dims="covariate")
        shape = None if model.family == "poisson" else pt.ones((), "float64")
        if model.family == "negbin":
            spread = _OVERDISPERSION.declare("overdispersion")
            shape = pm.Deterministic("shape", 1 / (spread**2 + 1 / LARGEST_SHAPE))

        # The probabilities: q = P(0), and P(y) / (1 - q) for those who appear.
        log_rate = rate_mean + rate.shift(effects, design.basis)
        log_q = log_chance_of_none(log_rate, shape)
        log_terms = log_chances(times, log_rate[kind], shape) - log1mexp(log_q)[kind]
        if model.extra_ones:  # ω · [y = 1] + (1 - ω) times that, with a uniform ω
            odds = pm.Logistic("logit_extra_ones", 0, 1)
            pm.Deterministic("extra_ones", pt.sigmoid(odds))
            log_terms += pt.eq(times, 1) * (logaddexp(log_terms, odds) - log_terms) - softplus(odds)

        if design.strata is None:
            observe(log_terms, counts, log_q[0], model.n_prior, design.data.seen)
        else:
            observe_strata(log_terms, counts, log_q)
    return declared


@dataclass(frozen=True, kw_only=True)
class SingleList(HasGroup):
    """N from how often each individual appears in one register.

    Parameters
    ----------
    counts
        The distribution of the appearances: "poisson" (the default), "geometric" or "negbin".
    extra_ones
        Whether more individuals appear just once than that distribution gives.
    formula
        Covariates of the log rate, such as "sex + age".
    group
        A column, or several, each of whose values gets its own N. They share their rate, unless
        the formula names them.
    Inherited: n_prior
    p_prior
        It does not apply.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit(rc.Register([1, 2, 3], [300, 90, 18]), rc.SingleList(), method="ml").N.estimate > 800
    True
    """

    counts: str | None = None
    extra_ones: bool = False
    formula: str | None = None
    group: Any = None

    assumes = "individuals appear independently, and at random"
    in_time = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("counts", choose, FAMILIES, "distribution of counts")
        self._convert("formula", constant_as_none)
        if self.p_prior is not None:
            raise InputError("SingleList has a rate and no p, so --p-prior cannot apply.")

    @property
    def family(self) -> str:
        """The distribution of the appearances."""
        return self.counts or "poisson"

    @property
    def in_words(self) -> str:
        words = f"appearances are {FAMILIES[self.family]}"
        words += f", at a rate that depends on {self.formula}" if self.formula else ""
        words += f", at one rate in every {self.group}" if self.group and not self.formula else ""
        return words + (", with extra ones" if self.extra_ones else "")

    def _bind(self, data: Captures) -> Problem:
        design = RegisterDesign(data, self.formula, self.group)
        if design.strata and self.n_prior != Scale():
            raise NotApplicableError("with groups or covariates, only --n-prior scale applies.")
        priors: dict[str, Prior] = {"rate_mean": "Logistic(0, 1)"}
        reported, effects = ["rate"], {*design.rate.covariates.terms}
        if design.rate.size:
            priors["rate_standardised"] = design.rate.prior
            reported.append("coefficient")
        if self.family == "negbin":
            priors["overdispersion"] = _OVERDISPERSION
            reported.append("shape")
        if self.extra_ones:
            priors["logit_extra_ones"] = "Logistic(0, 1)"
            reported.append("extra_ones")
        cautions = [*design.cautions, *formula_cautions(self.formula)]
        # Each parameter takes one more number of appearances to be told from the others.
        needed = 2 + self.extra_ones + (self.family == "negbin")
        if thin := needed > max(int(design.times.max()), 2):
            message = (
                f"no one appeared {needed} times or more, so the data cannot identify N under "
                "this model."
            )
            cautions.append(Notice("prior-driven", message))
        return Problem(
            self,
            data,
            partial(declare, self, design),
            tuple(reported),
            design.units,
            priors=priors,
            cautions=cautions,
            supported=not thin,
            effects=frozenset([*effects, self.family]) if not self.extra_ones else None,
            geometry=Geometry(
                links={"rate": "log", "shape": "log", "extra_ones": "logit"},
                scales={"coefficient": design.rate.scales} if design.rate.size else {},
                pivot="overdispersion" if self.family == "negbin" else None,
                limits={"overdispersion": 7.0} if self.family == "negbin" else {},
                least_accept=0.9 if needed > 2 else 0.0,
            ),
            replicator=OfCounts(
                partial(appeared_again, design, self.family), len(design.seen) * MOST_CELLS
            ),
            strata=design.strata,
            formulas={"formula": design.rate.covariates} if self.formula else {},
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_register(truth, self.family, rng)
