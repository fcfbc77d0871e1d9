"""The Otis models for animals that differ: by covariate, by group, or by an effect of their own."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats, Ints, Tensor, softplus
from recapture.captures import Captures, Frequencies, Histories
from recapture.captures.histories import distinct_rows
from recapture.captures.schedules import own_occasions
from recapture.catalog.base import Values
from recapture.catalog.cells import Effect, Rows, lay_out, log_terms
from recapture.catalog.cohorts import Cohorts
from recapture.catalog.covariates import Covariates, check_complete, check_identifiable, evaluate
from recapture.catalog.events import in_any_order
from recapture.catalog.strata import GraphProblem
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.display.numbers import label, listing
from recapture.errors import InputError, NotApplicableError, Notice
from recapture.priors.detection import HalfNormal, Normal
from recapture.priors.size import Scale

if TYPE_CHECKING:
    from recapture.catalog.otis import Each, Otis

_COEFFICIENT, _SPREAD = Normal(0, 1), HalfNormal(0.75)
_MOST_GROUPS = 500
#: A covariate with one of these names gets a longer one in a summary.
_TAKEN = {"N", "p", "c", "behaviour", "odds_ratio", "sigma", "spread", "intercept"}


class UnalikeProblem(GraphProblem):
    """logit p = mean + occasion + covariates + group + behaviour if marked + the animal's effect.

    `p` and `c` are those of an animal with average covariates and no effect of its own.
    """

    model: "Otis"
    #: How many values an animal's own effect can take in a replicate.
    nodes = 1

    def __init__(self, model: "Otis", data: Captures) -> None:
        super().__init__(model, data)
        exchangeable = isinstance(data, Frequencies) and model.exchangeable
        self._scored = in_any_order(data) if exchangeable else data
        self.rows = rows = Rows.of(self._scored)
        all_removed = data.layout == "removal" or (isinstance(data, Histories) and data.lost.all())
        model.check_design(all_removed and not rows.marked.any(), rows.marked.any(), data.occasions)
        self.covariates = covariates = evaluate(model.formula, self._scored)
        self.each: Each = ("group",) if model.pooling == "none" else ()

        row_group, self.group_names = self._groups()
        row_kind = np.broadcast_to(covariates.kind, row_group.shape)
        first, kind = distinct_rows(row_group, row_kind)
        #: For each kind of animal: its group, its set of parameters, and its row of covariates.
        self.kind_group, self.kind_covariates = row_group[first], row_kind[first]
        self.kind_set = self.kind_group * bool(self.each)
        self.changes = covariates.values.shape[1] > 1
        self.layout = layout = lay_out(
            rows, kind, model.by_occasion or self.changes, model.responds
        )
        self.stratum_seen, self.stratum_group = (
            layout.stratum_seen,
            self.kind_group[layout.stratum_kind],
        )
        self.stratified = len(self.stratum_seen) > 1 or model.group is not None
        self.centre, self.spread = self._standardise()

        occasions = range(1, data.occasions + 1)
        self.coords = {
            "occasion": occasions,
            "later_occasion": occasions[1:],
            "term": range(len(layout.arrays["term_counts"])),
            "stratum": range(len(self.stratum_seen)),
            "group": self.group_names,
            "covariate": [f"covariate {x}" if x in _TAKEN else x for x in covariates.names],
        }
        self.reported = model.reported + ("intercept", "coefficient") * bool(model.formula)
        self.effects = (
            model.effects | set(covariates.terms) | {f"by {model.group}" for _ in self.each}
        )
        if model.pooling == "partial":
            self.reported += ("spread", "group_effect")
            self.pivot, self.random_effects, self.effects = "spread", ("group_z", "spread"), None
        if len(covariates.values) > 1:
            self.default_likelihood = "conditional"
        if self.stratified:
            self.strata = model.group or "occasions sampled"
            if model.n_prior != Scale():
                raise NotApplicableError(
                    "with groups, covariates of the animal or unsampled occasions, animals differ "
                    "in their chance of being seen, and only --n-prior scale applies."
                )

    def declare(self, for_ml: bool = False) -> Any:
        pm, layout, each = load("pymc"), self.layout, self.each
        with pm.Model(coords={dim: x for dim, x in self.coords.items() if len(x)}) as declared:
            d = {
                name: pm.Data(name, x) for name, x in {**layout.arrays, **self.cell_arrays}.items()
            }
            v = {"logit_p": self.model.declare_logit_p(each)}
            v["behaviour"] = self.model.declare_behaviour(v["logit_p"], each)
            if self.model.formula:
                v["standardised"] = self._declare_coefficients(v["logit_p"])
            if self.model.pooling == "partial":
                effects = _SPREAD.declare("spread") * pm.Normal("group_z", dims="group")
                v["group_effect"] = pm.Deterministic("group_effect", effects, dims="group")
            effect = None
            if nodes := self.declare_effect(v["logit_p"], each, for_ml):
                shifts, weights = nodes
                effect = Effect(
                    shifts[d["cell_set"]] if each else shifts,
                    shifts[d["class_set"]] if each else shifts,
                    weights[d["class_set"]] if weights.ndim == 2 else weights,
                )
            terms, log_p_unseen = log_terms(self.logits(v, d), d, effect)
            self.observe_strata(terms, d["term_counts"], log_p_unseen)
        return declared

    def logits(self, v: Values, d: Values) -> Tensor:
        """logit p in each cell, from the parameters `v` and arrays `d` like `cell_arrays`."""
        own = (d["cell_set"],) if self.each else ()
        where = (*own, d["cell_occasion"]) if self.model.by_occasion else own
        logit = v["logit_p"][where] if where else v["logit_p"]
        logit = (
            logit
            + (v["behaviour"][own] if own and self.model.responds else v["behaviour"])
            * d["cell_marked"]
        )
        if self.model.formula:
            logit += (
                d["cell_covariates"] * (v["standardised"][own] if own else v["standardised"])
            ).sum(axis=-1)
        if self.model.pooling == "partial":
            logit += v["group_effect"][d["cell_group"]]
        return logit

    def declare_effect(
        self, logit_p: Tensor, each: "Each", for_ml: bool
    ) -> tuple[Tensor, Tensor] | None:
        """The values that an animal's own effect can take, and their log weights."""
        return None

    def effect_nodes(self, values: Values) -> tuple[Floats, Floats]:
        """The same as numbers, for one draw: a row for each set of parameters, or one for all."""
        return np.zeros((1, 1)), np.ones((1, 1))

    def cohorts(self, values: Values, rng: np.random.Generator) -> Iterator[Cohorts]:
        layout, k = self.layout, self.data.occasions
        kinds, sampled = layout.stratum_kind, layout.stratum_sampled
        cells = self.describe_cells(
            np.repeat(kinds, k), np.tile(np.arange(k), len(kinds)), np.zeros(sampled.size, np.int64)
        )
        sets = self.kind_set[kinds]
        step = max(1, 2_000_000 // self.replicate_cost)
        for start in range(0, len(values["p"]), step):
            cohorts = []
            for study, draw in enumerate(range(start, min(start + step, len(values["p"])))):
                v = {"behaviour": 0.0} | {name: x[draw] for name, x in values.items()}
                v["logit_p"] = special.logit(np.clip(v["p"], 1e-300, 1 - 1e-16))
                effects, weights = (x[sets] if len(x) > 1 else x for x in self.effect_nodes(v))
                logit = self.logits(v, cells).reshape(-1, 1, k) + effects[:, :, None]
                # The animals seen lean to the effects that make them easier to catch.
                weights = weights * -np.expm1(-(softplus(logit) * sampled[:, None]).sum(axis=2))
                sizes = rng.multinomial(
                    self.stratum_seen.astype(np.int64), weights / weights.sum(axis=1, keepdims=True)
                )
                stratum, node = np.nonzero(sizes)
                shift = np.atleast_1d(v["behaviour"])[sets[stratum] * self.model.responds, None]
                p, c = (
                    special.expit(logit[stratum, node] + x) * sampled[stratum] for x in (0, shift)
                )
                cohorts.append((np.full(len(node), study), sizes[stratum, node], p, c))
            yield Cohorts(*map(np.concatenate, zip(*cohorts, strict=True)))

    @property
    def replicate_cost(self) -> int:
        return (
            len(self.stratum_seen)
            * self.data.occasions
            * (self.data.occasions + 4 * self.nodes)
            // 2
        )

    @cached_property
    def cell_arrays(self) -> dict[str, Any]:
        """What `logits` needs to know of the layout's cells."""
        layout = self.layout
        arrays = self.describe_cells(layout.cell_kind, layout.cell_occasion, layout.cell_marked)
        return {**arrays, "class_set": self.kind_set[layout.class_kind]}

    def describe_cells(self, kind: Ints, occasion: Ints, marked: Ints) -> dict[str, Any]:
        """The same for any cells."""
        sets = self.kind_set[kind]
        arrays = {
            "cell_set": sets,
            "cell_group": self.kind_group[kind],
            "cell_occasion": occasion,
            "cell_marked": marked.astype(float),
        }
        if self.model.formula:
            values = self.covariates.values[self.kind_covariates[kind], occasion * self.changes]
            arrays["cell_covariates"] = (values - self.centre[sets]) / self.spread[sets]
        return arrays

    @cached_property
    def units(self) -> Units:
        kind = "animal" if isinstance(self._scored, Histories) else "event"
        return Units(kind, self.rows.counts, self.layout.term)

    @property
    def cautions(self) -> list[Notice]:
        notices = []
        if self.model.group and isinstance(self.data, Histories):
            notices = own_occasions(self.data, self.model.group)
            notices = [x for x in notices if x not in self.data.source.warnings]
        if not self.empty_groups:
            return notices
        message = (
            f"nothing was caught where {self.model.group} is {listing(self.empty_groups, 'or')}. "
            "That does not make N zero there: it has no estimate, and is not in the total."
        )
        return [*notices, Notice("input", message)]

    @property
    def empty_groups(self) -> tuple[str, ...]:
        absent = self.data.absent if isinstance(self.data, Histories) else {}
        return tuple(absent.get(self.model.group or "", ()))

    def priors(self) -> dict[str, Any]:
        priors = self.model.priors()
        priors |= {"standardised": _COEFFICIENT} if self.model.formula else {}
        return priors | ({"spread": _SPREAD} if self.model.pooling == "partial" else {})

    @property
    def prior_grid(self) -> dict[str, list[str]]:
        sizes = {} if self.stratified else {"n_prior": ["scale", f"uniform:{100 * self.seen}"]}
        return {"p_prior": ["jeffreys"], **sizes, **self.model.prior_grid()}

    def units_of(self, name: str) -> Any:
        if name == "intercept":  # which lies far outside the data when a covariate's zero does
            return 1 / (1 + np.abs(self.centre / self.spread).sum(axis=1))
        return self.spread if name == "coefficient" else 1.0

    def _declare_coefficients(self, logit_p: Tensor) -> Tensor:
        """Coefficients of standardised covariates, and their counterparts on the user's scale."""
        pm, dims = load("pymc"), (*self.each, "covariate")
        centre, spread = (
            pm.Data(name, x if self.each else x[0], dims=dims)
            for name, x in (("covariate_mean", self.centre), ("covariate_sd", self.spread))
        )
        standardised = _COEFFICIENT.declare("standardised", dims)
        coefficient = pm.Deterministic("coefficient", standardised / spread, dims=dims)
        mean = logit_p.mean(axis=-1) if self.model.by_occasion else logit_p
        pm.Deterministic("intercept", mean - (coefficient * centre).sum(axis=-1), dims=self.each)
        return standardised

    def _groups(self) -> tuple[Ints, tuple[str, ...]]:
        name, data = self.model.group, self._scored
        if name is None:
            return np.zeros(len(self.rows.counts), np.int64), ()
        covariates = data.to_histories().covariates
        if name not in covariates:
            known = (
                f"These data have {listing(covariates)}."
                if len(covariates.columns)
                else "These data have none."
            )
            raise InputError(f"There is no covariate '{name}' to group by. {known}")
        check_complete(covariates[name], name, data)
        codes, levels = pd.factorize(covariates[name], sort=True)
        if len(levels) > _MOST_GROUPS:
            raise InputError(
                f"'{name}' has {len(levels)} values; the limit is {_MOST_GROUPS} groups."
            )
        return codes, tuple(map(label, levels))

    def _standardise(self) -> tuple[Floats, Floats]:
        """Each column's mean and spread over the animals seen: a row for each set of parameters."""
        covariates: Covariates = self.covariates
        seen = np.bincount(self.layout.stratum_kind, self.stratum_seen)
        centres, spreads = [], []
        for number in range(self.kind_set.max() + 1):
            mine = self.kind_set == number
            if self.model.formula:
                where = (
                    f" where {self.model.group} is {self.group_names[number]}" if self.each else ""
                )
                check_identifiable(
                    covariates, self.kind_covariates[mine], self.model.by_occasion, where
                )
            values, shares = (
                covariates.values[self.kind_covariates[mine]],
                seen[mine] / seen[mine].sum(),
            )
            centres.append(shares @ values.mean(axis=1))
            spreads.append(np.sqrt(shares @ ((values - centres[-1]) ** 2).mean(axis=1)))
        return np.array(centres), np.array(spreads)
