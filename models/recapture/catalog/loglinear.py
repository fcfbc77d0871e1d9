"""Lists that depend on each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints, log1mexp, logsumexp, softplus
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.catalog.base import Model, Problem, Values
from recapture.catalog.cohorts import Drawn
from recapture.catalog.otis import declare_logit_p, draw_p, shared_mean_priors
from recapture.catalog.simulating import Truth
from recapture.catalog.strata import GraphProblem
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError, Notice
from recapture.priors.detection import Normal

MOST_LISTS = 16
_MOST_INTERACTIONS = 200
_INTERACTION = Normal(0, 1)


@dataclass(frozen=True, kw_only=True)
class LogLinear(Model):
    """A history's log-probability has an effect for each list, and for chosen sets of lists.

    `interactions` is text such as "1:2,3:4", or "pairs" for every pair. Lists go by number or by
    column name. "1:2:3" brings its three pairs with it. Without any, this is Mt.
    """

    interactions: str | None = None

    assumes = "lists depend on each other only as the interactions say"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.interactions, list | tuple):
            sets = (x if isinstance(x, str) else ":".join(map(str, x)) for x in self.interactions)
            object.__setattr__(self, "interactions", ",".join(sets) or None)

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        logit_p = special.logit(truth.chances(1, True, rng)[0].clip(1e-300, 1 - 1e-16))
        if len(logit_p) > MOST_LISTS:
            raise InputError(f"LogLinear takes at most {MOST_LISTS} lists.")
        every = _combinations(np.ones(len(logit_p), dtype=bool))
        log_weights = every @ logit_p
        for name, value in (truth.get("interactions") or {}).items():
            lists = _parse(name, len(logit_p), ())[-1]
            log_weights += float(value) * every[:, list(lists)].all(axis=1)
        return Histories(
            every, rng.multinomial(truth.size, special.softmax(np.append(log_weights, 0)))[:-1]
        )

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        sets = _parse(self.interactions or "", occasions, ())
        return {
            "p": draw_p(self, occasions, rng),
            "interactions": {_name(x): rng.normal() for x in sets},
        }

    def _bind(self, data: Captures) -> Problem:
        return LogLinearProblem(self, data)


class LogLinearProblem(GraphProblem):
    """Only the lists in an interaction have their 2^L combinations enumerated.

    `p` is the chance of being on a list for someone on none of those that it interacts with.
    """

    model: LogLinear
    in_time = False

    def __init__(self, model: LogLinear, data: Captures) -> None:
        super().__init__(model, data)
        self.histories = histories = data.to_histories()
        if histories.lost.any() or not histories.sampled.all():
            raise NotApplicableError("it cannot take losses on capture or unsampled occasions.")
        if data.occasions > MOST_LISTS:
            raise NotApplicableError(f"it takes at most {MOST_LISTS} lists, not {data.occasions}.")
        self.sets = _parse(model.interactions or "", data.occasions, data.source.occasion_labels)
        self.names = [_name(each) for each in self.sets]
        first, self._term = distinct_rows(histories.matrix)
        self._patterns = histories.matrix[first]
        self.stratum_seen, self.stratum_group = np.array([float(self.seen)]), np.zeros(1, np.int64)
        self.coords = {"occasion": range(1, data.occasions + 1), "term": range(len(first))}
        self.coords = {**self.coords, "lists": self.names} if self.sets else self.coords
        self.reported = ("p", "interaction") if self.sets else ("p",)
        self.effects = frozenset(["time", *self.names])
        self.supported = bool(self.sets)

    def declare(self, for_ml: bool = False) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        linked = np.isin(np.arange(self.data.occasions), [j for each in self.sets for j in each])
        with pm.Model(coords=self.coords) as declared:
            counts = pm.Data("counts", np.bincount(self._term, self.histories.counts), dims="term")
            effects = logit_p = declare_logit_p(self.model, by_occasion=True)
            # The history on no list has weight 1, so q is one over the sum of all the weights.
            log_total = (pm.Data("independent", 1.0 * ~linked) * softplus(logit_p)).sum()
            if self.sets:
                effects = pt.concatenate([logit_p, _INTERACTION.declare("interaction", ("lists",))])
                combos = pm.Data("combinations", self._design(_combinations(linked)))
                log_total += softplus(logsumexp(pt.dot(combos, effects)))
            log_weights = pt.dot(pm.Data("histories", self._design(self._patterns)), effects)
            self.observe(log_weights - log_total - log1mexp(-log_total), counts, -log_total)
        return declared

    @cached_property
    def units(self) -> Units:
        return Units("animal", self.histories.counts, self._term)

    def priors(self) -> dict[str, Any]:
        return shared_mean_priors(self.model, True) | (
            {"interaction": _INTERACTION} if self.sets else {}
        )

    @property
    def prior_grid(self) -> dict[str, list[str]]:
        return {"p_prior": ["jeffreys"], "n_prior": ["scale", f"uniform:{100 * self.seen}"]}

    @property
    def ml_cautions(self) -> list[Notice]:
        shared = self._design(self._patterns)[:, self.data.occasions :].any(axis=0)
        empty = [name for name, any_ in zip(self.names, shared, strict=True) if not any_]
        message = (
            "no one is on all the lists of {}, so the likelihood has no maximum: it rises as that "
            "interaction goes to -inf. N is its limit there, if it has one. Drop the interaction, "
            "or use NUTS, whose prior keeps it finite."
        )
        return [Notice("unbounded", message.format(listing(empty, "or")))] if empty else []

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        every = _combinations(np.ones(self.data.occasions, dtype=bool))
        place = np.arange(self.data.occasions)
        counted = np.hstack(
            [every, every.argmax(axis=1)[:, None] == place, every.sum(axis=1)[:, None] == place + 1]
        ).astype(float)
        sums = np.array([counts @ counted for counts in self._draw_counts(every, values, rng)])
        return dict(zip(("catch", "new", "frequencies"), np.hsplit(sums, 3), strict=True))

    def replicate_histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn]:
        every = _combinations(np.ones(self.data.occasions, dtype=bool))
        for counts in self._draw_counts(every, values, rng):
            rows = np.flatnonzero(counts)
            study, lost = np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
            yield Drawn(study, every[rows], counts[rows], lost)

    def _draw_counts(
        self, every: Bools, values: Values, rng: np.random.Generator
    ) -> Iterator[Ints]:
        """For each draw, how many of the individuals seen have each of these histories."""
        effects = special.logit(np.clip(values["p"], 1e-300, 1 - 1e-16))
        effects = np.hstack([effects, values["interaction"]]) if self.sets else effects
        design = self._design(every)
        return (rng.multinomial(self.seen, special.softmax(design @ x)) for x in effects)

    @property
    def replicate_cost(self) -> int:
        return int(2**self.data.occasions)

    def _design(self, patterns: Bools) -> Any:
        products = [patterns[:, list(each)].all(axis=1) for each in self.sets]
        return np.column_stack([patterns, *products]).astype(float)


def _combinations(linked: Bools) -> Bools:
    """Every way of being on at least one of these lists, and on no other."""
    patterns = np.zeros((2 ** int(linked.sum()) - 1, len(linked)), dtype=bool)
    patterns[:, linked] = np.arange(1, len(patterns) + 1)[:, None] >> np.arange(linked.sum()) & 1
    return patterns


def _name(lists: tuple[int, ...]) -> str:
    return ":".join(str(j + 1) for j in lists)


def _parse(text: str, lists: int, labels: tuple[str, ...]) -> list[tuple[int, ...]]:
    """The sets of lists that interact, with all their subsets of two or more."""
    names = {name.lower(): j for j, name in enumerate(labels)}
    names |= {str(j + 1): j for j in range(lists)}
    sets: set[tuple[int, ...]] = set()
    for word in filter(None, (part.strip() for part in text.lower().split(","))):
        if word == "pairs":
            sets |= set(combinations(range(lists), 2))
            continue
        members = sorted({names.get(part.strip(), -1) for part in word.split(":")})
        if len(members) < 2 or members[0] < 0:
            raise InputError(
                f"'{word}' is not an interaction. Join two or more of the lists 1 to {lists} by "
                "colons, as in 1:2, or write 'pairs'."
            )
        sets |= {
            each for size in range(2, len(members) + 1) for each in combinations(members, size)
        }
    if tuple(range(lists)) in sets:
        raise InputError(
            f"The interaction of all {lists} lists cannot be estimated: taking it to be zero is "
            "what gives the number on none of them."
        )
    if len(sets) > _MOST_INTERACTIONS:
        raise InputError(f"That makes {len(sets)} interactions; the limit is {_MOST_INTERACTIONS}.")
    return sorted(sets, key=lambda each: (len(each), each))
