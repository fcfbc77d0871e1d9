"""Ranking Bayesian fits by LOO or WAIC."""

import math
from collections.abc import Mapping

import numpy as np

from recapture.assess.ranking import Ranked, Ranking, named_average, weighed_of
from recapture.assess.weights import WEIGHTS
from recapture.errors import Notice
from recapture.inference.nuts.through_time import size_of
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Average
from recapture.inference.results.estimates import PosteriorN
from recapture.inference.results.scores import Score, reliable_pareto_k, standard_error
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
    if fits[weighed[0]].model.is_open or fits[weighed[0]].model.is_spatial:
        average = named_average(fits, weights, level, interval)
    else:
        mixed = Average([fits[name].posterior for name in weighed], list(weights.values()))
        average = {"averaged": PosteriorN.of(mixed, level, interval)}
    return Ranking(
        criterion=criterion,
        weighting=weighting,
        unit=units.kind,
        level=level,
        models=rows,
        fits=ReadOnly({name: fits[name] for name in order}),
        contenders=tuple(contenders),
        **average,
    )


def _size(fit: BayesianFit, level: float, interval: str) -> PosteriorN:
    same = (fit.level, fit.interval) == (level, interval) or math.isnan(fit.N.estimate)
    if fit.model.is_open and not same:
        return size_of(fit.draws()["N"], fit.data.seen, level, interval)
    return fit.N if same else PosteriorN.of(fit.posterior, level, interval)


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
