"""`recapture describe`."""

import recapture as rc
from recapture.cli.options import READING, Data, Json, Reading, show


def describe(data: Data, /, *, json: Json = False, reading: Reading = READING) -> None:
    """Show what the data hold, and how they were read."""
    show(rc.describe(reading.load(data)), json)
