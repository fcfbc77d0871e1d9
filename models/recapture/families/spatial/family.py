"""The family of studies on an array of traps, which give a density."""

from collections.abc import Iterable

from recapture.captures import Captures
from recapture.captures.surveys import HOLDING
from recapture.families.spatial.model import Spatial
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Family, ModelLike, Options, PriorWords
from recapture.modelling.registry import as_model, with_options

_PRIORS = {
    "g0_mean": PriorWords("the mean of logit g0 (or of log lambda0)"),
    "sigma_mean": PriorWords("the mean of the log of sigma over the traps' spacing", "sigma"),
    "g0_standardised": PriorWords("the standardised effects on g0", "the effects on g0"),
    "sigma_standardised": PriorWords(
        "the standardised effects on log sigma", "the effects on sigma"
    ),
    "density_standardised": PriorWords(
        "the standardised effects on log density", "the covariates of density"
    ),
}
_REFUSALS = {
    "sensitivity": (
        "`sensitivity` is not for spatial models. A fit itself warns if it leans on the priors, "
        "and --method ml gives the answer without them."
    ),
    "prior_predictive": "Prior predictive studies are for closed models without traps.",
    "simulate --sites": "{} is simulated at one site.",
    "study": "A study judges N, and so cannot take {}. Call `simulate` and `fit`.",
    "batch": "{} gives a density, which a batch does not show. Use `fit` with --session.",
}


class OnTraps(Family):
    kind = "spatial"
    models = (Spatial,)
    headline = "density"
    roles = (
        f"{__package__}.fitting:SpatialFitter",
        f"{__package__}.view:SpatialView",
        f"{__package__}.judging:SpatialJudge",
        f"{__package__}.reporting:SpatialReporter",
    )
    priors = _PRIORS
    refusals = _REFUSALS

    def suits(self, data: Captures) -> bool:
        return data.layout == "spatial"

    def candidates(
        self, data: Captures, named: Iterable[ModelLike] | str | None, options: Options
    ) -> list[Model]:
        """The plainest model, with each response, and in another shape. What the user set stays."""
        plain = as_model(Spatial, **options).bind(data).model
        models = [plain]
        if options.get("formula") is None and data.occasions > 1:
            # An animal may shun all traps once it has been held, but hardly notices a camera.
            is_held = getattr(data, "detector", None) in HOLDING
            responses = ["behaviour", "trap_response"] if is_held else ["trap_response"]
            models += [with_options(plain, {"formula": response}) for response in responses]
        if options.get("detection") is None:
            models.append(with_options(plain, {"detection": "exponential"}))
        return models

    def saved_format(self, problem: Problem, is_search: bool) -> int:
        return 6
