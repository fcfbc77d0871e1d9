"""One run of NUTS by nutpie, with the chains side by side."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

import numpy as np

from recapture.arrays import Floats
from recapture.compat import load, low_rank_adaptation, native_model
from recapture.cores import check_wanted, side_by_side
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.coordinates import Whitened
from recapture.inference.nuts.settings import STATS, Sampler, Settings
from recapture.inference.nuts.straightened import MOST_COORDINATES, Straightened
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem

#: A tape with more terms than this takes seconds to sample.
_LARGE = 50_000


class _Counter(Protocol):
    @property
    def draws(self) -> int:
        """How many a chain has made so far."""


def nutpie_sampler(problem: Problem) -> Sampler:
    """Each chain is a run of its own with a seed of its own, so the cores change nothing."""
    compiled = CompiledModel.for_nuts(problem)
    coordinates: Whitened | Straightened
    if problem.geometry.unlabelled:  # no one mode says anything of such a posterior's shape
        centre = compiled.start.copy()
        for name, value in problem.geometry.starts.items():
            centre[compiled.slices[name]] = np.log(value)
        coordinates = Whitened(compiled, centre, np.ones(compiled.size))
    else:
        coordinates = coordinates_for(compiled, problem.geometry.pivot)
    # Among hundreds of coordinates, a low-rank matrix takes far longer to adapt than it saves.
    is_diagonal = isinstance(coordinates, Whitened) and coordinates.scale.ndim == 1
    adaptation = {} if is_diagonal else low_rank_adaptation()

    def start(seed: int) -> Floats:
        # Wider than the posterior, so that R-hat can notice chains that do not meet.
        return np.random.default_rng(seed).uniform(-2, 2, compiled.size)

    def new_chain() -> tuple[object, _Counter]:
        """nutpie's model, and what counts its draws."""
        if compiled.recorded is None:
            slow = _InPython(coordinates)
            return slow.model(start), slow
        chain = load("recapture.inference.nuts.target").Chain(*compiled.recorded, coordinates)
        return native_model(compiled.size, chain, start), chain

    def run(settings: Settings, seed: int, advance: Callable[[int], None]) -> Sample:
        seeds = np.random.SeedSequence(seed).generate_state(settings.chains).tolist()
        runs = [
            partial(_sampled, *new_chain(), own, settings, advance, adaptation) for own in seeds
        ]
        chains = side_by_side(runs, one_by_one=compiled.recorded is None)
        found = {name: np.concatenate([chain[name] for chain in chains]) for name in chains[0]}
        values = compiled.expand(found.pop("point").reshape(-1, compiled.size))
        return Sample(settings.chains, values, compiled.dims, compiled.coords, found)

    new_chain()  # so that anything still to be imported or compiled is part of getting ready
    is_large = compiled.recorded is not None and len(compiled.recorded[0].slots) > _LARGE
    is_large_and_normal = is_large and isinstance(coordinates, Whitened) and coordinates.is_normal()
    return Sampler(run, is_large_and_normal)


def coordinates_for(compiled: CompiledModel, pivot: str | None) -> Whitened | Straightened:
    """Those that follow the pivot, where there is one and they can."""
    whitened = Whitened.at_mode(compiled, compiled.start)
    pivots = range(compiled.size)[compiled.slices[pivot]] if pivot else ()
    if len(pivots) != 1 or compiled.size > MOST_COORDINATES or not compiled.recorded:
        return whitened
    straightened = Straightened(whitened, pivots[0])
    return straightened if straightened.valid else whitened


class _InPython:
    """In place of a `Chain`, for a graph that PyTensor compiled."""

    def __init__(self, whitened: Any) -> None:
        self._whitened, self.draws = whitened, 0

    def model(self, start: Callable[[int], Floats]) -> object:
        size = len(self._whitened.centre)
        return load("nutpie.compiled_pyfunc").from_pyfunc(
            size,
            lambda: self._whitened,
            lambda *_: self._record,
            [np.dtype("float64")],
            [(size,)],
            ["point"],
            make_initial_point_fn=start,
        )

    def _record(self, z: Floats) -> dict[str, Floats]:
        self.draws += 1
        return {"point": self._whitened.points(z)}


def _sampled(
    model: object,
    chain: _Counter,
    seed: int,
    settings: Settings,
    advance: Callable[[int], None],
    adaptation: Mapping[str, object],
) -> dict[str, Floats]:
    """One chain's points and statistics, without those of its tuning."""
    running = load("nutpie").sample(
        model,
        draws=settings.draws,
        tune=settings.tune,
        chains=1,
        cores=1,
        target_accept=settings.target_accept,
        seed=seed,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # a blocking call would swallow Ctrl-C and return short chains
        **adaptation,
    )
    trace, shown = None, 0
    try:
        while trace is None:
            check_wanted()
            with suppress(TimeoutError):
                trace = running.wait(timeout=0.2)
            done = chain.draws
            advance(done - shown)
            shown = done
    except BaseException:
        running.cancel()
        raise
    (draws,), (stats,) = trace.get_arrow_trace()
    columns = {name: stats.column(source) for name, source in STATS.items()}
    columns["point"] = draws.column("point")
    return {name: _as_numpy(column, settings.draws) for name, column in columns.items()}


def _as_numpy(column: object, draws: int) -> Any:
    kept = load("pyarrow").array(column)[-draws:]
    return (kept.flatten() if hasattr(kept, "flatten") else kept).to_numpy(zero_copy_only=False)
