"""The individuals of a register sorted into kinds, by their group and their covariates."""

import numpy as np

from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.captures.parts import sites_of
from recapture.captures.register import Register
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.formulas.by_step import evaluate_on_steps
from recapture.modelling.formulas.predictors import Predictor
from recapture.modelling.grouped_models import empty_notices
from recapture.modelling.strata import Groups, Strata
from recapture.modelling.units import Units

#: A covariate with one of these names gets a longer one in a summary.
_TAKEN = {"N", "rate", "shape", "extra_ones"}


class RegisterDesign:
    """`times`, `counts` and `kind` have a value for each term, and `basis` a row for each kind."""

    def __init__(self, data: Captures, formula: str | None, group: str | None) -> None:
        self.data = data
        self._register = register = Register.of(data)
        counts, frame = register.counts.astype(float), register.covariates
        covariates = evaluate_on_steps(formula, data, frame, counts)
        self.rate = Predictor("rate", covariates, counts)

        place, groups = np.zeros(len(counts), np.int64), None
        if group:
            sites = sites_of(data if isinstance(data, Histories | Register) else register, group)
            places, place = np.unique(sites.places(frame), return_inverse=True)
            groups = Groups.of(sites, places)
        self.cautions = empty_notices(groups, "") if groups else []
        first, kind = distinct_rows(place, covariates.kind)
        self.basis = self.rate.basis[self.rate.rows[covariates.kind[first], 0]]
        self.seen, self.strata = np.bincount(kind, counts).astype(float), None
        if groups or len(first) > 1:
            self.strata = Strata(self.seen, place[first], groups, len(first) > int(place.max()) + 1)

        rows, self._term = distinct_rows(kind, register.times)
        self.times, self.kind = register.times[rows], kind[rows]
        self.counts = np.bincount(self._term, counts).astype(float)

    @property
    def coords(self) -> Coords:
        return {
            "term": range(len(self.times)),
            "stratum": range(len(self.seen)),
            "rate_column": range(self.rate.size),
            "covariate": [
                f"covariate {x}" if x in _TAKEN else x for x in self.rate.covariates.names
            ],
        }

    def units(self) -> Units:
        """The individuals."""
        return Units("animal", self._register.counts, self._term, scope="how often each appeared")
