"""Which closed models are fitted where the user names none."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from recapture.captures import Captures
from recapture.errors import InputError, NotApplicableError
from recapture.families.closed.heterogeneity.model import Mh, Mth
from recapture.families.closed.removal.model import Removal
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Options
from recapture.modelling.registry import as_model, as_models, takes, with_options

#: `fit` takes the first of these that has the options and suits the data.
_PREFERRED = ("Mt", "Mh", "M0", "Binomial", "Sequential", "Removal", "LogLinear")
#: `compare` takes those of these that suit the data.
_USUAL = ("M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh")
_USUAL_TOO = ("LogLinear", "Multinomial", "Binomial", "Sequential", "Removal")
#: Two-class mixtures, under the names that MARK's users know them by.
MIXTURES: dict[str, Model] = {
    "Mh2": Mh(heterogeneity="mixture"),
    "Mth2": Mth(heterogeneity="mixture"),
}


def usual_model(data: Captures, options: Options, closed_form: bool) -> Model:
    """For this kind of data. With `closed_form`, one that has such a form if any does."""
    given = {name: value for name, value in options.items() if value is not None}
    models = [as_model(name) for name in _PREFERRED]
    models = [model for model in models if all(takes(model, *option) for option in given.items())]
    if "formula" in given and as_model("M0") in models:  # a covariate of the occasion replaces t
        models = as_models("Mt,M0,Removal")
    # Where none has the options, the likeliest says which it lacks.
    models = models or [as_model("LogLinear" if "interactions" in given else "Mt")]
    problems = _applicable(data, models, options)
    return next((x for x in problems if x.closed_form or not closed_form), problems[0]).model


def usual_models(data: Captures, options: Options, more: Sequence[Problem] = ()) -> list[Model]:
    """Of the usual ones and any `more`, those that the data support and that can be compared."""
    usual = [
        x for x in as_models([*_USUAL, *_USUAL_TOO]) if not (x.needs_order and data.source.lists)
    ]
    if (form := options.get("heterogeneity")) is not None:  # a model with another form is left out
        usual = [x for x in usual if not x.animals_differ or takes(x, "heterogeneity", form)]
    problems = [*_applicable(data, usual, options), *more]
    problems = [problem for problem in problems if problem.supported] or problems[:1]
    scopes = [problem.units.scope if problem.units else None for problem in problems]
    alike = [p.model for p, scope in zip(problems, scopes, strict=True) if scope == scopes[0]]
    models = as_models(alike, **options)
    if problems[0].groups is None:
        return models
    # Many sites together can show what one cannot: a first pass that differs, and uneven abundance.
    for model in list(models):
        if isinstance(model, Removal) and data.occasions > 2 and model.pooling != "none":
            formula = f"{model.formula} + first_pass" if model.formula else "first_pass"
            if "first_pass" not in (model.formula or ""):
                with suppress(InputError):  # such as a formula that gives each pass its own p
                    models.append(replace(model, formula=formula).bind(data).model)
    if options.get("abundance") is not None and options.get("abundance_family") is None:
        models += [with_options(model, {"abundance_family": "negbin"}) for model in models]
    return models


def _applicable(data: Captures, models: Sequence[Model], options: Options) -> list[Problem]:
    """Those that can take these data. If none can, the likeliest says why."""
    models = [with_options(model, options) for model in models]
    usable = []
    for model in models:
        with suppress(NotApplicableError):
            usable.append(model.bind(data))
    removals = [x for x in models if isinstance(x, Removal) and data.layout == "removal"]
    return usable or [(removals or models)[0].bind(data)]
