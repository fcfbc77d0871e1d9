"""`recapture describe`."""

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["simulated_voles", "simulated_voles --where sex=female --plot voles.png"],
    flags=["--where", "--column", "--ignore", "--sheet", "--group", "--plot"],
)


def describe(
    data: o.Data,
    /,
    *,
    group: o.GroupBy = None,
    open: o.Open = None,
    plot: o.Plot = None,
    json: o.Json = False,
    reading: o.Reading = o.READING,
) -> None:
    """Show what the data hold, and how they were read."""
    o.check_outputs(data, plot=plot)
    o.show(rc.describe(reading.load(data, group=group), open=open), json, plot)
