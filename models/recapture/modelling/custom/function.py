"""Calling the user's function, and evaluating the graph that it builds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Tensor, Values
from recapture.compat import load, own_settings
from recapture.display.numbers import listing, quoted
from recapture.errors import InputError
from recapture.modelling.declaring.declaration import PyMCModel, new_model
from recapture.modelling.graphs.evaluating import compiled, interpreted
from recapture.modelling.replicators import every_history

#: With more occasions, there are too many histories to go through every one.
MOST_LISTED = 14
#: With more, it pays to compile the probabilities of all the histories.
_MOST_INTERPRETED = 7
#: What the likelihood and a fit call their own variables and dimensions.
_RESERVED = {
    *("N", "N_group", "seen", "captures", "sum_over_N", "log_terms", "log_p_unseen"),
    *("term", "term_counts", "stratum", "chain", "draw"),
    *("N_size", "N_log_s", "N_rate", "N_room", "N_log_beta"),
}


@dataclass(frozen=True)
class Function:
    """The user's function, for studies of so many occasions."""

    call: Callable[[Floats], tuple[Tensor, Tensor]]
    name: str
    occasions: int

    def open(self, histories: Bools) -> tuple[PyMCModel, Tensor, Tensor]:
        """A new PyMC model with its priors, and its two log-probabilities for these histories."""
        pt = load("pytensor.tensor")
        with new_model({"occasion": range(1, self.occasions + 1)}) as declared:
            returned = self.call(histories.astype(float))
        if not (isinstance(returned, tuple | list) and len(returned) == 2):
            raise InputError(
                f"{self.name} must return two things: the log-probability of each history, and "
                "that of never being seen."
            )
        self._check_variables(declared)
        log_p, log_p_unseen = (pt.as_tensor(part) for part in returned)
        if log_p.ndim != 1:
            raise InputError(
                f"{self.name} must return a vector with a log-probability for each row of the "
                f"histories, but this has {log_p.ndim} dimensions. Sum over the occasions."
            )
        if log_p_unseen.ndim != 0:
            raise InputError(
                f"{self.name} must return a single number for the log-probability of never being "
                "seen. Sum over the occasions, and integrate over any effect of the animal."
            )
        return declared, log_p, log_p_unseen

    def shares(self, values: Values) -> Iterator[Floats]:
        """For each draw, the probability of every history, given that it was seen."""
        with own_settings():
            declared, log_p, _ = self.open(every_history(self.occasions))
        draws = [np.asarray(values[variable.name], float) for variable in declared.free_RVs]
        if self.occasions <= _MOST_INTERPRETED:
            evaluate = interpreted(declared.free_RVs, [log_p])
        else:
            evaluate = compiled(declared.free_RVs, [log_p], [np.array(x[0]) for x in draws])
        for draw in zip(*draws, strict=True):
            with np.errstate(all="ignore"):
                (log_chances,) = evaluate(*map(np.array, draw))
            yield special.softmax(log_chances)

    def _check_variables(self, declared: PyMCModel) -> None:
        if not declared.free_RVs:
            raise InputError(
                f"{self.name} declares no prior. Create its variables inside the function, as in "
                "pm.Beta('p', 1, 1)."
            )
        if observed := [variable.name for variable in declared.observed_RVs]:
            raise InputError(
                f"{self.name} observes {listing(quoted(observed))}. The histories are its only "
                "data: return their log-probabilities, and they are observed for you."
            )
        if discrete := [x.name for x in declared.free_RVs if not x.dtype.startswith("float")]:
            raise InputError(
                f"{self.name} has the discrete variable '{discrete[0]}', which NUTS cannot "
                "sample. Sum it out. N is summed out for you."
            )
        if taken := sorted(_RESERVED & {*declared.named_vars, *declared.coords}):
            raise InputError(f"{self.name} uses the name '{taken[0]}', which is taken. Rename it.")
