"""The family of closed populations: one N, which does not change while it is studied."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from recapture.captures import Captures
from recapture.families.closed.binomial.model import Binomial
from recapture.families.closed.candidates import MIXTURES, usual_model, usual_models
from recapture.families.closed.fixed_samples.model import FixedSamples
from recapture.families.closed.heterogeneity.model import Mbh, Mh, Mtbh, Mth
from recapture.families.closed.otis.model import M0, Mb, Mt, Mtb
from recapture.families.closed.removal.model import Removal
from recapture.families.closed.sequential.model import Sequential
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Family, ModelLike, Options, PriorWords

PRIORS = {
    "mean_logit_p": PriorWords("the mean of logit p"),
    "p": PriorWords("each capture probability", "the capture probability"),
    "time_effect": PriorWords(
        "the effects of occasions on logit p (summing to zero)", "the differences between occasions"
    ),
    "behaviour": PriorWords("the log odds ratio of recapture", "the trap response"),
    "sigma": PriorWords(
        "the standard deviation of logit p between animals", "how far animals differ"
    ),
    "gap": PriorWords(
        "each gap in logit p between classes (whose shares are Dirichlet(2))",
        "how far animals differ",
    ),
    "standardised": PriorWords(
        "each coefficient of a standardised covariate", "the effects of the covariates"
    ),
    "spread": PriorWords(
        "the standard deviation of logit p between groups", "how far groups differ"
    ),
    "abundance_level": PriorWords("the mean of log abundance"),
    "abundance_standardised": PriorWords(
        "each coefficient of a standardised covariate of abundance", "the covariates of abundance"
    ),
    "dispersion": PriorWords(
        "the coefficient of variation of abundance beyond a Poisson's",
        "how far sites differ in abundance",
    ),
    "beta_spread": PriorWords("1/√(a + b) of the beta distribution of p", "how far animals differ"),
}


class Closed(Family):
    """It is the most general, and so also has any model that a user writes."""

    kind = "closed"
    models: ClassVar[Sequence[type[Model]]] = (
        M0,
        Mt,
        Mb,
        Mtb,
        Mh,
        Mth,
        Mbh,
        Mtbh,
        Binomial,
        Sequential,
        Removal,
        FixedSamples,
    )
    roles: ClassVar[Sequence[type | str]] = (
        f"{__package__}.fitting:ClosedFitter",
        f"{__package__}.view:ClosedView",
        f"{__package__}.judging:ClosedJudge",
        f"{__package__}.reporting:ClosedReporter",
    )
    short_names: ClassVar[Mapping[str, Model]] = MIXTURES
    short_names_mean = "animals fall into two classes"
    priors = PRIORS

    def usual_model(self, data: Captures, options: Options, closed_form: bool) -> ModelLike:
        return usual_model(data, options, closed_form)

    def candidates(
        self, data: Captures, named: Iterable[ModelLike] | str | None, options: Options
    ) -> list[Model]:
        return usual_models(data, options)

    def saved_format(self, problem: Problem, is_search: bool) -> int:
        if (
            problem.model.options.get("heterogeneity") == "beta"
            or problem.data.layout == "register"
        ):
            return 5
        if problem.groups or problem.data.sites is not None:
            return 3
        return 2 if problem.stand_in else 1
