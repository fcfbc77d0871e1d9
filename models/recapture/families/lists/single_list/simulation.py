"""Registers from true values, and from a fit."""

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Values, log1mexp
from recapture.captures.register import Register
from recapture.errors import InputError
from recapture.families.lists.single_list.counts import log_chance_of_none, log_chances
from recapture.families.lists.single_list.kinds import RegisterDesign
from recapture.modelling.drawing.truth import Truth

_MOST_SIMULATED = 10**7
#: A check counts the individuals with so many appearances or more together.
MOST_CELLS = 12


def simulate_register(truth: Truth, family: str, rng: np.random.Generator) -> Register:
    """One study, individual by individual. Covariates are standard normal."""
    if truth.size > _MOST_SIMULATED:
        raise InputError(f"A register is simulated for at most {_MOST_SIMULATED:,} individuals.")
    slopes = truth.get("coefficients") or {}
    frame = pd.DataFrame(rng.normal(size=(truth.size, len(slopes))).round(2), columns=list(slopes))
    log_effects = frame.to_numpy() @ np.array(list(slopes.values()), dtype=float)
    rates = truth.number("rate", 1e-9, 1e4) * np.exp(log_effects.clip(max=10))
    if dispersion := truth.number("dispersion", 0, 100, float(family == "geometric")):
        rates = rng.gamma(dispersion**-2, rates * dispersion**2)
    times = rng.poisson(rates)
    times[(times > 0) & (rng.random(truth.size) < truth.number("extra_ones", 0, 1, 0))] = 1
    return Register(times[times > 0], covariates=frame[times > 0])


def appeared_again(
    design: RegisterDesign, family: str, values: Values, rng: np.random.Generator
) -> dict[str, Floats]:
    """Each study has as many individuals of each kind as were seen."""
    studies = []
    times = np.arange(1.0, min(int(design.times.max()) + 1, MOST_CELLS))
    for i in range(len(values["rate"])):
        draw = {name: x[i] for name, x in values.items()}
        log_rate = design.rate.at(draw, design.basis, "basis")[:, None]
        shape = None if family == "poisson" else draw.get("shape", 1.0)
        chances = np.exp(
            log_chances(times, log_rate, shape) - log1mexp(log_chance_of_none(log_rate, shape))
        )
        extra = draw.get("extra_ones", 0)
        chances = np.pad((1 - extra) * chances + extra * (times == 1), ((0, 0), (0, 1)))
        chances /= np.maximum(chances.sum(axis=1, keepdims=True), 1)  # the last takes the rest
        studies.append(rng.multinomial(design.seen.astype(np.int64), chances).sum(axis=0))
    return {"appearances": np.array(studies, dtype=float)}
