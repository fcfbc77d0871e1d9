"""The probability of each history together with each centre x, in a graph or in numbers.

With effort T, a trap has the hazard T·h at the animal's distance. H is the sum over the traps.

    multi-catch   caught in one trap: (1 - exp(-H)) · T·h / H;  caught in none: exp(-H)
    proximity     each trap by itself detects the animal with probability 1 - exp(-T·h)
    count         each trap's detections are Poisson, with the mean T·h

The log of each is a sum of a few of a ledger's rows.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from recapture.arrays import Tensor, backend
from recapture.families.spatial.detection import Curve
from recapture.families.spatial.ledger import Ledger, Lookup
from recapture.modelling.formulas.predictors import held

#: `Curve.log_g` at some heights and σ. It takes the distances and their levels.
LogG: TypeAlias = Callable[[Tensor, Tensor], Tensor]


def log_joint(ledger: Ledger, rows: Tensor) -> Tensor:
    """With a row for each of the ledger's `loading`, and a column for each point of its mask."""
    return backend(rows).dot(_held(ledger, "loading", ledger.loading, rows), rows)


def seen_of_parts(ledger: Ledger, rows: Tensor) -> Tensor:
    """Σ π(x) · P(ever caught | x). As the whole less the missed, a small one would be lost."""
    xp, (missed, whole) = backend(rows), np.split(ledger.loading[len(ledger.part) :], 2)
    log_density = xp.dot(_held(ledger, "living", whole, rows), rows)
    log_escape = xp.dot(_held(ledger, "escaping", missed - whole, rows), rows)
    return -(xp.exp(log_density) * xp.expm1(log_escape)).sum(axis=1)


def rows_of(
    ledger: Ledger, curve: Curve, detector: str, log_g: LogG, log_density: Tensor
) -> Tensor:
    """The ledger's rows, with a column for each point of its mask."""
    xp = backend(log_density)

    def data(name: str, array: Tensor) -> Tensor:
        return _held(ledger, name, array, log_density)

    def log_g_at(name: str, lookup: Lookup) -> Tensor:
        distance = data(f"{name}_distance", lookup.distance)
        return log_g(distance, data(f"{name}_level", lookup.level))

    hazards = curve.to_hazard(log_g_at("hazard", ledger.hazards))
    hazards = hazards[data("hazard_index", ledger.hazards.index)]
    exposures = [xp.dot(data("shares", ledger.shares), hazards)]
    if len(ledger.changes.index):
        changes = curve.to_hazard(log_g_at("change", ledger.changes))
        exposures.append(changes[data("change_index", ledger.changes.index)])

    rows = [log_density, *exposures]
    if len(ledger.captures.index):
        captures = curve.to_log_hazard(log_g_at("capture", ledger.captures))
        if detector == "proximity":  # the odds of a detection, exp(T·h) - 1
            effort = data("effort", ledger.captures.effort)
            hazard = effort * curve.to_hazard(log_g_at("capture", ledger.captures))
            captures += xp.log(effort) + hazard + _log_rivalry(-hazard)
        rows.append(captures[data("capture_index", ledger.captures.index)])
    if len(ledger.rivalries):
        log_escapes = xp.dot(data("rivalries", -ledger.rivalries), xp.concatenate(exposures))
        rows.append(_log_rivalry(log_escapes))
    return xp.concatenate(rows)


def _held(ledger: Ledger, name: str, array: Tensor, beside: Tensor) -> Tensor:
    return held(f"array{ledger.surveys[0]}_{name}", array, beside)


def _log_rivalry(log_escape: Tensor) -> Tensor:
    """log((1 - exp(-H)) / H), from -H. It is near 0 for a small hazard."""
    xp = backend(log_escape)
    return xp.log(xp.expm1(log_escape) / log_escape)
