"""The files of the bundled studies, with their credits."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import resources
from pathlib import Path
from typing import NotRequired, TypedDict, TypeGuard

from recapture.captures import Source
from recapture.errors import choose

_FOLDER = "recapture_data"


class Entry(TypedDict):
    """What `catalogue.toml` says of a data set. The last three are options for reading it."""

    title: str
    credit: str
    known_N: NotRequired[int]
    simulated: NotRequired[bool]
    occasions: NotRequired[int]
    session: NotRequired[str]
    detector: NotRequired[str]


@cache
def catalogue() -> dict[str, Entry]:
    """Each data set by its name."""
    return tomllib.loads((resources.files(_FOLDER) / "catalogue.toml").read_text("utf-8"))


def is_bundled(source: object) -> TypeGuard[str]:
    """Whether it names a bundled study. A file of that name comes first."""
    return isinstance(source, str) and source in catalogue() and not os.path.isfile(source)


@contextmanager
def bundled(name: str) -> Iterator[tuple[Path, Source, dict[str, object]]]:
    """A study's file, its account of itself, and the options that it is read with."""
    name = choose(name, catalogue(), "bundled data set")
    entry = catalogue()[name]
    details = [("Study", entry["title"]), ("Credit", entry["credit"])]
    if "known_N" in entry:
        details.append(("Known N", str(entry["known_N"])))
    with resources.as_file(resources.files(_FOLDER) / f"{name}.csv") as path:
        options = {k: x for k, x in entry.items() if k in ("occasions", "session", "detector")}
        yield path, Source(name, tuple(details)), options
