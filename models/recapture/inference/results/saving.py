"""Fits as NetCDF files that ArviZ opens too. docs/saved-fits.md describes the format."""

import io
import json
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from recapture.compat import load, quiet
from recapture.errors import InputError
from recapture.files import PathLike, write_whole
from recapture.readers.files.opening import is_saved_fit

#: The newest format. A fit is written in the oldest that holds it.
FORMAT = 6
Restored = TypeVar("Restored")


def write_fit(
    path: PathLike, document: Mapping[str, Any], groups: Mapping[str, Any], version: int | None
) -> None:
    """Write the file whole, or leave any earlier one as it was."""
    xarray = load("xarray")
    text = json.dumps(document, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))
    content = xarray.Dataset({"json": ("byte", np.frombuffer(text.encode(), np.uint8))})
    groups = {**groups, "recapture": content}
    for group in groups.values():
        for variable in group.data_vars.values():
            variable.encoding = {"fletcher32": True, "zlib": variable.size < 10**7, "complevel": 1}
    tree = xarray.DataTree.from_dict(groups)
    tree.attrs = {
        "recapture_format": version or FORMAT,
        "model": document["model"]["name"],
        "method": document["method"],
    }
    with quiet():
        # HDF5 handles a failing disk badly, so it writes to memory.
        content = bytes(tree.to_netcdf(engine="h5netcdf"))
    write_whole(path, content)


def read_fit(
    path: PathLike, restore: Callable[[Mapping[str, Any], Any, str], Restored]
) -> Restored:
    """What `restore` makes of a file's document, its groups and its path."""
    name, path = os.path.basename(path), os.path.expanduser(path)
    if not is_saved_fit(path):
        state = "is not a saved fit" if os.path.exists(path) else "does not exist"
        raise InputError(f"{name} {state}. Write one with `recapture fit DATA --save FILE`.")
    try:
        # Given a path, xarray would reuse any handle that is open on a file that was there before.
        with open(path, "rb") as file:
            content = io.BytesIO(file.read())
        with quiet(), load("xarray").open_datatree(content, engine="h5netcdf") as opened:
            number = int(opened.attrs.get("recapture_format", 0))
            tree = opened.load() if 0 < number <= FORMAT else None
        if tree is not None:
            return restore(json.loads(tree["recapture"]["json"].values.tobytes()), tree, path)
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise InputError(
            f"{name} is cut short or damaged, and cannot be loaded ({type(error).__name__}). "
            "Copy it again, or refit."
        ) from error
    if number > FORMAT:
        raise InputError(
            f"{name} has format {number}, from a newer recapture. This one reads up to "
            f"{FORMAT}: upgrade it."
        )
    raise InputError(f"{name} is a NetCDF file, but not a fit that recapture saved.")
