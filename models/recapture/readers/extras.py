"""What the user adds to captures once read: occasion covariates and unsampled occasions."""

import re

import numpy as np
import pandas as pd

from recapture.captures import Captures, Histories
from recapture.display.numbers import label
from recapture.errors import InputError
from recapture.readers.grid import Grid
from recapture.readers.header import Header
from recapture.readers.options import ReadOptions, as_list
from recapture.readers.records import Records, some
from recapture.readers.tables import in_order


def occasion_covariates(grid: Grid, options: ReadOptions) -> pd.DataFrame:
    """A table with a row an occasion, put in order by its occasion or date column if it has one."""
    rows = grid.top()
    if not rows:
        raise InputError("it is empty.")
    widths = [sum(map(bool, row)) for row in rows]
    place = next(i for i, width in enumerate(widths) if width >= min(2, max(widths)))
    own = ReadOptions(decimal=options.decimal, date_order=options.date_order)
    records = Records(grid, Header("occasions", place + 1, tuple(rows[place])), own)
    in_order(records)
    return records.covariates(
        [x for x in records.frame if records.roles[x] != "occasion" and x != "(row name)"]
    )


def with_unsampled(data: Captures, statements: object) -> Histories:
    """The histories with dots wherever a statement such as ``site=B:3,4`` says."""
    if not isinstance(data, Histories):
        raise InputError(f"--unsampled needs capture histories, and these data are {data.kind}.")
    unsampled, covariates = ~data.sampled, data.covariates
    for text in as_list(statements):
        match = re.fullmatch(r"([^=]+)=(.*):(\d+(,\d+)*)", str(text).replace(", ", ","))
        if not match or match[1] not in covariates:
            raise InputError(
                f"Write --unsampled as COLUMN=VALUE:OCCASIONS, such as site=B:3,4, not '{text}'. "
                f"The columns are {some(list(covariates), 12)}."
            )
        rows = (covariates[match[1]].map(label) == match[2]).to_numpy(bool)
        occasions = [int(number) - 1 for number in match[3].split(",")]
        if not rows.any() or not 0 <= min(occasions) <= max(occasions) < data.occasions:
            raise InputError(
                f"--unsampled {text} names a value or an occasion that the data do not have."
            )
        if data.matrix[np.ix_(rows, occasions)].any():
            raise InputError(
                f"--unsampled {text} cannot be right: animals were caught there and then."
            )
        unsampled[np.ix_(rows, occasions)] = True
    masked = np.ma.masked_array(data.matrix, unsampled)
    dotted = Histories(
        masked,
        data.to_frame()["freq"],
        covariates=covariates,
        occasion_covariates=data.occasion_covariates,
    )
    return dotted.with_source(data.source)
