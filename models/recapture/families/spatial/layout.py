"""A spatial model's data, formulas and masks, laid out for its declaration."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Tensor, Values, backend
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import Mask
from recapture.compat import load
from recapture.errors import InputError
from recapture.families.spatial.detection import Curve
from recapture.families.spatial.ledger import Ledger
from recapture.families.spatial.likelihood import LogG, log_joint, rows_of
from recapture.families.spatial.mask import Extent, around
from recapture.families.spatial.populations import Populations
from recapture.families.spatial.rates import Rates, names_in_formula, of_sessions
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.formulas.by_step import constant_as_none, evaluate_on_steps
from recapture.modelling.formulas.covariates import check_column
from recapture.modelling.formulas.predictors import Predictor, held
from recapture.modelling.units import Units

#: A covariate of g0 with one of these names gets a longer one in a summary.
_TAKEN = {"N", "g0", "lambda0", "sigma", "density"}


class SpatialDesign:
    """A term is a distinct history. The terms run through the ledgers, one after another."""

    def __init__(
        self,
        data: SpatialCaptures,
        curve: Curve,
        rates: Rates,
        masks: list[Mask],
        abundance: str | None,
        group: str | None,
    ) -> None:
        self.data, self.curve, self.rates, self.masks = data, curve, rates, masks
        #: Whether one formula gives the density of every session.
        self.is_shared = abundance is not None and len(masks) > 1
        areas = np.array([mask.area for mask in masks])
        self.populations = Populations(data, rates.animal, areas, group, self.is_shared)
        self.density = _density(data, masks, constant_as_none(abundance))
        self.predictors = {**rates.predictors, "density": self.density}

        arrays: dict[tuple[bytes, bytes], list[int]] = {}
        for place in np.unique(self.populations.survey).tolist():
            key = data.surveys[place].points.tobytes(), masks[place].points.tobytes()
            arrays.setdefault(key, []).append(place)
        self.ledgers = [
            Ledger(data, rates, self.populations, x, masks[x[0]]) for x in arrays.values()
        ]

        # Where each term and each part lies among the rows of all the ledgers.
        self.term_of = np.zeros(data.seen, np.int64)
        self.missed_rows, self.whole_rows = np.zeros((2, len(self.populations.seen)), np.int64)
        term_rows, row = list[int](), 0
        for ledger in self.ledgers:
            self.term_of[ledger.animals] = len(term_rows) + ledger.term
            term_rows += range(row, row + len(ledger.part))
            self.missed_rows[ledger.parts] = row + len(ledger.part) + np.arange(len(ledger.parts))
            self.whole_rows[ledger.parts] = self.missed_rows[ledger.parts] + len(ledger.parts)
            row += len(ledger.loading)
        #: Where each part lies among the parts of all the ledgers.
        self.part_places = np.argsort(np.concatenate([ledger.parts for ledger in self.ledgers]))
        self.term_rows = np.array(term_rows)
        self.term_strata = self.populations.stratum[np.concatenate([x.part for x in self.ledgers])]
        self.constant = np.concatenate([ledger.constant for ledger in self.ledgers])

    def rows(self, ledger: Ledger, log_g: LogG, density_effects: Tensor) -> Tensor:
        """The ledger's rows, with a column for each point of its mask."""
        log_density = self._log_density(ledger, density_effects)
        return rows_of(ledger, self.curve, self.data.detector, log_g, log_density)

    def split(self, sums: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The ledgers' sums over the mask: log f by term, and the missed and the whole by part."""
        pm, pt = load("pymc"), load("pytensor.tensor")
        sums += pm.Data("constant", self.constant)
        missed = pt.exp(sums[pm.Data("missed_rows", self.missed_rows)])
        whole = pt.exp(sums[pm.Data("whole_rows", self.whole_rows)])
        return sums[pm.Data("term_rows", self.term_rows)], missed, whole

    def by_part(self, by_ledger: list[Tensor]) -> Tensor:
        """Each ledger's values for its own parts, in the order of all the parts."""
        places = load("pymc").Data("part_places", self.part_places)
        return load("pytensor.tensor").concatenate(by_ledger)[places]

    def log_joints(self, values: Values) -> list[Floats]:
        """For each ledger: `log_joint` at one draw of the parameters."""
        log_g = partial(self.curve.log_g, *self.rates.at(values))
        effects = values.get("density_standardised", np.zeros(0))
        return [log_joint(x, self.rows(x, log_g, effects)) for x in self.ledgers]

    def _log_density(self, ledger: Ledger, effects: Tensor) -> Tensor:
        """The animals at each point in each session, but for a factor that they all share."""
        name, count = f"array{ledger.surveys[0]}", len(ledger.mask.points)
        cell = 2 * math.log(ledger.mask.spacing / self.data.spacing)
        flat = held(f"{name}_cells", np.full((len(ledger.surveys), count), cell), effects)
        if not self.density.size:
            return flat
        starts = np.cumsum([0, *(len(mask.points) for mask in self.masks)])[ledger.surveys]
        kinds = self.density.covariates.kind[starts[:, None] + np.arange(count)]
        shifts = backend(effects).dot(held("density_basis", self.density.basis, effects), effects)
        return flat + shifts[held(f"{name}_density_row", self.density.rows[kinds, 0], effects)]

    @property
    def coords(self) -> Coords:
        names = [
            f"{stem}:{name}" if stem != "g0" or name in _TAKEN else name
            for stem, predictor in self.predictors.items()
            for name in predictor.covariates.names
        ]
        return {
            "term": range(len(self.term_rows)),
            "part": range(len(self.populations.seen)),
            "stratum": range(self.populations.members.shape[1]),
            "covariate": names,
            **{f"{name}_column": range(x.size) for name, x in self.predictors.items()},
            **{f"{name}_level": self.rates.shown(name)[0] for name in self.rates.predictors},
        }

    @property
    def scales(self) -> dict[str, Floats]:
        """What makes the size of each coefficient comparable to a logit."""
        each = [x.scales for x in self.predictors.values() if x.size]
        return {"coefficient": np.concatenate(each)} if each else {}

    def units(self) -> Units:
        """The animals."""
        scope = "where each animal was caught" + (
            ", and in which session" if self.is_shared else ""
        )
        return Units("animal", np.ones(self.data.seen, np.int64), self.term_of, scope=scope)


def masks_of(data: SpatialCaptures, extent: Extent) -> list[Mask]:
    """One for each session: the user's own, or else made to this extent."""
    made: dict[bytes, Mask] = {}
    masks = []
    for survey in data.surveys:
        if survey.mask is None:
            if (key := survey.points.tobytes()) not in made:
                made[key] = around(survey.points, extent)
            masks.append(made[key])
        else:
            masks.append(_with_spacing(survey.mask, extent.spacing))
    return masks


def _with_spacing(mask: Mask, stated: float) -> Mask:
    """The user's own mask, with the size of its cells as its grid shows it or as it is stated."""
    if math.isnan(stated) and math.isnan(mask.spacing):
        raise InputError(
            "The mask's points are not on a regular grid, so the area that each stands for is "
            "unknown. Give the side of a square of that area, in metres, with --spacing."
        )
    if abs(stated / mask.spacing - 1) > 0.05:
        raise InputError(
            f"Your mask's points are {mask.spacing:.3g} m apart, and it is taken as it is. Leave "
            "out --spacing."
        )
    return mask if math.isnan(stated) else replace(mask, spacing=stated)


def _density(data: SpatialCaptures, masks: list[Mask], formula: str | None) -> Predictor:
    """With a row for every point of every session. x and y count from the middle of the traps."""
    counts = [len(mask.points) for mask in masks]
    middle = np.vstack([survey.points for survey in data.surveys]).mean(axis=0)
    frames = [
        pd.DataFrame(np.vstack([mask.points for mask in masks]) - middle, columns=["x", "y"]),
        pd.concat([mask.covariates for mask in masks], ignore_index=True),
        of_sessions(data).iloc[np.repeat(np.arange(len(masks)), counts)].reset_index(drop=True),
    ]
    used = names_in_formula(formula, frames)
    points = pd.concat(frames, axis=1)[used]
    for name in used:
        check_column(points[name], name, lambda _: "at some points of the mask")
    made = evaluate_on_steps(formula, data, points, np.ones(len(points)))
    areas = np.repeat([mask.spacing**2 for mask in masks], counts)
    return Predictor("density", made, areas)
