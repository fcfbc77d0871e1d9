"""What a sampler is asked for, and what it records."""

from collections.abc import Callable
from dataclasses import dataclass

from recapture.inference.results.sample import Sample

#: ArviZ's name for each statistic of a draw, and nutpie's.
STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "tree_depth": "depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "acceptance_rate": "mean_tree_accept",
}


@dataclass(frozen=True)
class Settings:
    """How long and how carefully to sample. `draws` and `tune` are for each chain."""

    draws: int
    tune: int
    chains: int
    target_accept: float


@dataclass(frozen=True)
class Sampler:
    """A model that is ready to be sampled."""

    #: Takes the settings, a seed, and a function to call with the number of new draws.
    run: Callable[[Settings, int, Callable[[int], None]], Sample]
    #: Whether each gradient is slow, and the posterior is known to be all but normal.
    is_large_and_normal: bool = False
