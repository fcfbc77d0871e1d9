"""The columns that --group names, and the group of each row."""

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.words.topics import OF_ANIMALS


def group_columns(records: Records, needed: bool = False) -> list[str]:
    """Nothing without --group. Unless they are `needed` now, the model will name any that lack."""
    try:
        columns = list(dict.fromkeys(records.columns(records.options.grouping)))
    except InputError:
        if needed:
            raise
        return []
    for name in columns:
        if name in records.whole:
            records.column(name)  # refuses one that is ignored too
    return columns


def where_and_when(records: Records, columns: list[str]) -> list[str]:
    """Those that may tell samples apart. The rest, such as sex, divide the catch of one sample."""
    return [name for name in columns if records.subject(name) not in OF_ANIMALS]


def typed_cells(records: Records, names: list[str]) -> pd.DataFrame:
    """Columns as numbers or text, the year of the dates included."""
    columns = {}
    for name in names:
        if name in records.frame:
            columns[name] = records.covariates([name]).iloc[:, 0]
        else:
            columns[name] = pd.Series(values.covariate(records.cells(name), *records.decimal).array)
    return pd.DataFrame(columns, index=range(len(records.frame)))


def places_of(records: Records, columns: list[str]) -> tuple[Ints, pd.DataFrame]:
    """The number of each row's group, and the groups' own values in order."""
    for name in columns:
        if (blank := values.missing_rows(records.cells(name))).any():
            raise records.error(blank, f"this row has no '{name}', and so is in no group.")
    cells = typed_cells(records, columns)
    place = cells.groupby(columns, sort=True, observed=True).ngroup().to_numpy()
    return place, cells.iloc[np.unique(place, return_index=True)[1]].reset_index(drop=True)
