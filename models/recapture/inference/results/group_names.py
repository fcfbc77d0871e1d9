"""The names of parameters that each group has by itself."""

from recapture.arrays import Ints
from recapture.modelling.quantities import Cell


def in_group(cell: Cell, group: str, occasions: Ints) -> Cell:
    """p[2] as p[north, 3], where the second of that group's `occasions` is the study's third."""
    if cell.quantity in ("p", "c") and len(cell.labels) == 1 and cell.labels[0].isdecimal():
        return Cell(cell.quantity, group, occasions[int(cell.labels[0]) - 1] + 1)
    return Cell(cell.quantity, group, *cell.labels)
