"""One chunk of replicates: drawn, analysed, and reduced to sums that add up across chunks."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Captures, Frequencies
from recapture.captures.tallies import Tallies
from recapture.errors import NothingCaughtError
from recapture.modelling.simulating import as_simulator, simulate_many
from recapture.simulation.analyses import Analysis, Outcomes, Replicates
from recapture.simulation.plan import Scenario, digest

#: For each measure, how many values, their sum and the sum of their squares; and counts by key.
Sums = dict[str, Any]
#: Each measure, with its heading, scale and decimals in a printed table.
MEASURES = {
    "bias": ("bias", 1, 1),
    "relative_bias": ("bias %", 100, 1),
    "mse": ("MSE", 1, 0),
    "coverage": ("coverage %", 100, 1),
    "width": ("width", 1, 1),
    "seen": ("seen %", 100, 1),
    "no_estimate": ("no estimate %", 100, 1),
    "picks_true": ("picks true %", 100, 1),
    "session_bias": ("session bias %", 100, 1),
    "session_coverage": ("session coverage %", 100, 1),
    "survival_bias": ("survival bias", 1, 3),
    "survival_coverage": ("survival coverage %", 100, 1),
}
#: Quantiles come from counts in bins this wide on the log scale.
_BIN = 0.005


def chunk_size(scenario: Scenario, analyses: Sequence[Analysis]) -> int:
    """It depends on the study alone, never on the workers, and keeps a chunk's arrays small."""
    occasions = scenario.values.get("occasions") or max(
        np.size(x) for x in scenario.values.values()
    )
    cells = np.max(occasions) * (50 if scenario.values.keys() & {"sigma", "gap"} else 1)
    return max(1, min(*(analysis.chunk for analysis in analyses), 500_000 // int(cells)))


def run_chunk(
    scenario: Scenario,
    analyses: Sequence[Analysis],
    seed: int,
    number: int,
    count: int,
    level: float,
) -> list[Sums]:
    """The sums of each analysis."""
    stream = [seed, int(digest(scenario.model.name, scenario.values), 16), number]
    replicates = draw_replicates(scenario, analyses, count, np.random.default_rng(stream))
    return [
        _sums(
            a.run(replicates, level, np.random.default_rng([*stream, 1])),
            replicates,
            scenario,
            a.most,
        )
        for a in analyses
    ]


def draw_replicates(
    scenario: Scenario, analyses: Sequence[Analysis], count: int, rng: np.random.Generator
) -> Replicates:
    """As arrays alone if that is all the analyses need, and else one by one."""
    model, truth = scenario.model, scenario.truth
    if all(analysis.on_arrays for analysis in analyses):
        frequencies = any(analysis.needs_frequencies for analysis in analyses)
        if (tallies := simulate_many(model, truth, count, rng, frequencies)) is not None:
            rows = np.argsort(-tallies.seen, kind="stable")[
                : min(5, np.count_nonzero(tallies.seen))
            ]
            examples = [tallies.study(row) for row in rows]
            if tallies.frequencies is not None:
                examples += [Frequencies(x, len(x)) for x in tallies.frequencies[rows[:1]]]
            return Replicates(tallies, (), examples)
    studies: list[Captures | None] = [None] * count
    for row in range(count):
        with suppress(NothingCaughtError):
            studies[row] = as_simulator(model).simulate(truth, rng)
    examples = [study for study in studies if study is not None]
    return Replicates(_stacked(studies), studies, examples[:5])


def add(total: Sums, part: Mapping[str, Any]) -> None:
    """Add a chunk's sums to those so far."""
    for name, value in part.items():
        if isinstance(value, Mapping):
            total.setdefault(name, Counter()).update(value)
        else:
            total[name] = np.add(total.get(name, 0), value)


def measures(total: Sums) -> dict[str, float]:
    """Each mean with its Monte Carlo error, and the quantiles."""
    row: dict[str, float] = {}
    for name in MEASURES:
        count, first, second = total.get(name, (0, 0, 0))
        mean = first / count if count else math.nan
        spread = max(second - first * mean, 0) / (count - 1) if count > 1 else math.nan
        row |= {name: mean, f"{name}_se": math.sqrt(spread / max(count, 1))}
    quantiles = (
        ("median_width", "widths", 0.5),
        ("estimate_low", "estimates", 0.025),
        ("estimate_high", "estimates", 0.975),
    )
    return row | {name: _quantile(total[kind], share) for name, kind, share in quantiles}


def _stacked(studies: Sequence[Captures | None]) -> Tallies:
    each = [None if study is None else Tallies.of(study) for study in studies]
    model = next((x for x in each if x is not None), None)
    if model is None or all(getattr(model, part.name) is None for part in fields(model)):
        # Counts without marks, or nothing at all, leave only the animals known to exist.
        return Tallies(distinct=np.array([float(x.seen) if x else 0 for x in studies]))
    present = [part.name for part in fields(model) if getattr(model, part.name) is not None]
    nothing = replace(
        model, **{name: getattr(model, name) * (name == "effort") for name in present}
    )
    return Tallies(
        **{name: np.concatenate([getattr(x or nothing, name) for x in each]) for name in present}
    )


def _sums(outcomes: Outcomes, replicates: Replicates, scenario: Scenario, most: float) -> Sums:
    size, done = scenario.size, ~np.isnan(outcomes.estimate)
    finite = done & (outcomes.estimate <= min(most, 1e100))
    error, limited = outcomes.estimate[finite] - size, ~np.isnan(outcomes.lower)
    lower, upper = outcomes.lower[limited], outcomes.upper[limited]
    width = upper - lower
    values = {
        "bias": error,
        "relative_bias": error / size,
        "mse": error.clip(max=1e70) ** 2,
        "coverage": (lower <= size) & (size <= upper),
        "width": width[width < 1e100],
        "seen": replicates.tallies.seen / size,
        "no_estimate": ~finite[done],
        "picks_true": np.zeros(0)
        if outcomes.picked is None
        else outcomes.picked[done] == scenario.model.name,
        **{name: np.array(x) for name, x in outcomes.by_session.items()},
    }
    return {
        **{
            name: [len(x), float(np.sum(x)), float(np.sum(np.square(x, dtype=float)))]
            for name, x in values.items()
        },
        "widths": _binned(width),
        "estimates": _binned(outcomes.estimate[finite]),
        "failures": dict(outcomes.failures),
        "unconverged": outcomes.unconverged,
    }


def _binned(values: Floats) -> dict[str, int]:
    bins, counts = np.unique(np.round(np.log1p(values.clip(0)) / _BIN), return_counts=True)
    return dict(zip(map(str, bins.tolist()), counts.tolist(), strict=True))


def _quantile(binned: Mapping[str, int], share: float) -> float:
    if not binned:
        return math.nan
    bins, counts = np.array(sorted((float(key), count) for key, count in binned.items())).T
    return float(np.expm1(_BIN * bins[np.searchsorted(np.cumsum(counts), share * counts.sum())]))
