"""The versions of the installed package and of what it runs on."""

import hashlib
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path

from recapture.portable import ReadOnly

__version__ = version("recapture")


@cache
def current_versions() -> Mapping[str, str]:
    """What a new fit is made with."""
    names = ("recapture", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return ReadOnly(
        {"python": platform.python_version(), **{name: version(name) for name in names}}
    )


@cache
def fingerprint() -> str:
    """The version with a digest of the source, since installs from git can share a version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())  # with any kind of line ending
    return f"{__version__} ({digest.hexdigest()[:8]})"
