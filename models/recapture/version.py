"""The versions of the installed package and of what it runs on."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

from recapture.portable import ReadOnly

__version__ = version("recapture")


@cache
def current_versions() -> Mapping[str, str]:
    """What a new fit is made with."""
    names = ("recapture", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return ReadOnly(
        {"python": platform.python_version(), **{name: version(name) for name in names}}
    )
