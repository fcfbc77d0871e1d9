"""One run of NUTS, by nutpie or by PyMC's own sampler."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from recapture.arrays import Floats
from recapture.compat import load, low_rank_adaptation, own_settings
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.coordinates import Whitened
from recapture.inference.nuts.sheared import Sheared
from recapture.inference.nuts.straightened import MOST_COORDINATES, Straightened
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem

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


#: Takes the settings, a seed, and a function to call with the number of new draws.
Sampler = Callable[[Settings, int, Callable[[int], None]], Sample]


def nutpie_sampler(problem: Problem) -> Sampler:
    """nutpie on the model's compiled graph."""
    compiled, geometry = CompiledModel.of(problem), problem.geometry
    sheared = None
    if geometry.two_classes:
        sheared = Sheared(compiled, *(compiled.slices[name].start for name in geometry.two_classes))
    target: Whitened | Straightened = Whitened.at_mode(sheared or compiled, compiled.start)
    pivots = range(compiled.size)[compiled.slices[geometry.pivot]] if geometry.pivot else ()
    if len(pivots) == 1 and isinstance(target, Whitened) and compiled.size <= MOST_COORDINATES:
        straightened = Straightened(target, pivots[0])
        target = straightened if straightened.valid else target

    def start(seed: int) -> Floats:
        # Wider than the posterior, so that R-hat can notice chains that do not meet.
        return np.random.default_rng(seed).uniform(-2, 2, compiled.size)

    def run(settings: Settings, seed: int, advance: Callable[[int], None]) -> Sample:
        done = itertools.count(1)

        def record(z: Floats) -> dict[str, Floats]:
            if next(done) % 50 == 0:
                advance(50)
            return {"z": z.copy()}

        adapted = load("nutpie.compiled_pyfunc").from_pyfunc(
            compiled.size,
            lambda: target,
            lambda *_: record,
            [np.dtype("float64")],
            [(compiled.size,)],
            ["z"],
            make_initial_point_fn=start,
        )
        running = load("nutpie").sample(
            adapted,
            draws=settings.draws,
            tune=settings.tune,
            chains=settings.chains,
            target_accept=settings.target_accept,
            seed=seed,
            cores=1,  # the gradient holds Python's lock, so a second thread only slows it
            progress_bar=False,
            return_raw_trace=True,
            blocking=False,  # a blocking call would swallow Ctrl-C and return short chains
            **low_rank_adaptation(),
        )
        try:
            draws, stats = running.wait().get_arrow_trace()
        except BaseException:
            running.cancel()
            raise
        points = target.points(_column(draws, "z", settings).reshape(-1, compiled.size))
        return Sample(
            settings.chains,
            compiled.expand(sheared.points(points) if sheared else points),
            compiled.dims,
            compiled.coords,
            {name: _column(stats, source, settings) for name, source in STATS.items()},
        )

    return run


def pymc_sampler(problem: Problem) -> Sampler:
    """`pm.sample` on the model as it stands."""
    with own_settings():
        model = problem.declare()

    def run(settings: Settings, seed: int, advance: Callable[[int], None]) -> Sample:
        def tick(**_: Any) -> None:
            advance(1)

        with own_settings():
            trace = load("pymc").sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                target_accept=settings.target_accept,
                random_seed=seed,
                model=model,
                nuts_sampler="pymc",
                init="jitter+adapt_full",
                cores=1,
                progressbar=False,
                callback=tick,
                compute_convergence_checks=False,
                compile_kwargs={"mode": "NUMBA"},
            )
        posterior = trace.posterior
        if (posterior.sizes["chain"], posterior.sizes["draw"]) != (settings.chains, settings.draws):
            raise KeyboardInterrupt  # which PyMC caught, to return the draws so far
        return Sample.of_trace(trace, list(posterior.data_vars), list(STATS))

    return run


SAMPLERS: dict[str, Callable[[Problem], Sampler]] = {"nutpie": nutpie_sampler, "pymc": pymc_sampler}


def _column(chains: list[Any], name: str, settings: Settings) -> Any:
    """One column of nutpie's Arrow tables, without the tuning draws."""
    columns = [load("pyarrow").array(chain.column(name))[-settings.draws :] for chain in chains]
    flat = [column.flatten() if hasattr(column, "flatten") else column for column in columns]
    return np.concatenate([column.to_numpy(zero_copy_only=False) for column in flat])
