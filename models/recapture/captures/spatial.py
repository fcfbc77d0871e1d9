"""Captures that say where each animal was caught."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures.base import POSSIBLE, Captures
from recapture.captures.frequencies import Frequencies
from recapture.captures.histories import Histories
from recapture.captures.plane import Plane
from recapture.captures.sessions import from_to
from recapture.captures.surveys import DETECTORS, HOLDING, Mask, Survey, spacing_of
from recapture.captures.table import OccasionTable
from recapture.display.charts import Chart
from recapture.display.numbers import number
from recapture.errors import InputError, NotApplicableError


class SpatialCaptures(Captures):
    """Each capture with its trap, as `read` gives them with `traps` or `detector`.

    An animal that was caught in two sessions is one animal of each.
    """

    kind = "captures with their places"
    layout = "spatial"
    surveys: tuple[Survey, ...]
    #: A row a session: the `session_columns` that tell them apart, and their covariates.
    session_table: pd.DataFrame
    session_columns: tuple[str, ...]
    #: A row an animal: its "id", the number of its "survey", and whether it was "lost" on its
    #: last capture. `covariates` has the same rows.
    animals: pd.DataFrame
    covariates: pd.DataFrame
    #: The "count" of each "animal" on each "occasion" at each "trap", all numbered from 0.
    detections: pd.DataFrame
    detector: str
    plane: Plane
    #: The groups that a model takes without being told to.
    group: str | None

    def __init__(
        self,
        surveys: Sequence[Survey],
        animals: pd.DataFrame,
        detections: pd.DataFrame,
        detector: str,
        *,
        covariates: pd.DataFrame | None = None,
        session_table: pd.DataFrame | None = None,
        session_columns: Sequence[str] = (),
        plane: Plane | None = None,
        group: str | None = None,
    ) -> None:
        places = ["animal", "occasion", "trap"]
        self._set(
            surveys=tuple(surveys),
            occasions=max(len(survey.effort) for survey in surveys),
            animals=animals,
            covariates=animals[[]] if covariates is None else covariates,
            detections=detections.groupby(places, as_index=False)["count"].sum(),
            detector=detector,
            session_table=pd.DataFrame(index=range(len(surveys)))
            if session_table is None
            else session_table,
            session_columns=tuple(session_columns),
            plane=plane or Plane(),
            group=group,
        )

    @property
    def seen(self) -> int:
        return len(self.animals)

    @cached_property
    def captures(self) -> pd.DataFrame:
        """The detections as this kind of detector counts them, with their "survey", "x" and "y"."""
        frame = self.detections.copy()
        if self.detector != "count":
            frame["count"] = 1
        frame["survey"] = self.animals["survey"].to_numpy()[frame["animal"]]
        points = np.vstack([survey.points for survey in self.surveys])
        frame[["x", "y"]] = points[self.first_traps[frame["survey"]] + frame["trap"]]
        return frame

    @property
    def first_traps(self) -> Ints:
        """Where each session's traps start, if those of all are numbered through."""
        return np.cumsum([0, *(len(survey.traps) for survey in self.surveys)])

    @cached_property
    def moves(self) -> Floats:
        """The distance from each capture to the animal's next."""
        frame = self.captures
        return moves_between(frame["animal"].to_numpy(), frame[["x", "y"]].to_numpy())

    @cached_property
    def spacing(self) -> float:
        """How far apart the traps usually are, in metres."""
        return float(np.median([spacing_of(survey.points) for survey in self.surveys]))

    @property
    def extent(self) -> str:
        traps = from_to([len(survey.traps) for survey in self.surveys])
        occasions = from_to([len(survey.effort) for survey in self.surveys])
        sessions = f"{len(self.surveys)} sessions of " if len(self.surveys) > 1 else ""
        return (
            f"{self.seen} animal{'s' * (self.seen != 1)} seen {'in' if sessions else 'on'} "
            f"{sessions}{occasions} occasion{'s' * (occasions != '1')}, at {traps} "
            f"{DETECTORS[self.detector]} about {number(self.spacing)} m apart"
        )

    def with_detector(self, detector: str) -> Self:
        """The same records, as made by another kind of detector."""
        twice = self.detections.duplicated(["animal", "occasion"]).to_numpy()
        if detector in HOLDING and twice.any():
            who = self.animals["id"].iloc[self.detections["animal"][twice].iloc[0]]
            raise InputError(at_two_traps(who, detector))
        return self.changed(detector=detector)

    def with_masks(self, masks: Sequence[Mask]) -> Self:
        """With the user's own mask for each session."""
        pairs = zip(self.surveys, masks, strict=True)
        return self.changed(surveys=tuple(replace(survey, mask=mask) for survey, mask in pairs))

    def to_frame(self) -> pd.DataFrame:
        """A row a capture. Rows without an animal stand for the traps and occasions of none."""
        parts = []
        for place, survey in enumerate(self.surveys):
            own = self.captures[self.captures["survey"] == place]
            own = own.loc[own.index.repeat(own["count"]), ["animal", "occasion", "trap"]]
            idle = np.setdiff1d(range(len(survey.traps)), own["trap"])
            quiet = np.setdiff1d(range(len(survey.effort)), own["occasion"])
            empty = {"occasion": [*(0 * idle), *quiet], "trap": [*idle, *(0 * quiet)]}
            own = pd.concat([own, pd.DataFrame(empty, dtype=np.int64).assign(animal=-1)])
            parts.append(self._written(place, own.reset_index(drop=True)))
        return pd.concat(parts, ignore_index=True)

    def to_histories(self) -> Histories:
        if self.occasions < 2:
            raise NotApplicableError("it needs at least two occasions, and these data have one.")
        return self._histories

    def to_table(self) -> OccasionTable:
        return self.to_histories().to_table()

    def to_frequencies(self) -> Frequencies:
        return self.to_histories().to_frequencies()

    def by_occasion(self) -> pd.DataFrame:
        if self.occasions > 1:
            return self._histories.by_occasion()
        return pd.DataFrame({"occasion": [1], "caught": self.seen, "new": self.seen})

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return {"map": partial(_map, self), **(super().charts() if self.occasions > 1 else {})}

    @property
    def _identity(self) -> str:
        arrays = [x.effort for x in self.surveys]
        arrays += [x.mask.points for x in self.surveys if x.mask]
        return f"{self.detector}{[x.tobytes().hex() for x in arrays]}"

    @cached_property
    def _histories(self) -> Histories:
        caught = np.zeros((self.seen, self.occasions), dtype=bool)
        caught[self.detections["animal"], self.detections["occasion"]] = True
        sampled: Bools = np.zeros((len(self.surveys), self.occasions), dtype=bool)
        for place, survey in enumerate(self.surveys):
            sampled[place, : len(survey.effort)] = survey.effort.any(axis=1)
        survey_of = self.animals["survey"]
        sessions = self.session_table.iloc[survey_of].reset_index(drop=True)
        histories = Histories(
            np.ma.masked_array(caught, ~sampled[survey_of]),
            np.where(self.animals["lost"], -1, 1),
            covariates=self.covariates.join(sessions),
            occasion_covariates=self.surveys[0].occasions if len(self.surveys) == 1 else None,
        )
        hint = (
            POSSIBLE,
            "These data say where each animal was caught: --model Spatial gives density.",
        )
        return histories.with_source(replace(self.source, details=(*self.source.details, hint)))

    def _written(self, place: int, rows: pd.DataFrame) -> pd.DataFrame:
        """Some captures of one session, with all that is known of each."""
        survey = self.surveys[place]
        animals = self.animals.reindex(rows["animal"]).reset_index(drop=True)
        frame = pd.DataFrame({"animal": animals["id"], "occasion": rows["occasion"] + 1})
        if len(self.surveys) > 1:
            frame.insert(0, "session", survey.label)
        traps = survey.traps.iloc[rows["trap"]].reset_index(names="trap")
        described = [
            self.covariates.reindex(rows["animal"]),
            survey.occasions.iloc[rows["occasion"]],
        ]
        frame = pd.concat([frame, traps, *(x.reset_index(drop=True) for x in described)], axis=1)
        if self.animals["lost"].any():
            is_last = ~rows["animal"].duplicated(keep="last")
            frame["removed"] = 1 * (animals["lost"].eq(True) & is_last)
        return frame


def moves_between(animal: Ints, points: Floats) -> Floats:
    """For captures in order of animal and time, the distance from each to that animal's next."""
    return np.asarray(np.hypot(*np.diff(points, axis=0).T)[animal[1:] == animal[:-1]])


def at_two_traps(who: str, detector: str) -> str:
    return (
        f"animal {who} is at two traps on one occasion, which {DETECTORS[detector]} do not allow. "
        "Correct it; or make each check of the traps an occasion; or for cameras, hair snares and "
        "the like, use --detector proximity."
    )


def _map(data: SpatialCaptures) -> Chart:
    """The traps of every session, and each animal's captures in order."""
    traps = pd.concat([survey.traps[["x", "y"]] for survey in data.surveys]).drop_duplicates()
    rows = [traps.assign(what="trap"), data.captures[["animal", "x", "y"]].assign(what="capture")]
    frame = pd.concat(rows, ignore_index=True)
    return Chart(frame, "maps.movements", {"spacing": data.spacing}, height=5.2)
