"""Families and their models, by name. It is the only way from the shared code to a family."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from functools import cache
from importlib import import_module

from recapture.captures import Captures
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError, choose
from recapture.modelling.core import Model
from recapture.modelling.custom.model import Custom
from recapture.modelling.family import Family, ModelLike, Options, Role


@cache
def families() -> list[Family]:
    """From the most general to the most special. One that is appended is known from then on.

    Families build on the shared code, so they are loaded as plug-ins are: by name, on first use.
    """
    return list(import_module("recapture.families.catalog").FAMILIES)


def models_by_name() -> dict[str, type[Model]]:
    """Those of every family."""
    return {kind.__name__: kind for family in families() for kind in family.models}


def short_names() -> dict[str, Model]:
    """Those of every family."""
    return {name: model for family in families() for name, model in family.short_names.items()}


def family_of(*models: Model) -> Family:
    """The most special family that has one of these. A user's own is of the most general."""
    for family in reversed(families()):
        if any(isinstance(model, tuple(family.models)) for model in models):
            return family
    return families()[0]


def role_of(model: Model, kind: type[Role]) -> Role:
    """What plays this role in the model's family."""
    return family_of(model).role(kind)()


def family_for(
    data: Captures, options: Options, flags: Mapping[str, bool | None] | None = None
) -> Family:
    """The family that a flag asks for, or else the data, or an option that only it has."""
    said = {family: (flags or {}).get(family.flag or "") for family in reversed(families())}
    given = {name for name, value in options.items() if value is not None}
    asked = [family for family, wanted in said.items() if wanted]
    asked += [
        family
        for family, wanted in said.items()
        if wanted is None and (family.suits(data) or given & _own_settings(family))
    ]
    return asked[0] if asked else families()[0]


def default_model(data: Captures, *, closed_form: bool = False, **options: object) -> Model:
    """The usual model for this kind of data, or the usual one among those with a closed form."""
    return as_model(family_for(data, options).usual_model(data, options, closed_form), **options)


def check_serves(command: str, model: Model) -> None:
    """Refuse a model that its family keeps from this command."""
    if why := family_of(model).refusals.get(command):
        raise NotApplicableError(why.format(model.name))


def as_model(model: ModelLike, **options: object) -> Model:
    """A model from itself, its class or its name, with the options that are not None."""
    return as_models([model], **options)[0]


def as_models(models: Iterable[ModelLike] | str, **options: object) -> list[Model]:
    """Several models. Each takes the options that it has; one that none has is refused."""
    if isinstance(models, str):
        models = [name for name in models.split(",") if name.strip()]
    made = [_instance(model) for model in models]
    options = {name: value for name, value in options.items() if value is not None}
    for name in options:
        if not any(takes(model, name, options[name]) for model in made):
            takers = [
                key for key, kind in models_by_name().items() if takes(kind, name, options[name])
            ]
            if not takers:
                raise InputError(f"There is no option '{name}'.")
            value = f" {options[name]}" if any(name in x.choices for x in made) else ""
            raise InputError(
                f"--{name.replace('_', '-')}{value} does not apply to "
                f"{listing([model.name for model in made], 'or')}. It is for {listing(takers)}."
            )
    return [with_options(model, options) for model in made]


def settings_of(model: Model | type[Model]) -> set[str]:
    """The names of its options."""
    return {field.name for field in fields(model) if field.init}


def takes(model: Model | type[Model], name: str, value: object) -> bool:
    """Whether it has the setting, with that value. It refuses one that no model has by itself."""
    if name not in settings_of(model):
        return False
    word = str(value).strip().lower()
    if name not in model.choices or word in model.choices[name]:
        return True
    others = [kind for kind in models_by_name().values() if name in settings_of(kind)]
    return not any(name not in kind.choices or word in kind.choices[name] for kind in others)


def with_options(model: Model, options: Options) -> Model:
    """The model with those of the options that it takes."""
    given = {name: value for name, value in options.items() if value is not None}
    return replace(model, **{name: x for name, x in given.items() if takes(model, name, x)})


def _own_settings(family: Family) -> set[str]:
    others = [kind for other in families() if other is not family for kind in other.models]
    own = {name for kind in family.models for name in settings_of(kind)}
    return own.difference(*map(settings_of, others))


def _instance(model: ModelLike) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and model is not Custom and issubclass(model, Model):
        return model()
    if callable(model) or model == "Custom":
        raise InputError("A model of your own is made in Python, as recapture.Custom(function).")
    name = choose(model, [*models_by_name(), *short_names()], "model")
    return short_names().get(name) or models_by_name()[name]()
