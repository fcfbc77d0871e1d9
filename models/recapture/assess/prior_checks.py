"""`prior_predictive`: the studies that a model expects before it sees any data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from recapture.arrays import resolve_seed
from recapture.captures import Captures
from recapture.captures.description import Description
from recapture.display.binning import replicates_chart
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.documenting import with_keywords
from recapture.errors import NotApplicableError, NothingCaughtError, Notice, whole
from recapture.inference.keywords import OF_MODEL, PriorKeywords, StructureKeywords
from recapture.modelling.abilities import DrawsTruth
from recapture.modelling.core import Model
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import as_model, check_serves, default_model
from recapture.modelling.simulating import as_simulator
from recapture.readers.keywords import DataLike, ReadKeywordsButOccasions
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PriorPredictive(Result, Plottable):
    """`draws` has a row a simulated study: its true values, and what it caught."""

    model: Model
    draws: pd.DataFrame
    #: The same counts for a real study, if one was given.
    observed: Mapping[str, float]
    seed: int
    data: Captures | None = None
    warnings: tuple[Notice, ...] = ()

    def summary(self) -> pd.DataFrame:
        """Quantiles of each quantity, beside what was observed."""
        frame = self.draws.quantile([0.025, 0.5, 0.975], interpolation="nearest").T
        frame.columns = ["2.5%", "median", "97.5%"]
        return frame.assign(observed=pd.Series(self.observed, dtype=float)).rename_axis("quantity")

    def fields(self) -> dict[str, object]:
        origin = self.data.origin if self.data else {}
        return {
            **origin,
            "model": self.model.name,
            "seed": self.seed,
            "rows": self.summary().reset_index(),
        }

    def blocks(self) -> list[Block]:
        intro = f"{len(self.draws)} studies simulated from the priors of {self.model.name}"
        intro += f", seed {self.seed}."
        read: list[Block] = [self.data.introduction] if self.data else []
        return [*read, intro, Table.of(self.summary().reset_index())]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        seen = self.draws["seen"].to_numpy(float)
        lower, median, upper = np.quantile(seen, [0.025, 0.5, 0.975])
        title = f"Animals seen, as the priors of {self.model.name} expect"
        chart = replicates_chart(
            seen, int(self.observed.get("seen", 0)), (median, lower, upper), title
        )
        options = {**chart.options, "xlabel": "Animals seen", "marks": ("observed", "median")}
        return {"seen": lambda: Chart(chart.frame, chart.drawing, options)}


class PriorOptions(StructureKeywords, PriorKeywords, ReadKeywordsButOccasions, total=False):
    """Those of a model, and of reading any data."""


@with_keywords(*OF_MODEL)
def prior_predictive(
    model: ModelLike | None,
    occasions: int | DataLike,
    *,
    draws: int = 1000,
    seed: int | None = None,
    **options: Unpack[PriorOptions],
) -> PriorPredictive:
    """Draw N and the parameters from their priors, and a study from each draw.

    Parameters
    ----------
    model
        A name or a model. None stands for the usual one.
    occasions
        Their number, or data whose number to take and whose counts to show.
    draws
        The number of studies.
    seed
        Repeats a result. Without it, one is drawn and reported.
    **options
        The model's own, and those of `read`. `n_prior` must be a proper one.

    Returns
    -------
    PriorPredictive
        `draws` has a row for each study.

    Examples
    --------
    >>> import recapture as rc
    >>> len(rc.prior_predictive("Mt", 5, n_prior="negbin:300,2", draws=20, seed=1).draws)
    20
    """
    keywords: dict[str, Any] = dict(options)
    data = None if isinstance(occasions, int) else as_captures(occasions, **take_reading(keywords))
    chosen = (
        default_model(data, **keywords)
        if model is None and data
        else as_model(model or "Mt", **keywords)
    )
    seed, count = (
        resolve_seed(seed),
        whole(data.occasions if data else occasions, "The number of occasions", 2),
    )
    simulator = as_simulator(chosen)
    check_serves("prior_predictive", chosen)
    if not isinstance(chosen, DrawsTruth):
        raise NotApplicableError(
            f"{chosen.name} has an improper prior, so nothing can be drawn from it."
        )
    rng, rows = np.random.default_rng(seed), []
    for _ in range(whole(draws, "The number of draws", 1)):
        truth = {"N": chosen.n_prior.draw(rng), **chosen.draw_truth(count, rng)}
        row = {
            k: float(np.mean(x)) for k, x in truth.items() if k in ("N", "p", "behaviour", "sigma")
        }
        try:
            counts = _counts(Description(simulator.simulate(Truth.of(truth), rng)))
        except NothingCaughtError:
            counts = {"seen": 0, "captures": 0}
        rows.append(row | counts)
    observed = _counts(Description(data)) if data else {}
    return PriorPredictive(
        model=chosen, draws=pd.DataFrame(rows), observed=observed, seed=seed, data=data
    )


def _counts(study: Description) -> dict[str, float]:
    return {"seen": study.animals, "captures": study.captures}
