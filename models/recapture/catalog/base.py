"""A `Model` holds its priors. Bound to data it is a `Problem`, which every method works on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any, ClassVar, TypeAlias

import numpy as np

from recapture.arrays import Floats, Tensor, log1mexp
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.catalog.cohorts import (
    Cohorts,
    Drawn,
    draw_histories,
    draw_tallies,
    given_seen,
    loss_rates,
)
from recapture.catalog.curves import Curve
from recapture.catalog.profile import Profile
from recapture.catalog.simulating import Truth
from recapture.catalog.stack import Stack
from recapture.catalog.units import Units
from recapture.compat import load, quiet
from recapture.errors import ImproperPosteriorError, NotApplicableError, Notice
from recapture.priors.detection import Beta, as_p_prior, hold, spelled
from recapture.priors.size import NPrior, Scale, as_n_prior
from recapture.priors.summation import BlockSum
from recapture.priors.unseen import Unseen
from recapture.readers.read import as_captures

#: Posterior draws of a model's variables by name, with the draws along the first axis.
Values: TypeAlias = Mapping[str, Any]


_PRIOR_SUBJECTS = {
    "p": "each capture probability",
    "time_effect": "the effects of occasions on logit p (summing to zero)",
    "behaviour": "the log odds ratio of recapture",
    "sigma": "the standard deviation of logit p between animals",
    "gap": "each gap in logit p between classes (whose shares are Dirichlet(2))",
    "standardised": "each coefficient of a standardised covariate",
    "spread": "the standard deviation of logit p between groups",
    "interaction": "each interaction between lists",
}


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """What is assumed about the captures, and the priors.

    A prior may be given as an object or as the text that the command line takes. Without
    `p_prior`, each method uses its own default.
    """

    n_prior: NPrior = Scale()
    p_prior: Beta | None = None

    #: What the model assumes, as a phrase.
    assumes: ClassVar[str]
    #: False for a model whose N is only its prior. It is scored, but never weighed or averaged.
    identifies_size: ClassVar[bool] = True
    #: Whether the model needs its occasions to come in an order, as lists do not.
    needs_order: ClassVar[bool] = False
    #: The bootstrap schemes that suit its ml fit. A model with any can be fitted to arrays.
    schemes: ClassVar[tuple[str, ...]] = ()
    #: The true value that `design` raises to gain precision.
    effort_is: ClassVar[str] = "occasions"

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_prior", as_n_prior(self.n_prior))
        if self.p_prior is not None:
            object.__setattr__(self, "p_prior", as_p_prior(self.p_prior))

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def in_words(self) -> str:
        """What the model assumes, with its covariates and groups."""
        return self.assumes

    @property
    def options(self) -> dict[str, str]:
        """The settings that differ from the defaults, as the command line spells them."""
        chosen = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: str(value) for field, value in chosen if value != field.default}

    def bind(self, data: Any) -> "Problem":
        """This model on these data, or a refusal that says why it does not apply."""
        data = as_captures(data)
        try:
            problem = self._bind(data)
        except NotApplicableError as error:
            raise NotApplicableError(f"{self.name} does not apply: {error}") from None
        self.n_prior.check(data.seen)
        return problem

    def to_pymc(self, data: Any) -> Any:
        """A plain `pm.Model`, with N summed out and every variable continuous."""
        problem = self.bind(data)
        problem.check_proper()
        with quiet():
            return problem.declare()

    @abstractmethod
    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        """One study. `NothingCaughtError` says that it caught nothing."""

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies | None:
        """Many studies at once, with capture `frequencies` if asked. None if that cannot be."""
        return None

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        """True values for `simulate`, apart from N, drawn from the priors."""
        raise NotApplicableError(
            f"{self.name} has an improper prior, so nothing can be drawn from it."
        )

    def adding(self, effect: str) -> str | None:
        """The name of the model that also has the effect "t", "b" or "h", if there is one."""
        return None

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        """The profile likelihoods of many studies."""
        raise NotApplicableError(
            "it cannot be fitted to arrays of replicates, so has no bootstrap."
        )

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        """The fitted probabilities of first capture and of recapture, by occasion, at this N."""
        p = study.caught[0] / np.maximum(size - study.lost[0], 1)
        return p, p

    @abstractmethod
    def _bind(self, data: Captures) -> "Problem": ...


class Problem(ABC):
    """A model bound to data."""

    #: The variables of the declaration that a summary shows.
    reported: tuple[str, ...]
    #: The labels along each dimension of the variables.
    coords: Mapping[str, Sequence[Any]] = MappingProxyType({})
    #: What the model lets capture depend on. A model contains those of its family with fewer.
    effects: frozenset[str] | None = None
    #: The prior on p of the exact method, where the default of NUTS has no closed form.
    exact_p_prior: Beta | None = None
    has_closed_form = True
    #: Whether the default prior on p is that of a mean logit with effects around it.
    effects_on_logit = False
    default_likelihood = "full"
    #: Whether the columns are occasions in time, and not lists in any order.
    in_time = True
    #: False where the data say too little for `compare` to fit the model unasked.
    supported = True
    #: A scale whose value bends the posterior of the other parameters.
    pivot: str | None = None
    #: In a mixture of two classes, the variables of the mean logit, the shares and the gap.
    two_classes: tuple[str, str, str] | None = None
    #: The least acceptance rate for NUTS to aim at. A curved posterior needs shorter steps.
    least_accept = 0.0
    #: What divides the animals, each part with its own N, in the full likelihood.
    strata: str | None = None

    def __init__(self, model: Model, data: Captures) -> None:
        self.model = model
        self.data = data
        self.seen = data.seen

    @abstractmethod
    def declare(self) -> Any:
        """The PyMC model. Data and the numbers in priors are `pm.Data`, and no shape is fixed,
        so that one compiled function serves every study."""

    @property
    def units(self) -> Units | None:
        """The observations that LOO and WAIC score. None where the data are one observation."""
        return None

    def scored(self) -> Units:
        """`units`, or a refusal where there are none."""
        if self.units is None:
            raise NotApplicableError(
                f"{self.model.name} has no LOO or WAIC: its data are a single observation, "
                "and leaving that out leaves nothing."
            )
        return self.units

    @property
    def cautions(self) -> list[Notice]:
        """Warnings that hold whatever the method."""
        return []

    @property
    def ml_cautions(self) -> list[Notice]:
        """Those that hold for maximum likelihood alone."""
        return []

    @property
    def empty_groups(self) -> tuple[str, ...]:
        """Groups in which nothing was caught."""
        return ()

    def priors(self) -> dict[str, Any]:
        """The priors worth widening to see whether N follows, by the name of their variable."""
        return {}

    @property
    def prior_grid(self) -> dict[str, list[str]]:
        """The usual alternatives to each of the model's priors."""
        takes_p_prior = any(f.name == "p_prior" and f.init for f in fields(self.model))
        return {
            **({"p_prior": ["jeffreys", "uniform"]} if takes_p_prior else {}),
            "n_prior": ["scale", "flat"],
        }

    def integrated(self, prior: Beta | None = None) -> Curve:
        """The likelihood of N, integrated over `prior` or else over the model's own."""
        raise NotApplicableError(
            f"{self.model.name} has no closed form here, so no exact posterior. Use --method nuts."
        )

    def exact_sum(self) -> BlockSum:
        """The exact posterior of N."""
        curve, prior = self.integrated(), self.model.n_prior
        self.check_proper()
        return BlockSum(
            lambda sizes: curve.log(sizes) + prior.log_pmf(sizes),
            self.seen,
            prior.most,
            self.posterior_tail,
            rough=prior.rough,
        )

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        """The other parameters given each N. Needed wherever `integrated` exists."""
        raise NotImplementedError

    def likelihoods(self) -> dict[str, Curve]:
        """The likelihoods of N alone that need no prior, by kind."""
        raise NotApplicableError(
            f"There is no set of likelihoods to show for {self.model.name} here. They exist for "
            "M0 and Mt (without covariates, groups or unsampled occasions), Binomial and "
            "Multinomial. For its profile likelihood, use fit --method ml."
        )

    @abstractmethod
    def profile(self, likelihood: str) -> Profile:
        """The "full" or the "conditional" likelihood, with all but N maximised out."""

    @property
    @abstractmethod
    def likelihood_tail(self) -> float:
        """With the other parameters integrated out, the likelihood falls as N to this power."""

    @property
    def posterior_tail(self) -> float:
        """The posterior falls as N to this power."""
        # Rounded, so that k · (1/k) lands on the whole number that it is.
        return round(self.likelihood_tail + self.model.n_prior.tail_power, 9)

    def check_proper(self) -> None:
        """Refuse a posterior of N that has no finite sum."""
        if math.isfinite(self.posterior_tail) and self.posterior_tail >= -1:
            remedy = "--n-prior scale, or " if self.likelihood_tail < 0 else ""
            raise ImproperPosteriorError(
                f"The posterior of N under {self.model.name} with the prior "
                f"'{self.model.n_prior}' is improper: these data put no upper limit on N. "
                f"Use {remedy}a prior that does, such as --n-prior uniform:MAX "
                "or negbin:MEAN,SHAPE."
            )

    def unseen(self, values: Values) -> Unseen | None:
        """The distribution of N - r for each draw, where it has a closed form."""
        return self.model.n_prior.unseen(values["log_p_unseen"], self.seen)

    def draw_sizes(self, values: Values, rng: np.random.Generator) -> Floats:
        """One N for each draw."""
        return self.seen + self.model.n_prior.unseen(values["log_p_unseen"], self.seen).draw(rng)

    def log_terms(self, values: Values) -> Floats:
        """The log-probabilities from which `units` makes the pointwise likelihood, a row a draw."""
        return np.asarray(values["log_terms"])

    def cohorts(self, values: Values, rng: np.random.Generator) -> Iterator[Cohorts]:
        """For each draw, as many animals as were seen, a batch of draws at a time."""
        raise NotApplicableError(
            f"There is nothing to check {self.model.name} against: it reproduces these data "
            "whatever they are."
        )

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        """For each draw a study of as many animals seen: its "catch", "new" and "frequencies"."""
        batches = self.cohorts(values, rng)
        studies = [draw_tallies(batch, loss_rates(self.data), rng) for batch in batches]
        parts = {"catch": "caught", "new": "new", "frequencies": "frequencies"}
        return {
            name: np.vstack([getattr(x, part) for x in studies]) for name, part in parts.items()
        }

    def replicate_histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn]:
        """The same as capture histories, a batch of draws at a time."""
        for study, sizes, p, c in self.cohorts(values, rng):
            drawn = draw_histories(sizes, given_seen(p), c, rng, loss_rates(self.data))
            yield drawn._replace(study=study[drawn.study])

    @property
    def replicate_cost(self) -> int:
        """Roughly how many random numbers one replicate takes."""
        return self.data.occasions**2 // 2

    @property
    def priors_in_words(self) -> list[str]:
        """Each prior, for a methods section."""
        size = {"scale": "proportional to 1/N"}.get(str(self.model.n_prior), self.model.n_prior)
        shared = self.model.p_prior is None and self.effects_on_logit
        return [
            f"N, {size}",
            *["the mean of logit p, Logistic(0, 1)"] * shared,
            *(
                f"{_PRIOR_SUBJECTS[name]}, {spelled(prior)}"
                for name, prior in self.priors().items()
            ),
        ]

    def observe(self, log_terms: Tensor, counts: Tensor, log_p_unseen: Tensor) -> None:
        """Add the likelihood to the open PyMC model.

        `log_terms` are conditional on being seen, and each occurs `counts` times.
        """
        pm, prior = load("pymc"), self.model.n_prior
        pm.Deterministic("log_terms", log_terms, dims="term")
        pm.Deterministic("log_p_unseen", log_p_unseen)
        pm.Potential("captures", (counts * log_terms).sum())
        # Under the prior 1/N these two cancel, and the conditional terms are all there is.
        held = {name: hold(f"N_{name}", x) for name, x in prior.constants(self.seen).items()}
        all_seen = hold("seen", self.seen) * log1mexp(log_p_unseen)
        pm.Potential("sum_over_N", all_seen + prior.log_sum(log_p_unseen, held))
