"""Ranking maximum-likelihood fits by AIC, AICc or BIC, and testing nested ones."""

import math
from collections.abc import Mapping
from itertools import permutations

from scipy import special

from recapture.assess.averaging import averaged
from recapture.assess.ranking import Ranked, Ranking, RatioTest, weighed_of
from recapture.display.numbers import listing
from recapture.errors import InputError
from recapture.inference.results.maximised import MLFit
from recapture.modelling.registry import family_of
from recapture.portable import ReadOnly

INFORMATION = ("aic", "aicc", "bic")
#: A model this far behind has about a twentieth of the best one's weight.
_CLEAR_GAP = 6.0


def rank_by_information(fits: Mapping[str, MLFit], criterion: str, level: float) -> Ranking:
    """The ranking of fits that maximise the same kind of likelihood."""
    if len({fit.likelihood for fit in fits.values()}) > 1:
        raise InputError("Criteria of the full and the conditional likelihood cannot be compared.")
    if len({_strata(fit) for fit in fits.values()}) > 1:
        raise InputError(
            "Full likelihoods that divide the animals into different groups cannot be compared. "
            "Use --likelihood conditional."
        )
    if any(fit.level != level for fit in fits.values()):
        raise InputError("These fits have intervals at different levels. Fit them at one level.")
    kinds = sorted({family_of(fit.model).kind for fit in fits.values()}, reverse=True)
    if criterion == "aicc" and len(kinds) > 1:
        raise InputError(
            f"{listing(kinds).capitalize()} models count the sample size differently, so their "
            "AICc cannot be compared. Use --criterion aic or loo."
        )
    values = {name: fit.criteria[criterion] for name, fit in fits.items()}
    order = sorted(fits, key=values.__getitem__)
    weighed = weighed_of(order, fits)
    if math.isinf(values[weighed[0]]):
        counted = "sites" if fits[weighed[0]].problem.abundance else "animals"
        raise InputError(f"There are too few {counted} for AICc. Use --criterion aic.")
    shares = special.softmax([-values[name] / 2 for name in weighed])
    weights = dict(zip(weighed, shares.tolist(), strict=True))
    rows = tuple(
        Ranked(
            model=name,
            value=values[name],
            se=None,
            difference=values[name] - values[order[0]],
            difference_se=None,
            weight=weights.get(name),
            criteria=ReadOnly({key: fits[name].criteria[key] for key in INFORMATION}),
            criteria_se=ReadOnly({}),
            pareto_k=None,
            N=fits[name].N,
            warnings=fits[name].warnings,
        )
        for name in order
    )
    contenders = [name for name in weighed if values[name] - values[weighed[0]] <= _CLEAR_GAP]
    return Ranking(
        criterion=criterion,
        weighting="akaike",
        unit=f"{fits[order[0]].likelihood} likelihood",
        level=level,
        models=rows,
        fits=ReadOnly({name: fits[name] for name in order}),
        estimates=averaged([fits[name] for name in weighed], shares.tolist(), level, ""),
        contenders=tuple(contenders),
        tests=tuple(
            _test(a, fits[a], b, fits[b])
            for a, b in permutations(fits, 2)
            if _adds_one_effect(fits[a], fits[b])
        ),
    )


def likelihood_ratio_test(simpler: MLFit, richer: MLFit) -> RatioTest:
    """Test a maximum-likelihood fit against one of a model that contains it.

    Parameters
    ----------
    simpler, richer
        Fits to the same data, by the same kind of likelihood.

    Returns
    -------
    RatioTest
        With `statistic`, `df` and `p_value`. A small one rejects the simpler model.

    Examples
    --------
    >>> import recapture as rc
    >>> simpler, richer = (rc.fit("deer_mice", name, method="ml") for name in ("M0", "Mb"))
    >>> rc.likelihood_ratio_test(simpler, richer).p_value < 0.001
    True
    """
    if not (all(getattr(fit, "method", None) == "ml" for fit in (simpler, richer))):
        raise InputError("A likelihood-ratio test needs two fits made with method='ml'.")
    if simpler.data != richer.data or simpler.likelihood != richer.likelihood:
        raise InputError("A likelihood-ratio test needs the same data and kind of likelihood.")
    if not _nested(simpler, richer):
        raise InputError(
            f"{simpler.model.name} is not a special case of {richer.model.name} that a "
            "chi-squared test suits."
        )
    return _test(simpler.model.name, simpler, richer.model.name, richer)


def _strata(fit: MLFit) -> str | None:
    strata = fit.problem.strata
    if strata is None or fit.likelihood != "full":
        return None
    return strata.divided_by


def _nested(simpler: MLFit, richer: MLFit) -> bool:
    inner, outer = simpler.problem.effects, richer.problem.effects
    if inner is None or outer is None or _strata(simpler) != _strata(richer):
        return False
    if richer.free_parameters <= simpler.free_parameters:  # what it adds cannot be estimated
        return False
    # Without a gap between its classes a mixture's shares mean nothing, and no chi-squared holds.
    return inner < outer and not any(effect.endswith(" classes") for effect in outer - inner)


def _adds_one_effect(simpler: MLFit, richer: MLFit) -> bool:
    added = (richer.problem.effects or frozenset()) - (simpler.problem.effects or frozenset())
    return _nested(simpler, richer) and len(added) == 1


def _test(name: str, simpler: MLFit, other: str, richer: MLFit) -> RatioTest:
    statistic = max(simpler.criteria["neg2loglik"] - richer.criteria["neg2loglik"], 0)
    df = richer.free_parameters - simpler.free_parameters
    p_value = float(special.chdtrc(df, statistic))
    added = (richer.problem.effects or frozenset()) - (simpler.problem.effects or frozenset())
    if added & {"sigma", "negbin", "transients", "leave"}:
        # No spread is on the edge of its range, so half the time the statistic has one df fewer.
        p_value = (
            p_value + (special.chdtrc(df - 1, statistic) if df > 1 else statistic < 1e-6)
        ) / 2
    return RatioTest(name, other, statistic, df, float(p_value))
