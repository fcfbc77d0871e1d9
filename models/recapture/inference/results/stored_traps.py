"""Captures with their places as plain JSON values, and back."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from recapture.captures.plane import Plane
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import Mask, Survey
from recapture.inference.results.stored_frames import restore_frame, store_frame

_FRAMES = ("animals", "covariates", "detections", "session_table")


def store_spatial(data: SpatialCaptures) -> dict[str, Any]:
    """A mask that several sessions share is stored once."""
    masks = list(dict.fromkeys(survey.mask for survey in data.surveys if survey.mask))
    surveys = [
        {
            "label": survey.label,
            "names": survey.traps.index.tolist(),
            "traps": store_frame(survey.traps),
            "effort": survey.effort,
            "occasions": store_frame(survey.occasions),
            "mask": masks.index(survey.mask) if survey.mask else None,
        }
        for survey in data.surveys
    ]
    return {
        **{name: store_frame(getattr(data, name)) for name in _FRAMES},
        **{name: getattr(data, name) for name in ("detector", "session_columns", "group")},
        "plane": asdict(data.plane),
        "surveys": surveys,
        "masks": [
            {"points": x.points, "covariates": store_frame(x.covariates), "spacing": x.spacing}
            for x in masks
        ],
    }


def restore_spatial(stored: Mapping[str, Any]) -> SpatialCaptures:
    masks = [
        Mask(np.array(x["points"]), _rows(x["covariates"], len(x["points"])), x["spacing"])
        for x in stored["masks"]
    ]
    surveys = [
        Survey(
            x["label"],
            restore_frame(x["traps"]).set_axis(pd.Index(x["names"], dtype="str")),
            np.array(x["effort"], dtype=float),
            _rows(x["occasions"], len(x["effort"])),
            None if x["mask"] is None else masks[x["mask"]],
        )
        for x in stored["surveys"]
    ]
    animals, middle = restore_frame(stored["animals"]), stored["plane"]["middle"]
    return SpatialCaptures(
        surveys,
        animals,
        restore_frame(stored["detections"]),
        stored["detector"],
        covariates=_rows(stored["covariates"], len(animals)),
        session_table=_rows(stored["session_table"], len(surveys)),
        session_columns=stored["session_columns"],
        plane=Plane(stored["plane"]["units"], middle and tuple(middle)),
        group=stored["group"],
    )


def _rows(stored: list[dict[str, Any]], count: int) -> pd.DataFrame:
    """A frame that has its rows even if it has no column."""
    return restore_frame(stored).reindex(range(count))
