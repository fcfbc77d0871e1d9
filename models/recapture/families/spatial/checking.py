"""Whether a spatial model could have produced the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats
from recapture.assess import discrepancies
from recapture.assess.check_results import COMMON_KINDS, Check, CheckKind, Checks
from recapture.assess.replicates import Replicates
from recapture.display.numbers import listing, number
from recapture.families.spatial.densities import habitat_of
from recapture.families.spatial.replicates import Tally
from recapture.inference.results.fit import Fit

_MEANINGS = {
    "frequencies": (
        "Some animals are caught far more than their places explain, which makes density too low. "
        "Try a covariate of the animal, such as --formula sex --range sex."
    ),
    "traps": (
        "Some traps catch far more or less than the model expects. Check the effort of each, and "
        "try covariates of the traps or of the mask."
    ),
    "moves": (
        "Animals move other distances between captures than the model expects, as when they return "
        "to a trap that they know, or their ranges differ. Try --formula trap_response, another "
        "--detection, or --range with a covariate."
    ),
}
_KINDS = {
    "traps": CheckKind("Captures at each trap", "Trap", "traps"),
    "moves": CheckKind("Distances moved", "Metres moved"),
    "longest_move": CheckKind("Longest move, in metres"),
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpatialChecks(Checks):
    """They are "frequencies", "traps", "moves" and "longest_move"."""

    _kinds = COMMON_KINDS | _KINDS
    _counted = "Count"


def check_spatial(fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> Checks:
    """The checks of a weighted average of spatial fits, the heaviest first."""
    fit, subject = next(iter(fits.values())), listing(fits)
    tally = Tally(habitat_of(fit.problem).design.data)
    replicated = Replicates(list(fits.values()), weights, seed).counts
    counts = {name: np.vstack([tally.real[name], replicated[name]]) for name in replicated}
    totals = counts["by_trap"].sum(axis=1)
    found = {
        "frequencies": discrepancies.by_frequency(counts["by_animal"], totals),
        "traps": discrepancies.by_occasion(counts["by_trap"], totals, tally.trap_labels),
        "moves": discrepancies.by_occasion(counts["moves"], totals, tally.move_labels),
    }
    checks = [Check.of_cells(name, each, _MEANINGS[name]) for name, each in found.items()]
    checks.append(_longest_move(fit, counts["longest"][:, 0]))
    return SpatialChecks(fit=fit, subject=subject, checks=tuple(checks), seed=seed).rejecting()


def _longest_move(fit: Fit, longest: Floats) -> Check:
    """One animal that went far can stretch σ, and so thin out the density."""
    p_value = float((longest >= longest[0] - 1e-6).mean())
    data = habitat_of(fit.problem).design.data
    animals = data.captures["animal"]
    who = data.animals["id"][animals[animals.duplicated()].iloc[data.moves.argmax()]]
    verdict = (
        f"Animal {who} moved {number(longest[0])} m, further than any should. Check its tag and "
        "its traps. If some animals do roam, try --detection exponential."
    )
    return Check.judged("longest_move", longest[0], p_value, verdict)
