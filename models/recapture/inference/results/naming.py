"""The names of parameters that each group has by itself."""

from recapture.arrays import Ints


def in_group(name: str, group: str, occasions: Ints) -> str:
    """p[2] as p[north, 3], where the second of that group's `occasions` is the study's third."""
    stem, _, inside = name.removesuffix("]").partition("[")
    if stem in ("p", "c") and inside.isdecimal():
        inside = str(occasions[int(inside) - 1] + 1)
    return f"{stem}[{group}, {inside}]" if inside else f"{stem}[{group}]"
