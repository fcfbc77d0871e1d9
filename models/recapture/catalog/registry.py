"""Models by name. A new model is added to `MODELS`, and nothing else switches on names."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from recapture.captures import Captures
from recapture.catalog.base import Model
from recapture.catalog.binomial import Binomial
from recapture.catalog.fixed_samples import FixedSamples
from recapture.catalog.multinomial import Multinomial
from recapture.catalog.otis import M0, Mb, Mt, Mtb
from recapture.catalog.removal import Removal
from recapture.catalog.sequential import Sequential
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError, choose

MODELS: dict[str, type[Model]] = {
    kind.__name__: kind
    for kind in (M0, Mt, Mb, Mtb, Multinomial, Binomial, FixedSamples, Sequential, Removal)
}
#: Without a model named, `fit` takes the first of these that applies to the data.
_PREFERRED: tuple[type[Model], ...] = (Mt, M0, Binomial, Sequential, Removal)
#: Without models named, `compare` takes all of these that apply.
_COMPARED: tuple[type[Model], ...] = (M0, Mt, Mb, Mtb, Multinomial, Binomial, Sequential, Removal)

ModelLike = Model | type[Model] | str


def as_model(model: ModelLike, **options: Any) -> Model:
    """A model from itself, its class or its name, with the options that are not None."""
    return as_models([model], **options)[0]


def as_models(models: Iterable[ModelLike], **options: Any) -> list[Model]:
    """Several models. Each takes the options that it has; one that none has is refused."""
    made = [_instance(model) for model in models]
    options = {name: value for name, value in options.items() if value is not None}
    for name in options:
        if not any(name in _settings(model) for model in made):
            takers = [key for key, kind in MODELS.items() if name in _settings(kind)]
            if not takers:
                raise InputError(f"There is no option '{name}'.")
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to "
                f"{listing([model.name for model in made], 'or')}. It is for {listing(takers)}."
            )
    return [_with(model, options) for model in made]


def default_model(data: Captures, *, closed_form: bool = False, **options: Any) -> Model:
    """The usual model for this kind of data, or the usual one among those with a closed form."""
    models = applicable(data, _PREFERRED, **options)
    if closed_form:
        models = [model for model in models if model.bind(data).has_closed_form] or models
    return as_model(models[0], **options)


def default_models(data: Captures, **options: Any) -> list[Model]:
    """The models that these data can support, and that can be compared with each other."""
    models = applicable(data, _COMPARED, **options)
    scopes = [getattr(model.bind(data).units, "scope", None) for model in models]
    return as_models([m for m, s in zip(models, scopes, strict=True) if s == scopes[0]], **options)


def applicable(data: Captures, kinds: Iterable[type[Model]], **options: Any) -> list[Model]:
    """Those of `kinds` that can take these data. If none can, the first says why."""
    models = [_with(kind(), options) for kind in kinds]
    usable = []
    for model in models:
        with suppress(NotApplicableError):
            usable.append(model.bind(data).model)
    return usable or [models[0].bind(data).model]


def _instance(model: ModelLike) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and issubclass(model, Model):
        return model()
    return MODELS[choose(model, MODELS, "model")]()


def _settings(model: Model | type[Model]) -> set[str]:
    return {field.name for field in fields(model) if field.init}


def _with(model: Model, options: dict[str, Any]) -> Model:
    mine = _settings(model)
    return replace(model, **{k: v for k, v in options.items() if k in mine and v is not None})
