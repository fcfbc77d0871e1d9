"""The plots of a spatial fit."""

import pandas as pd

from recapture.arrays import Values
from recapture.display.charts import Chart
from recapture.families.spatial.habitat import Habitat
from recapture.inference.results.charts import bands_chart


def centres_chart(habitat: Habitat, values: Values, place: int) -> Chart:
    """Where the centres are in the session at this place."""
    survey, (points, animals) = habitat.design.data.surveys[place], habitat.centres(values, place)
    parts = {"mask": points, "animal": animals.reset_index(), "trap": survey.traps[["x", "y"]]}
    frame = pd.concat([x.assign(what=what) for what, x in parts.items()], ignore_index=True)
    title = f"Session {survey.label}" if survey.label else ""
    options = {"spacing": habitat.design.masks[place].spacing, "title": title}
    return Chart(frame, "maps.centres", options, height=5.2)


def detection_chart(habitat: Habitat, values: Values, level: float) -> Chart:
    """How capture falls with distance."""
    distances, curves = habitat.curves(values)
    labels = "Distance from the animal's centre (m)", "Chance of capture at a lone trap"
    return bands_chart(distances.tolist(), curves, level, *labels)
