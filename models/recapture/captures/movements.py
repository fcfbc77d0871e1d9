"""What `describe` adds for captures with their places."""

import numpy as np
import pandas as pd

from recapture.captures.spatial import SpatialCaptures
from recapture.display.blocks import Block, Table
from recapture.display.numbers import number


def by_session(data: SpatialCaptures) -> pd.DataFrame:
    """A row a session. Its `moves` are the recaptures at another place than the capture before."""
    captures, count = data.captures, len(data.surveys)
    moved = captures["survey"][captures["animal"].duplicated()][data.moves > 0]
    columns = {
        "session": [survey.label for survey in data.surveys],
        "traps": [len(survey.traps) for survey in data.surveys],
        "occasions": [len(survey.effort) for survey in data.surveys],
        "effort": [survey.effort.sum() for survey in data.surveys],
        "animals": np.bincount(data.animals["survey"], minlength=count),
        "captures": np.bincount(captures["survey"], captures["count"], count).astype(np.int64),
        "moves": np.bincount(moved, minlength=count),
    }
    return pd.DataFrame(columns).drop(columns=[] if count > 1 else ["session"])


def movement_fields(data: SpatialCaptures) -> dict[str, object]:
    return {
        "detector": data.detector,
        "trap_spacing": data.spacing,
        "longest_move": data.moves.max(initial=0),
        "by_session": by_session(data),
    }


def movement_blocks(data: SpatialCaptures) -> list[Block]:
    moves = data.moves[data.moves > 0]
    text = "No animal was caught at two places, so no spatial model can be fitted."
    if len(moves):
        text = (
            "A move is a recapture at another trap than the capture before. Half were over "
            f"{number(np.median(moves))} m, and the longest was {number(moves.max())} m."
        )
    return [Table.of(by_session(data), most=60), text]
