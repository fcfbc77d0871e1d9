"""The family of studies on an array of traps, which give a density."""

from collections.abc import Iterable

from recapture.captures import Captures
from recapture.display.terminal import progress_bar
from recapture.families.spatial.candidates import usual_models
from recapture.families.spatial.doubts import SpatialFitter
from recapture.families.spatial.judging import SpatialJudge
from recapture.families.spatial.mask_search import on_shared_masks, settled
from recapture.families.spatial.model import Spatial
from recapture.families.spatial.reporting import SpatialReporter
from recapture.families.spatial.view import SpatialView
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Family, ModelLike, Options, PriorWords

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
    roles = (SpatialFitter, SpatialView, SpatialJudge, SpatialReporter)
    priors = _PRIORS
    refusals = _REFUSALS

    def suits(self, data: Captures) -> bool:
        return data.layout == "spatial"

    def candidates(
        self, data: Captures, named: Iterable[ModelLike] | str | None, options: Options
    ) -> list[Model]:
        return usual_models(data, options)

    def prepared(self, problem: Problem, progress: bool | None) -> Problem:
        with progress_bar("Fitting the mask", None, progress):
            return settled(problem)

    def prepared_together(self, models: list[Model], data: Captures) -> list[Model]:
        return on_shared_masks(models, data)

    def saved_format(self, problem: Problem, is_search: bool) -> int:
        return 6
