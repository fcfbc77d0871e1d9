"""Which spatial models are compared where the user names none."""

from collections.abc import Mapping
from typing import cast

from recapture.assess.choosing import labels_for
from recapture.captures import Captures
from recapture.captures.surveys import HOLDING
from recapture.families.spatial.model import Spatial
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Options
from recapture.modelling.registry import as_model, with_options

#: A change to a spatial model helps if it gains this much in LOO, or twice as much in AICc.
_HELPS = 1.0


def usual_models(data: Captures, options: Options) -> list[Model]:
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


def response_in_other_shape(fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
    """The exponential with the best response to capture, if each of those helped by itself."""

    def score(fit: Fit) -> float:
        return (
            -fit.criteria["aicc"] / 2
            if isinstance(fit, MLFit)
            else cast(BayesianFit, fit).loo.value
        )

    plain, *others = fits.values()
    better = [x for x in others if score(x) > score(plain) + _HELPS]
    shapes = [x for x in better if x.model.options.get("detection") == "exponential"]
    responses = [x for x in better if x not in shapes]
    if not (shapes and responses) or options.get("detection") is not None:
        return {}
    # The exponential's own mask, for a σ that the response has shrunk, would be needlessly fine.
    both = as_model(max(responses, key=score).model, detection="exponential")
    return {labels_for([plain.model, both])[1]: both.bind(plain.data)}
