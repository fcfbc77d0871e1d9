"""What comes before and after any fit of a spatial model: its mask, and its warnings."""

from dataclasses import replace

import numpy as np

from recapture.captures import Captures
from recapture.captures.base import MAX_OCCASIONS
from recapture.captures.turnover import turnover
from recapture.display.numbers import p_value
from recapture.display.terminal import progress_bar
from recapture.errors import Notice
from recapture.families.spatial.densities import habitat_of
from recapture.families.spatial.mask_search import on_shared_masks, settled
from recapture.inference.fitter import Fitter
from recapture.inference.results.fit import Fit
from recapture.inference.results.intervals import from_error
from recapture.inference.results.maximised import MLFit
from recapture.modelling.core import Model, Problem
from recapture.modelling.quantities import Cell

#: With fewer moves between traps, σ is little more than a guess.
_FEWEST_MOVES = 5


class SpatialFitter(Fitter):
    def prepared(self, problem: Problem, progress: bool | None) -> Problem:
        with progress_bar("Fitting the mask", None, progress):
            return settled(problem)

    def prepared_together(self, models: list[Model], data: Captures) -> list[Model]:
        return on_shared_masks(models, data)

    def finished(self, fit: Fit) -> Fit:
        problem, habitat = fit.problem, habitat_of(fit.problem)
        if isinstance(fit, MLFit) and fit.likelihood == "full":  # density is simply N over the area
            cell, value, se = (
                Cell("density"),
                fit.N.continuous / habitat.area,
                fit.N.se / habitat.area,
            )
            density = from_error(problem.quantity("density"), cell, value, se, fit.level)
            fit = fit.with_answers({cell: density})
        notices = habitat.doubts(habitat.typical(fit.draws()))
        notices += [*_few_moves(problem), *_turnover(problem)]
        return replace(fit, warnings=(*notices, *fit.warnings))


def _few_moves(problem: Problem) -> list[Notice]:
    moves = int(np.count_nonzero(habitat_of(problem).design.data.moves))
    if moves >= _FEWEST_MOVES:
        return []
    message = (
        f"animals moved between traps only {moves} time(s), so sigma, and with it density, is "
        "barely known, and no model can be checked. More occasions or closer traps would help."
    )
    return [Notice("unbounded", message)]


def _turnover(problem: Problem) -> list[Notice]:
    data = habitat_of(problem).design.data
    if not 2 < data.occasions <= MAX_OCCASIONS:
        return []
    trend = turnover(data.to_histories(), ",".join(data.session_columns) or None)
    if trend is None or not trend.shows:
        return []
    message = (
        "the longer ago a marked animal was last seen, the less often it is caught again (p "
        f"{p_value(trend.p_value)}). Animals that come and go make density too high. If the study "
        "is long, divide it into closed sessions with --session."
    )
    return [Notice("open-population", message)]
