"""Lists from latent classes: from true values, and from a fit."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Values
from recapture.captures import Histories, Source
from recapture.errors import InputError
from recapture.families.lists.loglinear.terms import MOST_LISTS
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.replicators import every_history


def simulate_classes(truth: Truth, rng: np.random.Generator) -> Histories:
    """One study. `class_p` has the first class's chances, then the second's, and so on."""
    share, p = truth.numbers("share", 0, 1), truth.numbers("class_p", 0, 1)
    if (
        abs(share.sum() - 1) > 1e-6
        or len(p) % len(share)
        or not 2 <= len(p) // len(share) <= MOST_LISTS
    ):
        raise InputError(
            "LatentClass needs a share for each class, which sum to 1, and in class-p each "
            f"class's chance of being on each of 2 to {MOST_LISTS} lists, one class after another."
        )
    logit_p = special.logit(p.clip(1e-300, 1 - 1e-16)).reshape(len(share), -1)
    every = every_history(logit_p.shape[1])
    chances = _chances(every, share / share.sum(), logit_p)
    counts = rng.multinomial(truth.size, np.append(chances, 0) / max(chances.sum(), 1))[:-1]
    return Histories(every, counts).with_source(Source(layout="lists", lists=True))


def class_shares(values: Values) -> Iterator[Floats]:
    """For each draw, the probability of every history, given that it was seen."""
    every = every_history(values["logit_class_p"].shape[-1])
    for share, logit_p in zip(values["share"], values["logit_class_p"], strict=True):
        chances = _chances(every, share, logit_p)
        yield chances / chances.sum()


def _chances(histories: Bools, share: Floats, logit_p: Floats) -> Floats:
    by_class = histories @ special.log_expit(logit_p).T + ~histories @ special.log_expit(-logit_p).T
    return np.asarray(np.exp(by_class) @ share)
