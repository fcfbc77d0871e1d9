"""`study`: how estimators and fits perform over a grid of scenarios."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import pandas as pd

from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable, series_frame
from recapture.display.numbers import number, with_error
from recapture.errors import Notice, choose, emit
from recapture.files import PathLike
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.chunks import MEASURES, Sums, add, chunk_size, measures, run_chunk
from recapture.simulation.clusters import Workers
from recapture.simulation.execution import Execution, Task
from recapture.simulation.plan import Plan, digest, load_plan
from recapture.version import __version__


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Study(Result, Plottable):
    """A row for each scenario and analysis. Each measure's Monte Carlo error ends in `_se`."""

    plan: Plan
    rows: pd.DataFrame
    #: The columns that describe a scenario.
    factors: tuple[str, ...]
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """The tidy table."""
        return self.rows.copy()

    def fields(self) -> dict[str, object]:
        return {"seed": self.plan.seed, "level": self.plan.level, "rows": self.rows}

    def blocks(self) -> list[Block]:
        rows = self.rows
        shown = rows[[*self._varying, "analysis"]].copy()
        for name, (heading, scale, decimals) in MEASURES.items():
            if rows[name].notna().any():
                pairs = zip(scale * rows[name], scale * rows[f"{name}_se"], strict=True)
                shown[heading] = [with_error(value, se, decimals) for value, se in pairs]
        shown["failed"] = rows["failed"]
        fixed = [f"{x} {rows[x].iloc[0]}" for x in self.factors if x not in self._varying]
        intro = ", ".join(
            [*fixed, f"{number(self.plan.replicates)} replicates", f"seed {self.plan.seed}"]
        )
        legend = (
            "Monte Carlo errors are in brackets. Bias and MSE are over the replicates with a "
            "finite estimate, and width over those with a finite interval."
        )
        return [f"{intro[:1].upper()}{intro[1:]}.", Table.of(shown), legend]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        present = [name for name in MEASURES if self.rows[name].notna().any()]
        present.sort(key=lambda name: name != "relative_bias")
        return {name: partial(self._chart, name) for name in present}

    @property
    def _varying(self) -> list[str]:
        return [name for name in self.factors if self.rows[name].nunique(dropna=False) > 1]

    def _chart(self, measure: str, x: str | None = None) -> Chart:
        """A measure against one factor, with two Monte Carlo errors either way."""
        rows, (heading, scale, _) = self.rows, MEASURES[measure]
        x = choose(
            x or max(self._varying or ["model"], key=lambda name: rows[name].nunique()),
            self.factors,
            "factor",
        )
        labels = rows["analysis"]
        for name in self._varying:
            labels = labels if name == x else labels + f", {name} " + rows[name].map(str)
        value, se = scale * rows[measure], scale * rows[f"{measure}_se"]
        frame = series_frame(labels, rows[x], value, value - 2 * se, value + 2 * se)
        target = {"bias": 0, "coverage": 100 * self.plan.level}.get(measure.rpartition("_")[2])
        options = {"xlabel": x, "ylabel": heading, "joined": True, "target": target}
        return Chart(frame.dropna(subset=["x"]), "series", options, height=3.8)


def study(
    plan: PathLike | Mapping[str, object],
    *,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Workers | None = None,
    progress: bool | None = None,
) -> Study:
    """Run a simulation study: the bias, error and coverage of analyses over scenarios.

    Parameters
    ----------
    plan
        A TOML file, or a dict of the same shape.
    replicates, seed, level
        These override the plan's.
    checkpoint
        A file that keeps finished work, so that a stopped run resumes.
    workers, scheduler, executor
        Where to run: on so many local processes (by default one a core), at the address of a
        Dask scheduler, or on a Dask client or a `concurrent.futures` executor. The results are
        the same.
    progress
        Whether to show a bar. The default is to show one in a terminal.

    Returns
    -------
    Study
        `summary()` has a row for each scenario and analysis.

    Examples
    --------
    >>> import recapture as rc
    >>> scenario = {"model": "M0", "N": [100, 200], "occasions": 5, "p": 0.3}
    >>> plan = {"scenarios": [scenario], "estimators": ["darroch"]}
    >>> len(rc.study(plan, replicates=100, workers=1).summary())
    2
    """
    loaded = load_plan(plan, replicates=replicates, seed=seed, level=level)
    kept = Checkpoint(checkpoint)
    frame, notices = _run(loaded, Execution(workers, scheduler, executor, progress), kept)
    if stale := len(kept) - kept.reused:
        message = (
            f"the study or the software has changed since {stale} of the chunks in {checkpoint} "
            "were run, so they were not used. Delete that file to be rid of this warning."
        )
        notices.append(Notice("input", message))
    factors = tuple(dict.fromkeys(name for x in loaded.scenarios for name in x.described()))
    frame = frame[[*factors, *(name for name in frame if name not in factors)]]
    emit(notices)
    return Study(plan=loaded, rows=frame, factors=factors, warnings=tuple(notices))


def _run(plan: Plan, execution: Execution, kept: Checkpoint) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each scenario and analysis, and warnings of the analyses that went wrong."""
    sizes = [chunk_size(scenario, plan.analyses) for scenario in plan.scenarios]
    counts = [-(-plan.replicates // size) for size in sizes]
    results = execution.run(
        _tasks(plan, sizes), sum(counts), len(sizes) * plan.replicates, "Simulating", kept
    )
    failures: Sums = {}
    rows = []
    with closing(results):  # which stops the workers
        for scenario, count in zip(plan.scenarios, counts, strict=True):
            totals: list[Sums] = [{} for _ in plan.analyses]
            for _ in range(count):
                for total, part in zip(totals, next(results), strict=True):
                    add(total, part)
            for analysis, total in zip(plan.analyses, totals, strict=True):
                tally = {
                    "analysis": analysis.name,
                    "replicates": plan.replicates,
                    "failed": total["failures"].total(),
                    "not_converged": int(total["unconverged"]),
                }
                rows.append(scenario.described() | tally | measures(total))
                add(failures, {analysis.name: total["failures"]})

    frame, notices = pd.DataFrame(rows), []
    for name, reasons in failures.items():
        for reason, _ in reasons.most_common(1):
            message = f"{name} failed on {reasons.total()} replicates, most often because: {reason}"
            notices.append(Notice("input", message))
    if unconverged := frame["not_converged"].sum():
        message = f"{unconverged} fits did not converge. They are included as they are."
        notices.append(Notice("not-converged", message))
    return frame, notices


def _tasks(plan: Plan, sizes: list[int]) -> Iterator[Task]:
    for scenario, size in zip(plan.scenarios, sizes, strict=True):
        entries = [analysis.entry for analysis in plan.analyses]
        stem = digest(
            __version__, plan.seed, plan.level, scenario.model.name, scenario.values, entries
        )
        for place, start in enumerate(range(0, plan.replicates, size)):
            count = min(size, plan.replicates - start)
            call = partial(run_chunk, scenario, plan.analyses, plan.seed, place, count, plan.level)
            yield f"{stem} {place} {count}", count, call
