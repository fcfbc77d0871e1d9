"""A study file: its scenarios and its analyses."""

import hashlib
import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from recapture.display.numbers import jsonable
from recapture.errors import InputError, NothingCaughtError, check_level, whole
from recapture.files import File
from recapture.modelling.core import Model
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.registry import as_model, check_serves
from recapture.modelling.simulating import as_simulator, simulate_many
from recapture.readers.files.opening import decode, read_bytes, source_name
from recapture.simulation.analyses import Analysis, as_analysis

#: True values that are always lists. A list of any other is a grid to be crossed.
_VECTORS = ("p_range", "caught", "effort", "probabilities", "share", "times", "entry", "class_p")
_KEYS = ("seed", "replicates", "level", "scenarios", "analyses", "estimators")
_MOST_SCENARIOS = 100_000


@dataclass(frozen=True)
class Scenario:
    """A model with its true values."""

    model: Model
    values: Mapping[str, Any]

    @property
    def truth(self) -> Truth:
        return Truth.of(self.values)

    @property
    def size(self) -> int:
        return sum(self.truth.sizes.values())

    def described(self) -> dict[str, object]:
        """Its columns in the table."""
        return {"model": self.model.name, **{name: _shown(x) for name, x in self.values.items()}}


@dataclass(frozen=True)
class Plan:
    """Every analysis is run on the same replicates of every scenario."""

    seed: int
    replicates: int
    level: float
    scenarios: tuple[Scenario, ...]
    analyses: tuple[Analysis, ...]


def load_plan(study: File | Mapping[str, object], **overrides: object) -> Plan:
    """From a TOML file or a dict of the same shape. Whatever is wrong is found before any work."""
    name = "The study" if isinstance(study, Mapping) else source_name(study)
    try:
        spec = (
            study
            if isinstance(study, Mapping)
            else tomllib.loads(decode(read_bytes(study), None)[0])
        )
        return _plan({**spec, **{key: x for key, x in overrides.items() if x is not None}})
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{name}: it must be a TOML file of scenarios and analyses: {error}"
        ) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def digest(*parts: object) -> str:
    """A short name for these values."""
    text = json.dumps(jsonable(parts), sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _plan(spec: Mapping[str, Any]) -> Plan:
    for key in spec:
        if key not in _KEYS:
            raise InputError(f"there is no setting '{key}'. Choose from: {', '.join(_KEYS)}.")
    scenarios = [x for entry in _tables(spec, "scenarios") for x in _crossed(entry)]
    named = spec.get("estimators", [])
    entries = [{"estimator": x} for x in ([named] if isinstance(named, str) else named)]
    analyses = [as_analysis(entry) for entry in entries + _tables(spec, "analyses")]
    if not scenarios or not analyses:
        raise InputError("it needs [[scenarios]], and [[analyses]] or a list of estimators.")
    names = [analysis.name for analysis in analyses]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two analyses are called '{twice[0]}'. Give one a name of its own.")
    return Plan(
        whole(spec.get("seed", 0), "The seed"),
        whole(spec.get("replicates", 1000), "The number of replicates", 1),
        check_level(spec.get("level", 0.95)),
        tuple(scenarios),
        tuple(analyses),
    )


def _tables(spec: Mapping[str, object], key: str) -> list[Mapping[str, Any]]:
    entries = spec.get(key, [])
    entries = [entries] if isinstance(entries, Mapping) else entries
    if not isinstance(entries, list | tuple) or not all(isinstance(x, Mapping) for x in entries):
        raise InputError(f"write each of the {key} as a table under [[{key}]].")
    return list(entries)


def _crossed(entry: Mapping[str, Any]) -> Iterator[Scenario]:
    def choices(name: str, value: object) -> list[Any]:
        if not isinstance(value, list | tuple | range):
            return [value]
        one_vector = name in _VECTORS and not any(isinstance(x, list | tuple) for x in value)
        return [value] if one_vector else list(value)

    if "model" not in entry:
        raise InputError("each scenario needs a model.")
    grid = {name: choices(name, value) for name, value in entry.items()}
    if not 0 < np.prod([len(x) for x in grid.values()], dtype=float) <= _MOST_SCENARIOS:
        raise InputError(f"a grid must have between 1 and {_MOST_SCENARIOS:,} scenarios.")
    for combination in product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        scenario = Scenario(as_model(values.pop("model")), values)
        check_serves("study", scenario.model)
        truth, rng = scenario.truth, np.random.default_rng(0)
        with suppress(NothingCaughtError):
            if simulate_many(scenario.model, truth, 1, rng) is None:
                as_simulator(scenario.model).simulate(truth, rng)
        truth.check_all_used(scenario.model.name)
        yield scenario


def _shown(value: object) -> object:
    if isinstance(value, Mapping):
        return " ".join(f"{name}={x}" for name, x in value.items())
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else value
