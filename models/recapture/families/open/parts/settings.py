"""What the models of open populations share: their settings, and the studies that they refuse."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recapture.captures import Captures, Histories
from recapture.captures.m_array import MArray
from recapture.captures.spatial import SpatialCaptures
from recapture.display.numbers import listing
from recapture.display.shell import typed
from recapture.errors import InputError, NotApplicableError
from recapture.families.open.parts.simulated_lives import simulate_open
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.formulas.by_step import constant_as_none
from recapture.modelling.grouped_models import HasGroup
from recapture.readers.words.vocabulary import role

MOST_SESSIONS = 200


@dataclass(frozen=True, kw_only=True)
class OpenModel(HasGroup):
    """Survival and capture each follow a formula.

    Parameters
    ----------
    survival, formula
        Formulas for survival and for capture, such as "session" or "sex + weight". Each is
        constant without one.
    group
        A column, or several, each of whose values gets its own N in each session.
    """

    survival: str | None = None
    formula: str | None = None
    group: Any = None
    transients: bool = False

    spans_time = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("survival", "formula"):
            self._convert(name, constant_as_none)
        if not isinstance(self.transients, bool):
            raise InputError(f"'transients' must be True or False, not {self.transients!r}.")
        if self.p_prior is not None:
            raise InputError(
                f"--p-prior does not apply to {self.name}: a prior on each session's p would act "
                "as a prior on N."
            )

    @property
    def in_words(self) -> str:
        parts = [
            f"survival by {self.survival}" if self.survival else "constant survival",
            f"capture by {self.formula}" if self.formula else "constant capture",
            *self.other_assumptions(),
        ]
        if self.transients:
            parts.append("transients")
        return f"{self.assumes}, with {listing(parts)}"

    def other_assumptions(self) -> list[str]:
        """Phrases for the settings that are one model's own."""
        return []

    def _taken(self, data: Captures) -> Captures:
        if isinstance(data, SpatialCaptures) and len(data.surveys) > 1:
            raise NotApplicableError(
                "with their traps, animals are not followed from one session to the next. "
                "Read the captures without --traps and --detector."
            )
        return super()._taken(data)

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_open(truth, rng)


def as_open_study(data: Captures) -> Histories:
    """The histories, or a refusal of a study that cannot show survival."""
    if isinstance(data, MArray):
        raise NotApplicableError(
            "it needs each animal's capture history. From an m-array, `estimate` gives the "
            "classical Jolly-Seber table."
        )
    histories: Histories = data.to_histories()
    sessions = data.sessions
    if data.source.lists:
        raise NotApplicableError(
            "these columns were taken as lists, which have no order. If they are sessions in "
            "time, add --no-lists."
        )
    if name := _unused_sessions(histories):
        remedy = f"Add --session {typed(name)}."
        occasion = data.source.reading and data.source.reading.used.get("occasion")
        if isinstance(occasion, str) and role(occasion) == "month":  # a year is not closed
            remedy = f"Use --session {typed(f'{name},{occasion}')} in the place of your --occasion."
        raise NotApplicableError(
            f"'{name}' seems to give the sessions, but was not read so. {remedy}"
        )
    if (
        data.sites
        and data.source.layout == "long"
        and not (sessions.stated or data.source.occasion_labels)
    ):
        raise NotApplicableError(
            "each group's occasions may have been counted from its own first. Say what the "
            "sessions are with --session, which keeps the groups on one calendar."
        )
    if len(sessions) < (2 if min(sessions.lengths) > 1 else 3):
        raise NotApplicableError(
            f"these data have {sessions.line[:-1]}. To tell an animal that is gone from one that "
            "was missed takes three sessions, or two that each have several occasions."
        )
    if len(sessions) > MOST_SESSIONS:
        raise NotApplicableError(
            f"these data have {len(sessions)} sessions; the limit is {MOST_SESSIONS}. Join "
            "occasions into sessions with --session, or pool them with --period."
        )
    if not MArray.of(histories).recaptured.any():
        raise NotApplicableError(
            "no animal was caught in more than one session, so the data say nothing of survival. "
            "Check that an animal keeps its id from session to session."
        )
    return histories


def _unused_sessions(data: Histories) -> str | None:
    """The columns of a log, such as the year and the month, across which occasions were pooled."""
    if data.source.layout != "long" or data.sessions.stated:
        return None
    covariates = data.covariates
    varying = [str(name) for name, column in covariates.items() if column.nunique() > 1]
    if named := [name for name in varying if role(name) == "session"]:
        return named[0]
    pooled = [
        name
        for part in ("year", "month")
        for name in varying
        if role(name) == part and (covariates[name].groupby(data.first).nunique() > 1).mean() >= 0.5
    ]
    return ",".join(pooled) if pooled and not data.sessions.per else None


def can_be_open(data: Captures) -> bool:
    """Whether the open models take these data."""
    try:
        as_open_study(data)
    except NotApplicableError:
        return False
    return True
