"""`recapture convert`."""

import sys

from recapture.cli import options as o
from recapture.cli.help import Start
from recapture.display.terminal import say

START = Start(
    examples=["simulated_voles --output voles.inp --group sex"],
    flags=["--output", "--format", "--where"],
)


def convert(
    data: o.Data,
    /,
    *,
    output: o.Output = None,
    format: str | None = None,
    group: str | None = None,
    reading: o.Reading = o.READING,
) -> None:
    """Write the data as a clean CSV, or histories as a MARK input file.

    Parameters
    ----------
    format
        csv or inp. The default follows the ending of --output, and is csv otherwise.
    group
        The column whose values are the file's groups, or become a MARK file's.
    """
    from recapture.files import write_csv
    from recapture.readers.writing import converted, is_csv

    o.check_outputs(data, output)
    captures = reading.load(data, group=group if is_csv(output, format) else None)
    text, notices = converted(captures, output, format, group)
    if output is None:
        sys.stdout.write(text)
    else:
        write_csv(output, text)
    if captures.source.reading:
        say(captures.introduction)
    o.warn([*captures.source.warnings, *notices])
