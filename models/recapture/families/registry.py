"""Models by name. A new model is added to `MODELS`, and nothing else switches on names."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from itertools import product
from typing import Any

from recapture.captures import Captures
from recapture.captures.surveys import HOLDING
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError, choose
from recapture.families.closed.binomial.model import Binomial
from recapture.families.closed.fixed_samples.model import FixedSamples
from recapture.families.closed.heterogeneity.model import Mbh, Mh, Mtbh, Mth
from recapture.families.closed.otis.model import M0, Mb, Mt, Mtb
from recapture.families.closed.removal.model import Removal
from recapture.families.closed.sequential.model import Sequential
from recapture.families.lists.latent_class.model import LatentClass
from recapture.families.lists.loglinear.model import LogLinear
from recapture.families.lists.multinomial.model import Multinomial
from recapture.families.lists.single_list.model import SingleList
from recapture.families.open.cjs.model import CJS
from recapture.families.open.jolly_seber.model import JollySeber
from recapture.families.open.robust_design.model import RobustDesign
from recapture.families.spatial.model import Spatial
from recapture.modelling.core import Model, Problem
from recapture.modelling.custom.model import Custom

_OTIS: tuple[type[Model], ...] = (M0, Mt, Mb, Mtb, Mh, Mth, Mbh, Mtbh)
_OTHERS: tuple[type[Model], ...] = (LogLinear, Multinomial, Binomial, Sequential, Removal)
_OPEN: tuple[type[Model], ...] = (JollySeber, CJS, RobustDesign)
_ALL: tuple[type[Model], ...] = (
    *_OTIS,
    *_OTHERS,
    FixedSamples,
    LatentClass,
    SingleList,
    *_OPEN,
    Spatial,
)
MODELS = {kind.__name__: kind for kind in _ALL}
#: Without a model named, `fit` takes the first of these that has the options and suits the data.
_PREFERRED: tuple[type[Model], ...] = (Mt, Mh, M0, Binomial, Sequential, Removal, LogLinear)

#: Two-class mixtures, under the names that MARK's users know them by.
SHORT_NAMES: dict[str, Model] = {
    "Mh2": Mh(heterogeneity="mixture"),
    "Mth2": Mth(heterogeneity="mixture"),
}

ModelLike = Model | type[Model] | str


def as_model(model: ModelLike, **options: Any) -> Model:
    """A model from itself, its class or its name, with the options that are not None."""
    return as_models([model], **options)[0]


def as_models(models: Iterable[ModelLike] | str, **options: Any) -> list[Model]:
    """Several models. Each takes the options that it has; one that none has is refused."""
    if isinstance(models, str):
        models = [name for name in models.split(",") if name.strip()]
    made = [_instance(model) for model in models]
    options = {name: value for name, value in options.items() if value is not None}
    for name in options:
        if not any(_takes(model, name, options[name]) for model in made):
            takers = [key for key, kind in MODELS.items() if _takes(kind, name, options[name])]
            if not takers:
                raise InputError(f"There is no option '{name}'.")
            value = f" {options[name]}" if any(name in x.choices for x in made) else ""
            raise InputError(
                f"--{name.replace('_', '-')}{value} does not apply to "
                f"{listing([model.name for model in made], 'or')}. It is for {listing(takers)}."
            )
    return [_with(model, options) for model in made]


def default_model(data: Captures, *, closed_form: bool = False, **options: Any) -> Model:
    """The usual model for this kind of data, or the usual one among those with a closed form."""
    given = {name for name, value in options.items() if value is not None}
    if asks_for_spatial(data, options):
        return as_model(Spatial, **options)
    if asks_for_open(data, options):
        return as_model(RobustDesign if "emigration" in given else JollySeber, **options)
    if data.layout == "register" or given & {"counts", "extra_ones"}:
        return as_model(SingleList, **options)
    kinds = [kind for kind in _PREFERRED if all(_takes(kind, x, options[x]) for x in given)]
    kinds = kinds or [LogLinear if "interactions" in given else Mt]  # which says what it lacks
    if "formula" in given and M0 in kinds:  # a covariate of the occasion takes the place of t
        kinds = [Mt, M0, Removal]
    problems = applicable(data, kinds, **options)
    problems = [
        problem for problem in problems if problem.closed_form or not closed_form
    ] or problems
    return as_model(problems[0].model, **options)


def asks_for_spatial(data: Captures, options: Mapping[str, Any]) -> bool:
    """Whether the data were read with their traps, or an option is one that only Spatial has."""
    own = _settings(Spatial).difference(*(_settings(kind) for kind in _ALL if not kind.is_spatial))
    return data.layout == "spatial" or any(options.get(name) is not None for name in own)


def asks_for_open(data: Captures, options: Mapping[str, Any]) -> bool:
    """Whether the user has stated sessions, or given an option that only open models have."""
    closed = {name for kind in _ALL if not kind.is_open for name in _settings(kind)}
    own = {name for kind in _OPEN for name in _settings(kind)} - closed
    return data.sessions.stated or any(options.get(name) is not None for name in own)


def open_models(
    data: Captures, families: Iterable[ModelLike] | str | None, **options: Any
) -> list[Model]:
    """The usual set of each family, by default JollySeber's. What the user set is not varied."""
    usual = RobustDesign if options.get("emigration") is not None else JollySeber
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
    for family in as_models([usual] if families is None else families, **options):
        varied = [x for x in choices if x in _settings(family) and family.is_open]
        varied = [x for x in varied if options.get(x) is None and x not in family.options]
        for values in product(*(choices[name] for name in varied)):
            chosen = dict(zip(varied, values, strict=True))
            # Steady arrivals go with a steady survival, and with the plainest models of capture.
            is_plain = chosen.get("survival") is None and chosen.get("formula") in (None, "session")
            if is_plain or chosen.get("entry") != "constant":
                models.append(_with(family, chosen))
    return models


def default_models(data: Captures, **options: Any) -> list[Model]:
    """The models that these data can support, and that can be compared with each other."""
    if data.layout == "register":
        return _of_a_register(data, options)
    if asks_for_spatial(data, options):
        return _of_traps(data, options)
    kinds = [kind for kind in (*_OTIS, *_OTHERS) if not (kind.needs_order and data.source.lists)]
    if (form := options.get("heterogeneity")) is not None:  # a model with another form is left out
        kinds = [
            x
            for x in kinds
            if "heterogeneity" not in x.choices
            or x is LogLinear
            or _takes(x, "heterogeneity", form)
        ]
    problems = applicable(data, kinds, **options) + (
        _of_lists(data, options) if data.source.lists else []
    )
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
        models += [_with(model, {"abundance_family": "negbin"}) for model in models]
    return models


def _of_traps(data: Captures, options: dict[str, Any]) -> list[Model]:
    """The plainest model, with each response, and in another shape. What the user set stays."""
    plain = as_model(Spatial, **options).bind(data).model
    models = [plain]
    if options.get("formula") is None and data.occasions > 1:
        # An animal may shun all traps once it has been held, but hardly notices a camera.
        is_held = getattr(data, "detector", None) in HOLDING
        responses = ["behaviour", "trap_response"] if is_held else ["trap_response"]
        models += [_with(plain, {"formula": response}) for response in responses]
    if options.get("detection") is None:
        models.append(_with(plain, {"detection": "exponential"}))
    return models


def _of_a_register(data: Captures, options: dict[str, Any]) -> list[Model]:
    """Each distribution, and two with extra ones. Groups share their rate, or have their own."""
    usual = [SingleList(counts=x) for x in ("poisson", "geometric", "negbin")]
    usual += [SingleList(counts=x, extra_ones=True) for x in ("poisson", "geometric")]
    models = list(dict.fromkeys(as_models(usual, **options)))
    models = [model for model in models if model.bind(data).supported] or models[:1]
    groups = models[0].bind(data).groups
    if groups and len(groups.names) > 1:
        factors = [x if x.isidentifier() else f"`{x}`" for x in groups.sites.columns]
        formula = " + ".join(
            [*filter(None, [options.get("formula")]), *(f"C({x})" for x in factors)]
        )
        with suppress(InputError):  # the formula tells them apart already
            models += [_with(model, {"formula": formula}).bind(data).model for model in models]
    return models


def _of_lists(data: Captures, options: dict[str, Any]) -> list[Problem]:
    """Latent classes, and unless the user has chosen the interactions, a search over them.

    The second search has the gamma form, since Darroch's shares with every model of the first the
    assumption that all the lists together have no interaction.
    """
    models: list[Model] = [LatentClass()]
    if options.get("interactions") is None:
        models += [LogLinear(interactions="search", heterogeneity=form) for form in (None, "gamma")]
    problems = []
    for model in dict.fromkeys(_with(model, options) for model in models):
        with suppress(NotApplicableError):
            problems.append(model.bind(data))
    return problems


def applicable(data: Captures, kinds: Iterable[type[Model]], **options: Any) -> list[Problem]:
    """Those of `kinds` that can take these data. If none can, the likeliest says why."""
    models = [_with(kind(), options) for kind in kinds]
    usable = []
    for model in models:
        with suppress(NotApplicableError):
            usable.append(model.bind(data))
    removals = [x for x in models if isinstance(x, Removal) and data.layout == "removal"]
    return usable or [(removals or models)[0].bind(data)]


def _instance(model: ModelLike) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and model is not Custom and issubclass(model, Model):
        return model()
    if callable(model) or model == "Custom":
        raise InputError("A model of your own is made in Python, as recapture.Custom(function).")
    name = choose(model, [*MODELS, *SHORT_NAMES], "model")
    return SHORT_NAMES.get(name) or MODELS[name]()


def _settings(model: Model | type[Model]) -> set[str]:
    return {field.name for field in fields(model) if field.init}


def _takes(model: Model | type[Model], name: str, value: Any) -> bool:
    """Whether it has the setting, with that value. It refuses one that no model has by itself."""
    if name not in _settings(model):
        return False
    word = str(value).strip().lower()
    if name not in model.choices or word in model.choices[name]:
        return True
    others = [kind for kind in _ALL if name in _settings(kind)]
    return not any(name not in kind.choices or word in kind.choices[name] for kind in others)


def _with(model: Model, options: dict[str, Any]) -> Model:
    return replace(
        model, **{k: v for k, v in options.items() if v is not None and _takes(model, k, v)}
    )
