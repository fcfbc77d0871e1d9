"""The bundled studies, with their credits."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

import pandas as pd

from recapture.captures import Captures, Source
from recapture.errors import choose

_FOLDER = "recapture_data"


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """What `catalogue.toml` says of each data set."""
    return tomllib.loads((resources.files(_FOLDER) / "catalogue.toml").read_text("utf-8"))


def load_dataset(name: str) -> Captures:
    """A bundled study. `datasets()` lists them.

    >>> load_dataset("deer_mice").seen
    110
    """
    from recapture.readers.read import read  # which in turn accepts these names

    name = choose(name, catalogue(), "bundled data set")
    entry = catalogue()[name]
    with resources.as_file(resources.files(_FOLDER) / f"{name}.csv") as path:
        data = read(path, occasions=entry["occasions"])
    details = [("Study", entry["title"]), ("Credit", entry["credit"])]
    if "known_N" in entry:
        details.append(("Known N", str(entry["known_N"])))
    return data.with_source(Source(name, tuple(details)))


def datasets() -> pd.DataFrame:
    """The bundled studies: a row each, with its size, its credit and the true N if known."""
    rows = []
    for name, entry in catalogue().items():
        data = load_dataset(name)
        rows.append(
            {
                "name": name,
                "layout": data.layout,
                "occasions": data.occasions,
                "animals": data.seen,
                "known_N": entry.get("known_N"),
                "simulated": entry.get("simulated", False),
                "title": entry["title"],
                "credit": entry["credit"],
            }
        )
    return pd.DataFrame(rows).astype({"known_N": "Int64"})
