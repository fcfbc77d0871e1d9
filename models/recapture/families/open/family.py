"""The family of open populations, whose animals arrive and leave between sessions."""

from collections.abc import Iterable

from recapture.captures import Captures
from recapture.families.open.candidates import usual_model, usual_models
from recapture.families.open.cjs.model import CJS
from recapture.families.open.jolly_seber.model import JollySeber
from recapture.families.open.robust_design.model import RobustDesign
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Family, ModelLike, Options, PriorWords

_PRIORS = {
    "survival_mean": PriorWords("the mean of logit survival over the median interval"),
    "p_mean": PriorWords("the mean of logit p"),
    "survival_standardised": PriorWords("the standardised effects on logit survival"),
    "p_standardised": PriorWords("the standardised effects on logit p"),
    "logit_first": PriorWords("the logit of the share present in the first session"),
    "entry_effect": PriorWords("the effects of later sessions on log entry (summing to zero)"),
    "logit_transients": PriorWords("the logit of the share of transients"),
    "logit_leave": PriorWords("the logit of temporary emigration"),
    "logit_stay_away": PriorWords("the logit of staying away"),
}
_REFUSALS = {
    "sensitivity": (
        "`sensitivity` is for closed models. A fit of {} itself warns of any session whose N leans "
        "on the priors, and --method ml gives the answer without them."
    ),
    "prior_predictive": "Prior predictive studies are for closed models without traps.",
    "simulate --sites": "{} is simulated at one site.",
}


class Open(Family):
    kind = flag = "open"
    models = (JollySeber, CJS, RobustDesign)
    headline = "N_session"
    roles = (
        f"{__package__}.fitting:OpenFitter",
        f"{__package__}.view:OpenView",
        f"{__package__}.judging:OpenJudge",
        f"{__package__}.reporting:OpenReporter",
    )
    priors = _PRIORS
    refusals = _REFUSALS

    def suits(self, data: Captures) -> bool:
        return data.sessions.stated

    def usual_model(self, data: Captures, options: Options, closed_form: bool) -> ModelLike:
        return usual_model(options)

    def candidates(
        self, data: Captures, named: Iterable[ModelLike] | str | None, options: Options
    ) -> list[Model]:
        return usual_models(data, named, options)

    def for_maximum(self, candidates: list[Model], options: Options) -> list[Model]:
        """Steady arrivals would get the interval of their mean, and not that of their number."""
        free = [model for model in candidates if model.options.get("entry") != "constant"]
        return free if free and options.get("entry") is None else candidates

    def saved_format(self, problem: Problem, is_search: bool) -> int:
        return 4

    def mismatch(self, first: Problem, other: Problem) -> str | None:
        a, b = first.data.sessions, other.data.sessions
        is_same = (a.lengths, a.labels, a.times) == (b.lengths, b.labels, b.times)
        return None if is_same else "they divide the study into different sessions."
