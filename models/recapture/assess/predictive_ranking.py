"""Ranking Bayesian fits by LOO or WAIC."""

import math
from collections.abc import Mapping

import numpy as np

from recapture.assess.averaging import averaged
from recapture.assess.ranking import Ranked, Ranking, weighed_of
from recapture.assess.weights import WEIGHTS
from recapture.errors import Notice
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.estimates import Estimate, PosteriorN
from recapture.inference.results.intervals import from_draws
from recapture.inference.results.scores import Score, reliable_pareto_k, standard_error
from recapture.modelling.quantities import TOTAL
from recapture.portable import ReadOnly

PREDICTIVE = ("loo", "waic")
#: A model is clearly behind when it trails by this much, and by two standard errors.
_CLEAR_GAP = 4.0


def rank_by_prediction(
    fits: Mapping[str, BayesianFit], criterion: str, weighting: str, level: float, interval: str
) -> Ranking:
    """The ranking of fits that score the same units."""
    scores: dict[str, Score] = {name: getattr(fit, criterion) for name, fit in fits.items()}
    order = sorted(fits, key=lambda name: -scores[name].value)
    units = fits[order[0]].problem.scored()

    def gap(leader: str, name: str) -> tuple[float, float]:
        by_unit = scores[leader].pointwise - scores[name].pointwise
        return scores[leader].value - scores[name].value, standard_error(by_unit, units.counts)

    weighed = weighed_of(order, fits)
    pointwise = np.array([scores[name].pointwise for name in weighed])
    weights = dict(zip(weighed, WEIGHTS[weighting](pointwise, units.counts).tolist(), strict=True))
    rows = tuple(
        Ranked(
            name,
            scores[name].value,
            scores[name].se,
            *gap(order[0], name),
            weights.get(name),
            ReadOnly({key: getattr(fits[name], key).value for key in PREDICTIVE}),
            ReadOnly({key: getattr(fits[name], key).se for key in PREDICTIVE}),
            fits[name].loo.pareto_k,
            _size(fits[name], level, interval),
            (*fits[name].warnings, *_unreliable(name, fits[name])),
        )
        for name in order
    )
    gaps = {name: gap(weighed[0], name) for name in weighed}
    contenders = [name for name, (by, se) in gaps.items() if by <= max(_CLEAR_GAP, 2 * se)]
    return Ranking(
        criterion=criterion,
        weighting=weighting,
        unit=units.kind,
        level=level,
        models=rows,
        fits=ReadOnly({name: fits[name] for name in order}),
        contenders=tuple(contenders),
        estimates=averaged([fits[x] for x in weighed], list(weights.values()), level, interval),
    )


def _size(fit: BayesianFit, level: float, interval: str) -> Estimate:
    if (fit.level, fit.interval) == (level, interval) or math.isnan(fit.N.estimate):
        return fit.N
    if fit.total is None:
        return from_draws(fit.problem.quantity("N"), TOTAL, fit.draws()["N"], level, interval)
    return PosteriorN.of(fit.total, level, interval)


def _unreliable(name: str, fit: BayesianFit) -> list[Notice]:
    shape, limit = fit.loo.pareto_k or 0.0, reliable_pareto_k(len(fit.sample))
    if shape <= limit:
        return []
    message = (
        f"under {name}, leaving out a single {fit.problem.scored().kind} moves the posterior too "
        f"far for LOO or WAIC to be accurate (Pareto k {shape:.2f}, above {limit:.2f}). "
        "Do not lean on its rank or its weight."
    )
    return [Notice("unreliable-loo", message)]
