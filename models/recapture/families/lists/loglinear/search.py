"""A search over the interactions of lists.

Up to four lists, every hierarchical model is tried. Beyond that only pairs interact, and the search
is stepwise: it adds the pair whose overlap the model so far explains worst, while that has a
p-value below 0.02 (Chan, Silverman and Vincent 2021). To see what else would fit, it then tries
adding and dropping each pair in each of the leading models, until those stop changing.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats
from recapture.captures import Captures
from recapture.errors import NotApplicableError
from recapture.families.lists.loglinear.evidence import Posteriors
from recapture.families.lists.loglinear.regression import Regressions, regress
from recapture.families.lists.loglinear.simulation import history_shares
from recapture.families.lists.loglinear.terms import INTERACTION, Terms, interaction_name
from recapture.modelling.core import Model, Problem, Search
from recapture.modelling.declaring.declaration import no_graph
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.replicators import FromTable, every_history
from recapture.modelling.searched_models import Averaged, Candidate
from recapture.priors.detection import Prior, spelled
from recapture.priors.size import Scale

_MOST_IN_FULL, _MOST_LISTS = 4, 10
_THRESHOLD = 0.02
#: So many leading models have all their neighbours tried, unless that makes too many in all.
_LEADING, _MOST_TRIED = 30, 2000
#: Importance sampling proposes this many draws for each that it keeps.
_PROPOSALS = 8


def bind_search(
    model: Model, data: Captures, patterns: Patterns, form: str | None, equal_lists: bool
) -> Problem:
    """The search as one model, whose posterior is the average of its members'."""
    if model.n_prior != Scale() or model.p_prior is not None:
        raise NotApplicableError("a search takes the default priors alone.")
    if form == "chao" or equal_lists:
        raise NotApplicableError("a search takes neither Chao's form nor --equal-lists.")
    if data.occasions > _MOST_LISTS:
        raise NotApplicableError(
            f"a search takes at most {_MOST_LISTS} lists. Merge some small ones."
        )
    search = InteractionSearch(model, data, patterns, form)
    # As text, since reweighting the draws would not allow for the models' own probabilities.
    priors: dict[str, Prior] = {"mean_logit_p": "Logistic(0, 1)", "time_effect": "Normal(0, 1)"}
    priors |= dict.fromkeys(
        ["interaction", *(["heterogeneity"] if form else [])], spelled(INTERACTION)
    )
    return Problem(
        model,
        data,
        partial(no_graph, "A search is of many models"),
        ("p", "heterogeneity") if form else ("p",),
        patterns.units,
        priors=priors | {"the models searched": "equal probabilities"},
        supported=data.occasions > 2,
        replicator=FromTable(data, partial(history_shares, search.terms)),
        search=search,
    )


class InteractionSearch(Search):
    """A model is a row of true and false, for whether it has each of `terms.sets`."""

    def __init__(self, model: Model, data: Captures, patterns: Patterns, form: str | None) -> None:
        self._model, self._patterns, lists = model, patterns, data.occasions
        self._names = data.source.occasion_labels or tuple(map(str, range(1, lists + 1)))
        sizes = range(2, lists if lists <= _MOST_IN_FULL else 3)
        self.terms = Terms(
            lists, [x for size in sizes for x in combinations(range(lists), size)], form
        )
        self._columns = self.terms.columns(every_history(lists))
        self._cells = patterns.matrix @ 2 ** np.arange(lists) - 1
        self._counts = np.bincount(self._cells, patterns.counts, 2**lists - 1).astype(float)

    def candidates(self) -> tuple[Candidate, ...]:
        models = self._tried(lambda models: -self._bic(models, self._regress(models)) / 2)
        fits = self._regress(models)
        scores = np.where(np.isnan(fits.N), -np.inf, -self._aic(models, fits) / 2)
        if not np.isfinite(scores).any():
            raise NotApplicableError("No model can estimate N: too few of these lists overlap.")
        return tuple(sorted(self._described(models, special.softmax(scores)), key=_by_bic))

    def model_of(self, candidate: Candidate) -> Model:
        changes: dict[str, Any] = {"interactions": candidate.interactions or None}
        return replace(self._model, **changes)

    def posterior(self, count: int, rng: np.random.Generator) -> Averaged:
        lists, sets = self.terms.lists, self.terms.sets
        posteriors = Posteriors(self._columns, self._counts, lists)
        models = self._tried(lambda models: posteriors.peaks(self._used(models)).log_evidence)
        effects, model, weights = posteriors.draw(self._used(models), _PROPOSALS * count, rng)
        evenly = (np.arange(count) + rng.random()) / count
        effects = effects[rng.permutation(np.searchsorted(np.cumsum(weights)[:-1], evenly))]

        log_weights = effects @ self._columns.T
        log_seen = special.logsumexp(log_weights, axis=1)
        values = {
            "p": special.expit(effects[:, :lists]),
            "interaction": effects[:, lists : lists + len(sets)],
            "log_terms": log_weights[:, self._cells] - log_seen[:, None],
            "log_p_unseen": -np.logaddexp(0, log_seen),
        }
        values |= {"heterogeneity": effects[:, -1]} if self.terms.form else {}
        dims = dict.fromkeys(values, ()) | {
            "p": ("occasion",),
            "interaction": ("lists",),
            "log_terms": ("term",),
        }
        coords = {"occasion": range(1, lists + 1), "lists": list(map(interaction_name, sets))}
        described = self._described(models, np.bincount(model, weights, len(models)).astype(float))
        ranked = tuple(sorted(described, key=lambda x: -x.weight))
        return Averaged(values, dims, coords, ranked, float(1 / (weights @ weights)))

    def _tried(self, score: Callable[[Bools], Floats]) -> Bools:
        """The models, which beyond four lists are those around the best by this score."""
        if self.terms.lists <= _MOST_IN_FULL:
            return self._hierarchical()
        flips = np.eye(len(self.terms.sets), dtype=bool)
        models = flips[:0]
        scores = np.zeros(0)
        waiting = np.array([self._stepwise, ~flips.any(axis=0)])
        while len(waiting) and len(models) < _MOST_TRIED:
            waiting = np.unique(waiting, axis=0)
            models, scores = np.vstack([models, waiting]), np.append(scores, score(waiting))
            leading = models[np.argsort(-scores, kind="stable")[:_LEADING]]
            known = set(map(bytes, models))
            beside = (leading[:, None] ^ flips).reshape(-1, len(flips))
            waiting = beside[[bytes(model) not in known for model in beside]]
        return models

    def _hierarchical(self) -> Bools:
        """Every model that has, with each term, all the terms within it."""
        sets = [set(each) for each in self.terms.sets]
        within = np.array([[inner < outer for inner in sets] for outer in sets], dtype=bool)
        every = np.array(list(product([False, True], repeat=len(sets))), dtype=bool)
        return np.asarray(
            every[~(every @ within.reshape(len(sets), len(sets)) & ~every).any(axis=1)]
        )

    @cached_property
    def _stepwise(self) -> Bools:
        lists, count = self.terms.lists, len(self.terms.sets)
        model, pairs = np.zeros(count, dtype=bool), self._columns[:, lists : lists + count]
        observed = self._counts @ pairs
        while not model.all():
            expected = self._regress(model[None]).fitted[0] @ pairs
            at_least = np.where(
                observed > 0, special.gammainc(np.maximum(observed, 1), expected), 1
            )
            p_values = np.minimum(at_least, special.gammaincc(observed + 1, expected))
            estimable = np.isfinite(self._regress(model | np.eye(count, dtype=bool)).N)
            p_values[model | ~estimable] = 1
            if p_values.min() >= _THRESHOLD:
                break
            # Where several p-values round to 0, the overlap that is furthest out goes first.
            model[np.lexsort([-special.kl_div(observed, expected), p_values])[0]] = True
        return model

    def _used(self, models: Bools) -> Bools:
        """Which of all the columns each model has."""
        return np.pad(
            models, ((0, 0), (self.terms.lists, int(bool(self.terms.form)))), constant_values=True
        )

    def _regress(self, models: Bools) -> Regressions:
        return regress(self._columns, self._counts, self._used(models))

    def _free(self, models: Bools) -> Floats:
        return np.asarray(self._used(models).sum(axis=1) + 1)

    def _aic(self, models: Bools, fits: Regressions) -> Floats:
        return 2 * (self._free(models) - fits.log_likelihood)

    def _bic(self, models: Bools, fits: Regressions) -> Floats:
        return math.log(self._patterns.seen) * self._free(models) - 2 * fits.log_likelihood

    def _described(self, models: Bools, weights: Floats) -> list[Candidate]:
        fits = self._regress(models)
        aic = self._aic(models, fits)
        bic = self._bic(models, fits)
        df = len(self._counts) - self._free(models)
        if self.terms.lists > _MOST_IN_FULL:
            chosen = int((models == self._stepwise).all(axis=1).argmax())
        else:
            chosen = int(np.lexsort([bic, ~np.isfinite(fits.N)])[0])
        found = []
        for i, model in enumerate(models):
            own = [each for each, has in zip(self.terms.sets, model, strict=True) if has]
            highest = [x for x in own if not any(set(x) < set(other) for other in own)]
            terms = ", ".join(":".join(self._names[j] for j in each) for each in highest)
            found.append(
                Candidate(
                    interactions=",".join(map(interaction_name, highest)),
                    terms=terms or "independent",
                    N=float(fits.N[i]),
                    se=float(fits.se[i]),
                    deviance=float(fits.deviance[i]),
                    df=int(df[i]),
                    aic=float(aic[i]),
                    bic=float(bic[i]),
                    weight=float(weights[i]),
                    chosen=i == chosen,
                )
            )
        return found


def _by_bic(candidate: Candidate) -> tuple[bool, float]:
    return math.isnan(candidate.N), candidate.bic
