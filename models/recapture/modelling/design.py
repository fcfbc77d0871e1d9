"""The animals of a study sorted into kinds, by their group and their covariates."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints, Tensor
from recapture.captures import Captures, Frequencies, Histories
from recapture.captures.histories import distinct_rows
from recapture.captures.schedules import own_occasions
from recapture.compat import load
from recapture.display.numbers import label, listing
from recapture.errors import InputError, NotApplicableError, Notice
from recapture.modelling.cells import Rows, lay_out
from recapture.modelling.declaring import Coords, observe, observe_strata
from recapture.modelling.events import in_any_order
from recapture.modelling.formulas import Covariates, check_complete, check_identifiable, evaluate
from recapture.modelling.linear import Each, Linear
from recapture.modelling.strata import Groups, Strata
from recapture.modelling.units import Units
from recapture.priors.size import Scale

_MOST_GROUPS = 500
#: A covariate with one of these names gets a longer one in a summary.
_TAKEN = {"N", "p", "c", "behaviour", "odds_ratio", "sigma", "spread", "intercept"}


class Design:
    """What a declaration needs to know of animals that differ. `cells.py` explains the layout."""

    def __init__(self, model: Linear, data: Captures) -> None:
        self.model, self.data = model, data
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
        self.layout = lay_out(rows, kind, model.by_occasion or self.changes, model.responds)
        self.centre, self.spread = self._standardise()
        self.strata = self._strata()

    @property
    def coords(self) -> Coords:
        """The labels along each dimension of the variables."""
        occasions = range(1, self.data.occasions + 1)
        return {
            "occasion": occasions,
            "later_occasion": occasions[1:],
            "term": range(len(self.layout.arrays["term_counts"])),
            "stratum": range(len(self.layout.stratum_seen)),
            "group": self.group_names,
            "covariate": [f"covariate {x}" if x in _TAKEN else x for x in self.covariates.names],
        }

    def hold(self) -> dict[str, Tensor]:
        """The layout's arrays as data of the open model."""
        arrays = {**self.layout.arrays, **self.cell_arrays}
        return {name: load("pymc").Data(name, array) for name, array in arrays.items()}

    def observe(self, log_terms: Tensor, counts: Tensor, log_p_unseen: Tensor) -> None:
        """Add the likelihood to the open model. log q has an element for each stratum."""
        if self.strata:
            observe_strata(log_terms, counts, log_p_unseen)
        else:
            observe(log_terms, counts, log_p_unseen[0], self.model.n_prior, self.data.seen)

    def units(self) -> Units:
        """The animals, or the events of an occasion table."""
        kind = "animal" if isinstance(self._scored, Histories) else "event"
        return Units(kind, self.rows.counts, self.layout.term)

    def cautions(self) -> list[Notice]:
        """The warnings for groups with occasions of their own, or with no capture."""
        groups = self.strata.groups if self.strata else None
        if groups is None or not isinstance(self.data, Histories):
            return []
        notices = own_occasions(self.data, groups.column)
        notices = [notice for notice in notices if notice not in self.data.source.warnings]
        if groups.empty:
            message = (
                f"nothing was caught where {groups.column} is {listing(groups.empty, 'or')}. "
                "That does not make N zero there: it has no estimate, and is not in the total."
            )
            notices.append(Notice("input", message))
        return notices

    def describe_cells(self, kind: Ints, occasion: Ints, marked: Ints) -> dict[str, Any]:
        """For any cells, what their logit p depends on."""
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
    def cell_arrays(self) -> dict[str, Any]:
        """`describe_cells` for the layout's own, with each class's set of parameters."""
        layout = self.layout
        arrays = self.describe_cells(layout.cell_kind, layout.cell_occasion, layout.cell_marked)
        return {**arrays, "class_set": self.kind_set[layout.class_kind]}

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
        seen = np.bincount(self.layout.stratum_kind, self.layout.stratum_seen)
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

    def _strata(self) -> Strata | None:
        column, layout = self.model.group, self.layout
        if len(layout.stratum_seen) == 1 and column is None:
            return None
        if self.model.n_prior != Scale():
            raise NotApplicableError(
                "with groups, covariates of the animal or unsampled occasions, animals differ "
                "in their chance of being seen, and only --n-prior scale applies."
            )
        groups = None
        if column is not None:
            empty = tuple(self.data.to_histories().absent.get(column, ()))
            groups = Groups(column, self.group_names, empty, separate=bool(self.each))
        group = self.kind_group[layout.stratum_kind]
        return Strata(layout.stratum_seen, group, groups, len(self.covariates.values) > 1)
