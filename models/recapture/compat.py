"""Importing PyMC, nutpie and ArviZ, and all that differs between their majors.

Python 3.11 resolves to PyMC 5 with ArviZ 0, and later Pythons to PyMC 6 with ArviZ 1.
"""

import atexit
import importlib.util
import inspect
import logging
import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir


@contextmanager
def quiet() -> Iterator[None]:
    """Keep the dependencies' warnings and log lines from the user, who can act on none."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


def load(name: str) -> Any:
    """Import part of the Bayesian stack, quietly, even where its caches cannot be written."""
    if name in sys.modules:
        return sys.modules[name]
    _redirect_unwritable_caches()
    with quiet():
        return importlib.import_module(name)


def defer(name: str) -> None:
    """Let a package be imported without running its ``__init__`` until something in it is used.

    nutpie imports all of ArviZ, plots included, for a conversion that is never asked of it. That
    is a quarter of the time of a fit. Only the command line does this, as it owns its process.
    """
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec is None or spec.loader is None:
        return
    module, loader = importlib.util.module_from_spec(spec), spec.loader

    def wake(attribute: str) -> Any:
        del module.__dict__["__getattr__"]
        _redirect_unwritable_caches()
        with quiet():
            loader.exec_module(module)
        return getattr(module, attribute)

    module.__dict__["__getattr__"] = wake
    sys.modules[name] = module


def low_rank_adaptation() -> dict[str, Any]:
    """The argument of `nutpie.sample` that adapts a low-rank mass matrix."""
    if "adaptation" in inspect.signature(load("nutpie").sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def inference_data(groups: Mapping[str, Any]) -> Any:
    """xarray Datasets in the container that the installed ArviZ takes."""
    arviz = load("arviz")
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return load("xarray").DataTree.from_dict(dict(groups))


def array_stats() -> Any:
    """ArviZ's diagnostics on plain arrays, which both majors have."""
    return load("arviz_stats.base").array_stats


@cache
def _redirect_unwritable_caches() -> None:
    """PyTensor, and ArviZ 0, fail on import if they cannot create their cache folders."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    chosen = re.findall(r"base_compiledir=([^,]+)", flags)
    home = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    usual = Path(home, "PyTensor") if home else Path(os.path.expanduser("~/.pytensor"))
    if not _writable(Path(chosen[-1].strip("'\"")).expanduser() if chosen else usual):
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={_scratch()}".lstrip(",")
    if not _writable(Path(user_cache_dir("arviz", "arviz"))):
        os.environ["XDG_CACHE_HOME"] = _scratch()


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


@cache
def _scratch() -> str:
    folder = tempfile.mkdtemp(prefix="recapture-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
