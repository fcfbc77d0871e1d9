"""Whether a spatial model could have produced the data."""

from collections.abc import Mapping

import numpy as np

from recapture.arrays import Floats
from recapture.assess import discrepancies
from recapture.assess.check_results import PREDICTIVE_THRESHOLD, Check, Checks, rejection
from recapture.assess.replicates import Replicates
from recapture.display.numbers import listing, number
from recapture.families.spatial.replicates import Tally
from recapture.inference.results.fit import Fit
from recapture.inference.spatial.places import ground_of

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


def check_spatial(fits: Mapping[str, Fit], weights: Mapping[str, float], seed: int) -> Checks:
    """The checks of a weighted average of spatial fits, the heaviest first."""
    fit, subject = next(iter(fits.values())), listing(fits)
    tally = Tally(ground_of(fit.problem).design.data)
    replicated = Replicates(list(fits.values()), [weights[name] for name in fits], seed).counts
    counts = {name: np.vstack([tally.real[name], replicated[name]]) for name in replicated}
    totals = counts["by_trap"].sum(axis=1)
    found = {
        "frequencies": discrepancies.by_frequency(counts["by_animal"], totals),
        "traps": discrepancies.by_occasion(counts["by_trap"], totals, tally.trap_labels),
        "moves": discrepancies.by_occasion(counts["moves"], totals, tally.move_labels),
    }
    checks = []
    for name, each in found.items():
        passed, verdict = each.p_value >= PREDICTIVE_THRESHOLD, _MEANINGS[name]
        if name == "frequencies" and each.statistic < 0:
            verdict = "Captures are unusually even. Animals may avoid traps once caught."
        verdict = "The model accounts for this." if passed else verdict
        checks.append(Check(name, each.statistic, each.p_value, passed, verdict, each.cells))
    checks.append(_longest_move(fit, counts["longest"][:, 0]))
    return Checks(
        fit=fit,
        subject=subject,
        checks=tuple(checks),
        seed=seed,
        warnings=rejection(checks, subject),
    )


def _longest_move(fit: Fit, longest: Floats) -> Check:
    """One animal that went far can stretch σ, and so thin out the density."""
    p_value = float((longest >= longest[0] - 1e-6).mean())
    if passed := p_value >= PREDICTIVE_THRESHOLD:
        return Check("longest_move", longest[0], p_value, passed, "The model accounts for this.")
    data = ground_of(fit.problem).design.data
    animals = data.captures["animal"]
    who = data.animals["id"][animals[animals.duplicated()].iloc[data.moves.argmax()]]
    verdict = (
        f"Animal {who} moved {number(longest[0])} m, further than any should. Check its tag and "
        "its traps. If some animals do roam, try --detection exponential."
    )
    return Check("longest_move", longest[0], p_value, passed, verdict)
