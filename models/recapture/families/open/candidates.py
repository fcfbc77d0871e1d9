"""Which open models are fitted where the user names none."""

from collections.abc import Iterable
from itertools import product

from recapture.captures import Captures
from recapture.errors import InputError
from recapture.families.open.contingency import has_transients
from recapture.families.open.jolly_seber.model import JollySeber
from recapture.families.open.parts.settings import OpenModel
from recapture.families.open.robust_design.model import RobustDesign
from recapture.modelling.core import Model
from recapture.modelling.family import ModelLike, Options
from recapture.modelling.registry import as_model, as_models, settings_of, with_options


def usual_model(options: Options) -> type[Model]:
    """The one that has these options."""
    return RobustDesign if options.get("emigration") is not None else JollySeber


def usual_models(
    data: Captures, named: Iterable[ModelLike] | str | None, options: Options
) -> list[Model]:
    """The usual set of each model `named`. They allow for transients too where some show."""
    chosen = _varied(data, named, options)
    own = [model for model in chosen if isinstance(model, OpenModel)]
    if not own:
        raise InputError("--open is for JollySeber, CJS and RobustDesign. Name one of those too.")
    group = own[0].bind(data).model.options.get("group", "").split(",")
    if options.get("transients") is None and has_transients(data.to_histories(), group):
        chosen += [as_model(model, transients=True) for model in own]
    return list(dict.fromkeys(chosen))


def _varied(
    data: Captures, named: Iterable[ModelLike] | str | None, options: Options
) -> list[Model]:
    """Each model with its usual settings. What the user set is not varied."""
    sessions = data.sessions
    choices: dict[str, list[str | None]] = {
        "survival": [None, "session"] if len(sessions) > 2 else [None],
        "formula": [None, "session"],
        "entry": ["free", "constant"] if len(sessions) > 2 else ["free"],
        "emigration": ["none", "random", "markov"] if len(sessions) > 2 else ["none"],
    }
    if sessions.have_repeats:
        choices["formula"] += ["behaviour", "session + behaviour", "time"]
    models = []
    for model in as_models([usual_model(options)] if named is None else named, **options):
        varied = [x for x in choices if x in settings_of(model) and isinstance(model, OpenModel)]
        varied = [x for x in varied if options.get(x) is None and x not in model.options]
        for values in product(*(choices[name] for name in varied)):
            chosen = dict(zip(varied, values, strict=True))
            # Steady arrivals go with a steady survival, and with the plainest models of capture.
            is_plain = chosen.get("survival") is None and chosen.get("formula") in (None, "session")
            if is_plain or chosen.get("entry") != "constant":
                models.append(with_options(model, chosen))
    return models
