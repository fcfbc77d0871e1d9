"""A next step as a command that runs, with the user's own seed and flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from recapture.assess.choosing import chosen_models
from recapture.assess.verdict import OF_THE_METHOD, Step
from recapture.captures import Captures
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.inference.keywords import NUTS_SETTINGS
from recapture.inference.results.fit import Fit
from recapture.modelling.core import Problem
from recapture.modelling.registry import family_of
from recapture.readers.options import ReadOptions, flag, for_model
from recapture.readers.read import as_captures
from recapture.readers.words.topics import subject

#: The settings that each command takes, apart from those of the model and of the reading.
_TAKES = {
    "describe": (),
    "estimate": ("level", "seed"),
    "check": ("method", *NUTS_SETTINGS, "seed"),
    "sensitivity": ("method", "interval", "level", *NUTS_SETTINGS, "seed"),
    "fit": ("method", "likelihood", "interval", "level", *NUTS_SETTINGS, "seed"),
    "compare": (*OF_THE_METHOD, "level", *NUTS_SETTINGS, "seed"),
}


@dataclass(frozen=True)
class Asked:
    """What the user gave, by keyword. None stands for what was left out."""

    settings: Mapping[str, object] = field(default_factory=dict)
    #: The options for every model, such as a formula or a prior.
    options: Mapping[str, object] = field(default_factory=dict)
    #: Whether they asked for the usual models, and named none.
    is_usual: bool = False


def command(name: str, data: Captures, **options: object) -> str:
    """A command on these data, as it would be typed. An option that is True is a bare flag."""
    words = ["recapture", name, *data.source.arguments]
    if data.sites is not None:  # without which the file may not even be read
        options.setdefault("group", data.sites.column)
    for option, value in options.items():
        if str(value) == "True":
            words += [flag(option)] * (flag(option) not in words)
        elif value is not None and str(value) != "False":
            words += [flag(option), _spelt(value)]
    return " ".join(map(typed, words))


def spelt_out(step: Step, asked: Asked, leader: Fit) -> str | None:
    """The command for a step. None if it could not run, or would only repeat the user's own."""
    settings = _settings(step, asked, leader)
    own = {name: x for name, x in asked.options.items() if x is not None and not callable(x)}
    kept = {name: x for name, x in own.items() if name == "group" and name not in step.options}
    if step.name == "compare":
        if not (problems := _compared(leader, kept | dict(step.options))):
            return None
        for name in [name for name in own if name not in step.options]:  # each that still applies
            if bound := _compared(leader, {**kept, name: own[name], **step.options}):
                kept[name], problems = own[name], bound
        asks_for_it = family_of(leader.model).flag
        family = {asks_for_it: True} if asks_for_it else {}
        is_same = {**family, **kept, **step.options} == family | own
        if asked.is_usual and is_same and settings == _settings(Step("compare"), asked, leader):
            return None
        if settings.get("method") == "exact" and not all(x.closed_form for x in problems):
            del settings["method"]
        if settings.get("likelihood") == "full":  # the default for any model that can take it
            del settings["likelihood"]
    explained = _still_explained(leader.data, own, {**kept, **step.options})
    return command(step.name, leader.data, **explained, **kept, **settings, **step.options)


def _settings(step: Step, asked: Asked, leader: Fit) -> dict[str, object]:
    given = {name: x for name, x in asked.settings.items() if x is not None}
    if leader.level != 0.95:
        given.setdefault("level", leader.level)
    if leader.method in ("ml", "exact") and not (step.name == "compare" and "criterion" in given):
        given["method"] = leader.method
    if step.name == "sensitivity":
        if leader.method == "ml":
            given = {name: x for name, x in given.items() if name not in OF_THE_METHOD}
        elif set(given) & set(NUTS_SETTINGS):  # its default method may be exact
            given.setdefault("method", "nuts")
    kept = (x for x in _TAKES[step.name] if x not in (*step.without, *step.options))
    return {name: given[name] for name in kept if name in given}


def _compared(leader: Fit, options: Mapping[str, object]) -> list[Problem]:
    """What `compare` would fit with these options. Nothing where it would refuse them."""
    rest: dict[str, Any] = dict(options)
    models, open, lists = (rest.pop(name, None) for name in ("models", "open", "lists"))
    if lists and leader.made_with is not None:  # the data of a saved fit cannot be read anew
        return []
    try:
        data = as_captures(leader.data, lists=True) if lists else leader.data
        return [model.bind(data) for model in chosen_models(data, models, open, rest)]
    except InputError:
        return []


def _still_explained(
    data: Captures, own: Mapping[str, object], options: Mapping[str, object]
) -> dict[str, str]:
    """A column that only the user's formula accounted for would otherwise be asked about."""
    before, after = (ReadOptions(for_model=for_model(x)) for x in (own, options))
    used = data.source.reading.used if data.source.reading else {}
    columns = [x for part, names in used.items() if "covariates" in part for x in names]
    lost = [x for x in columns if before.is_for_model(x) and not after.is_for_model(x)]
    lost = [name for name in lost if subject(name) is None]
    return {"column": f"covariate={','.join(lost)}"} if lost else {}


def _spelt(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
