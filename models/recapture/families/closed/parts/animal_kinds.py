"""The animals of a study sorted into kinds, by their group and their covariates."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints, Tensor, Values
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.captures.parts import sites_of
from recapture.captures.schedules import own_occasions
from recapture.captures.sites import Sites
from recapture.compat import load
from recapture.display.numbers import some
from recapture.errors import NotApplicableError, Notice
from recapture.families.closed.parts.logit_linear import Each, Linear
from recapture.families.closed.parts.scored_rows import Observed
from recapture.modelling.abundance import Abundance, RandomSizes, observe_sites
from recapture.modelling.declaring.cells import lay_out
from recapture.modelling.declaring.declaration import Coords, observe, observe_strata
from recapture.modelling.formulas.covariates import (
    ONE_CHANCE_A_SITE,
    Covariates,
    check_identifiable,
    evaluate,
)
from recapture.modelling.grouped_models import empty_notices
from recapture.modelling.strata import Groups, Strata
from recapture.modelling.units import EVERYTHING, FIRST_CAPTURES, Units
from recapture.priors.size import Scale

_FEWEST_SITES = 3
#: A covariate with one of these names gets a longer one in a summary.
_TAKEN = {"N", "p", "c", "behaviour", "odds_ratio", "sigma", "spread", "intercept"}
_TAKEN |= {"abundance", "growth", "shape"}


class Design:
    """What a declaration needs to know of animals that differ. `cells.py` explains the layout."""

    def __init__(self, model: Linear, data: Captures) -> None:
        self.model, self.data = model, data
        self.sites = sites = sites_of(data, model.group) if model.group else None
        observed = Observed.of(model, data, sites)
        marked = observed.rows.marked.any()
        all_removed = data.layout == "removal" or (isinstance(data, Histories) and data.lost.all())
        model.check_design(all_removed and not marked, marked, data.occasions)
        if sites is not None and model.abundance is not None:
            observed = observed.with_empty(sites)
        self.rows, self._kind = observed.rows, observed.kind
        rows = self.rows
        self.covariates = covariates = evaluate(
            model.formula, data, observed.frame, observed.animals, sites
        )
        self.each: Each = ("group",) if model.pooling == "none" else ()

        #: For each group that gets an estimate, its place among the sites.
        self.places, row_group = np.unique(observed.place, return_inverse=True)
        self.group_names = tuple(sites.names[place] for place in self.places) if sites else ()
        self._log_orders = np.bincount(row_group, special.gammaln(observed.animals + 1))
        row_kind = np.broadcast_to(covariates.kind, row_group.shape)
        first, kind = distinct_rows(row_group, row_kind)
        #: For each kind of animal: its group, its set of parameters, and its row of covariates.
        self.kind_group, self.kind_covariates = row_group[first], row_kind[first]
        self.kind_set = self.kind_group * bool(self.each)
        self.changes = covariates.values.shape[1] > 1
        self.layout = lay_out(rows, kind, model.by_occasion or self.changes, model.responds)
        self.centre, self.spread = self._standardise()
        self.strata = self._strata()
        self.abundance = None
        if sites is not None and model.abundance is not None:
            seen = self.layout.stratum_seen
            self.abundance = Abundance(model.abundance, model.abundance_family, sites, seen)

    @property
    def own_occasions(self) -> Bools | None:
        """Each group's occasions, where it has parameters of its own and they are not all alike."""
        if self.sites is None or not self.each or self.sites.sampled[self.places].all():
            return None
        return np.asarray(self.sites.sampled[self.places])

    @property
    def stratum_group(self) -> Ints:
        return np.asarray(self.kind_group[self.layout.stratum_kind])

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
            **(self.abundance.coords if self.abundance else {}),
        }

    def hold(self) -> dict[str, Tensor]:
        """The layout's arrays as data of the open model."""
        arrays = {**self.layout.arrays, **self.cell_arrays}
        return {name: load("pymc").Data(name, array) for name, array in arrays.items()}

    def observe(self, log_terms: Tensor, counts: Tensor, log_p_unseen: Tensor) -> None:
        """Add the likelihood to the open model. log q has an element for each stratum."""
        if self.abundance:
            site = self.layout.arrays["term_stratum"].astype(np.int64)
            observe_sites(self.abundance, log_terms, counts, site, log_p_unseen)
        elif self.strata:
            observe_strata(log_terms, counts, log_p_unseen)
        else:
            observe(log_terms, counts, log_p_unseen[0], self.model.n_prior, self.data.seen)

    def units(self) -> Units:
        """The animals, or the events of an occasion table. With abundance modelled, the sites."""
        scope = FIRST_CAPTURES if self.model.first_captures_only else EVERYTHING
        if self.abundance:
            count = len(self.group_names)
            units = Units.counted("site", np.ones(count), f"{scope} at {count} sites")
            return replace(units, log_terms=self._of_sites)
        return Units(self._kind, self.rows.counts, self.layout.term, scope=scope)

    def _of_sites(self, values: Values) -> Floats:
        """With the factorials that the likelihood leaves out, each is a site's log-probability."""
        return np.asarray(values["log_terms"] - self._log_orders)

    def cautions(self) -> list[Notice]:
        """The warnings for groups with occasions of their own, or with no capture."""
        groups = self.strata.groups if self.strata else None
        if groups is None:
            return []
        data, notices = self.data, []
        is_settled = data.sites is not None and data.source.layout == "long"  # by its reader
        if isinstance(data, Histories) and not is_settled:
            found = (x for column in groups.sites.columns for x in own_occasions(data, column))
            notices = [notice for notice in found if notice not in data.source.warnings][:1]
        return notices + empty_notices(groups)

    def describe_cells(self, kind: Ints, occasion: Ints, marked: Ints) -> dict[str, Ints | Floats]:
        """For any cells, what their logit p depends on."""
        sets = self.kind_set[kind]
        arrays: dict[str, Ints | Floats] = {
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
    def cell_arrays(self) -> dict[str, Ints | Floats]:
        """`describe_cells` for the layout's own, with each class's set of parameters."""
        layout = self.layout
        arrays = self.describe_cells(layout.cell_kind, layout.cell_occasion, layout.cell_marked)
        return {**arrays, "class_set": self.kind_set[layout.class_kind]}

    def _standardise(self) -> tuple[Floats, Floats]:
        """Each column's mean and spread over the animals seen: a row for each set of parameters."""
        covariates: Covariates = self.covariates
        seen = np.bincount(self.layout.stratum_kind, self.layout.stratum_seen) + 1e-12
        if not self.model.formula:
            return np.zeros((self.kind_set.max() + 1, 0)), np.zeros((self.kind_set.max() + 1, 0))
        centres, spreads = [], []
        for number in range(self.kind_set.max() + 1):
            mine = self.kind_set == number
            where = f" where {self.model.group} is {self.group_names[number]}" if self.each else ""
            check_identifiable(
                covariates, self.kind_covariates[mine], self.model.by_occasion, where
            )
            values = covariates.values[self.kind_covariates[mine]]
            shares = seen[mine] / seen[mine].sum()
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
        groups, sites = None, self.sites
        if sites is not None:
            groups = Groups.of(sites, self.places, bool(self.each))
            self._check_groups(sites)
        if self.model.abundance is not None:
            return RandomSizes(layout.stratum_seen, self.stratum_group, groups)
        by_covariates = len(self.covariates.values) > 1
        return Strata(layout.stratum_seen, self.stratum_group, groups, by_covariates)

    def _check_groups(self, sites: Sites) -> None:
        once = sites.sampled[self.places].sum(axis=1) < 2
        if once.all() or (self.each and once.any()):
            names = some(np.array(self.group_names)[once])
            raise NotApplicableError(
                f"where {sites.column} is {names} there was one occasion, which cannot show its "
                "own detection. Let it share with groups that had more, by --pooling partial."
            )
        if self.model.abundance is None:
            return
        if len(self.layout.stratum_seen) > len(sites):
            raise NotApplicableError(ONE_CHANCE_A_SITE)
        if len(sites) < _FEWEST_SITES:
            raise NotApplicableError(f"--abundance needs at least {_FEWEST_SITES} groups.")
