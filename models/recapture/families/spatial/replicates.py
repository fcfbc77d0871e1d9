"""Studies like the real one, drawn from a fit, and the counts by which they are compared."""

from functools import cached_property

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints, Values
from recapture.captures.spatial import SpatialCaptures, moves_between
from recapture.captures.surveys import distances
from recapture.display.numbers import number
from recapture.families.spatial.layout import SpatialDesign
from recapture.families.spatial.trapping import trapped
from recapture.modelling.abilities import Replicator

_CLASSES_OF_MOVE = 8


class Tally:
    """The cells in which captures are counted. Sessions that share a trap share its cell."""

    def __init__(self, data: SpatialCaptures) -> None:
        traps = pd.concat([survey.traps[["x", "y"]] for survey in data.surveys]).reset_index(
            names="name"
        )
        self._cell = traps.groupby(list(traps), sort=False).ngroup().to_numpy()
        self._points = traps[["x", "y"]].to_numpy()
        self.trap_labels = traps.drop_duplicates()["name"].tolist()
        # Edges that fall between the distances of a regular grid leave no doubt of a move's class.
        steps = np.ceil(np.quantile(data.moves[data.moves > 0], 0.95) / data.spacing / 5.01)
        self._edges = data.spacing * np.append(
            1e-9, steps * np.arange(1, _CLASSES_OF_MOVE - 1) + 0.1
        )
        self._edges = self._edges[: max(np.searchsorted(self._edges, data.moves.max()) + 1, 3)]
        ends = [number(float(f"{edge:.3g}")) for edge in self._edges[1:]]
        self.move_labels = ["0", *(f"to {end}" for end in ends), "further"]
        frame = data.captures
        self._most = 2 * int(frame.groupby("animal")["count"].sum().max()) + 5
        trap = data.first_traps[frame["survey"]] + frame["trap"].to_numpy()
        self.real = self.of(frame["animal"].to_numpy(), trap, frame["count"].to_numpy())

    def of(self, animal: Ints, trap: Ints, count: Ints) -> dict[str, Floats]:
        """For captures in order of animal and time. The traps are numbered through the sessions."""
        times = np.bincount(animal, count).astype(np.int64)
        moves = moves_between(animal, self._points[trap])
        found = {
            "by_animal": np.bincount(
                times[times > 0].clip(max=self._most) - 1, minlength=self._most
            ),
            "by_trap": np.bincount(self._cell[trap], count, len(self.trap_labels)),
            "moves": np.bincount(
                np.searchsorted(self._edges, moves), minlength=len(self.move_labels)
            ),
            "longest": np.array([moves.max(initial=0)]),
        }
        return {name: x.astype(float) for name, x in found.items()}


class Retrapped(Replicator):
    """Each study has as many animals of each kind in each session as were seen."""

    by_occasion = False

    def __init__(self, design: SpatialDesign) -> None:
        self._design = design

    @cached_property
    def tally(self) -> Tally:
        return Tally(self._design.data)

    @property
    def cost(self) -> int:
        data = self._design.data
        return max(data.seen * max(survey.effort.size for survey in data.surveys), 10_000)

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        draws = range(len(values["g0_mean"]))
        studies = [self._study({name: x[i] for name, x in values.items()}, rng) for i in draws]
        return {name: np.array([study[name] for study in studies]) for name in studies[0]}

    def _study(self, parameters: Values, rng: np.random.Generator) -> dict[str, Floats]:
        design, populations = self._design, self._design.populations
        centres, waits = np.zeros((design.data.seen, 2)), np.zeros(design.data.seen)
        for ledger, joint in zip(design.ledgers, design.log_joints(parameters), strict=True):
            for part, missed, whole in zip(
                ledger.parts, *np.split(joint[len(ledger.part) :], 2), strict=True
            ):
                animals, chance = populations.of_animal == part, -np.expm1(missed - whole)
                weights = np.exp(whole - whole.max()) * chance
                points = rng.choice(len(weights), animals.sum(), p=weights / weights.sum())
                centres[animals] = ledger.mask.points[points]
                waits[animals] = -np.log1p(-rng.random(len(points)) * chance[points])
        levels, survey_of = design.rates.at(parameters), design.data.animals["survey"].to_numpy()
        found = []
        for survey in np.unique(survey_of).tolist():
            animals = np.flatnonzero(survey_of == survey)
            animal, _, trap, count = self._session(survey, animals, centres, waits, levels, rng).T
            found.append([animals[animal], design.data.first_traps[survey] + trap, count])
        return self.tally.of(*np.hstack(found))

    def _session(
        self,
        place: int,
        animals: Ints,
        centres: Floats,
        waits: Floats,
        levels: tuple[Floats, Floats],
        rng: np.random.Generator,
    ) -> Ints:
        design, data = self._design, self._design.data
        survey, rates = data.surveys[place], design.rates
        apart = distances(centres[animals], survey.points) / data.spacing
        kinds, traps = rates.animal[animals, None], np.arange(len(survey.traps))

        def hazards(occasion: int, marked: Bools, known: Bools) -> Floats:
            level = rates.level(kinds, place, occasion, traps, marked[:, None], known)
            return np.asarray(design.curve.hazard(*levels, apart, level) * survey.effort[occasion])

        detector = "multi" if data.detector == "single" else data.detector
        loss = data.animals["lost"].sum() / len(data.captures)
        return trapped(hazards, survey.effort.shape, waits[animals], detector, rng, loss)
