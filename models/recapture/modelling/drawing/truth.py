"""The true values from which a study is simulated, and their checks."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from recapture.arrays import Floats
from recapture.captures.base import MAX_ANIMALS, MAX_OCCASIONS
from recapture.errors import InputError, choose, whole


@dataclass(frozen=True, kw_only=True)
class Truth:
    """A population and a design. `simulate` documents the fields; each model needs only some."""

    N: int | Mapping[str, int] | None = None
    occasions: int | None = None
    p: ArrayLike | None = None
    p_range: ArrayLike | None = None
    behaviour: float | None = None
    sigma: float | None = None
    share: ArrayLike | None = None
    gap: ArrayLike | None = None
    coefficients: Mapping[str, float] | None = None
    spread: float | None = None
    interactions: Mapping[str, float] | None = None
    probabilities: ArrayLike | None = None
    p_unseen: float | None = None
    effort: ArrayLike | None = None
    caught: ArrayLike | None = None
    recaptures: ArrayLike | None = None
    draws: int | None = None
    samuel: float | None = None
    first_pass: float | None = None
    class_p: ArrayLike | None = None
    correlation: float | None = None
    rate: float | None = None
    dispersion: float | None = None
    extra_ones: float | None = None
    sessions: int | None = None
    times: ArrayLike | None = None
    survival: ArrayLike | None = None
    entry: ArrayLike | None = None
    transients: float | None = None
    leave: float | None = None
    stay_away: float | None = None
    density: float | None = None
    g0: float | None = None
    trap_response: float | None = None
    traps: str | Path | pd.DataFrame | None = None
    trap_spacing: float | None = None
    detector: str | None = None
    #: The fields that a model has asked for, so that any other can be refused.
    used: set[str] = field(default_factory=lambda: {"N"}, compare=False, repr=False, init=False)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Truth":
        for name in values:
            if name not in cls.names():
                choose(name.lower(), cls.names(), "true value")
                raise InputError(
                    f"Write '{name}' as it is documented: N in capitals, the rest not."
                )
        if values.get("N") is None and values.get("density") is None:
            raise InputError("Give the true population size, N, or for Spatial its density.")
        return cls(**values)

    @classmethod
    def names(cls) -> list[str]:
        return [each.name for each in fields(cls) if each.init]

    def get(self, name: str) -> Any:
        """A field, or None."""
        self.used.add(name)
        return getattr(self, name)

    def numbers(
        self, name: str, low: float, high: float, default: ArrayLike | None = None
    ) -> Floats:
        """A field that must be given, as one number or several within these bounds."""
        value = default if self.get(name) is None else self.get(name)
        if value is None:
            raise InputError(f"To simulate this model, give its true {name.replace('_', '-')}.")
        try:
            found = np.atleast_1d(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            found = np.array([np.nan])
        if found.ndim > 1 or not found.size or not ((found >= low) & (found <= high)).all():
            raise InputError(
                f"{name.replace('_', '-')} must lie between {low:g} and {high:g}, not {value!r}."
            )
        return found

    def number(self, name: str, low: float, high: float, default: float | None = None) -> float:
        """A field that is one number."""
        found = self.numbers(name, low, high, default)
        if len(found) > 1:
            raise InputError(f"{name.replace('_', '-')} must be a single number.")
        return float(found[0])

    @property
    def sizes(self) -> dict[str, int]:
        """N for each group. A population without groups has the name ""."""
        if self.N is None:
            raise InputError("Give the true population size, N. Density is for Spatial.")
        given = self.N if isinstance(self.N, Mapping) else {"": self.N}
        sizes = {
            str(name): whole(size, "N", 0 if name != "" else 1) for name, size in given.items()
        }
        if not 0 < sum(sizes.values()) <= MAX_ANIMALS:
            raise InputError(f"N must be between 1 and {MAX_ANIMALS:,}.")
        return sizes

    @property
    def size(self) -> int:
        """N, for a model without groups."""
        if not isinstance(self.N, numbers.Real | None):
            raise InputError("N must be one number for this model.")
        return self.sizes[""]

    @property
    def varies(self) -> bool:
        """Whether p or N differs between groups, animals or passes."""
        return bool(self.coefficients) or "" not in self.sizes or self.first_pass is not None

    def shifts(self, rng: np.random.Generator) -> Floats:
        """Each group's effect on logit p."""
        if "" in self.sizes:
            return np.zeros(1)
        return self.number("spread", 0, 50, 0) * rng.normal(size=len(self.sizes))

    def traits(self, count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
        """Standard normal covariates for so many rows, and each row's effect on logit p."""
        slopes = dict(self.get("coefficients") or {})
        frame = pd.DataFrame({x: rng.normal(size=count).round(3) for x in slopes}, range(count))
        return frame, frame.to_numpy(float) @ np.array(list(slopes.values()), dtype=float)

    def count_occasions(self, implied: int | None = None) -> int:
        """The number of occasions, stated or implied by the length of a list."""
        stated = self.get("occasions")
        if stated is None and implied is None:
            raise InputError("Give the number of occasions.")
        count = whole(implied if stated is None else stated, "The number of occasions", 2)
        if count > MAX_OCCASIONS or implied not in (None, count):
            limit = f"{implied} values were given" if implied else f"the limit is {MAX_OCCASIONS}"
            raise InputError(f"There are {count} occasions, but {limit}.")
        return count

    def chances(
        self, studies: int, by_occasion: bool, rng: np.random.Generator, implied: int | None = None
    ) -> Floats:
        """p, with a row a study and a column an occasion. A `p_range` is drawn anew for each."""
        if self.get("p_range") is None:
            p = self.numbers("p", 0, 1)
            if len(p) > 1 and not by_occasion:
                raise InputError("This model has one p for all occasions.")
            return np.broadcast_to(
                p, (studies, self.count_occasions(len(p) if len(p) > 1 else implied))
            )
        limits, occasions = self.numbers("p_range", 0, 1), self.count_occasions(implied)
        if len(limits) != 2 or limits[0] > limits[1]:
            raise InputError("p-range is the lowest p and the highest.")
        return np.broadcast_to(
            rng.uniform(limits[0], limits[1], (studies, occasions if by_occasion else 1)),
            (studies, occasions),
        )

    def check_all_used(self, model: str) -> None:
        """Refuse a value that the simulation ignored."""
        if extra := [
            name
            for name in self.names()
            if getattr(self, name) is not None and name not in self.used
        ]:
            raise InputError(
                f"{extra[0].replace('_', '-')} has no part in simulating {model} as asked."
            )
