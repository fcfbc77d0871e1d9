"""Importing PyMC, nutpie and ArviZ, and all that differs between their majors.

Python 3.11 resolves to PyMC 5 with ArviZ 0, and later Pythons to PyMC 6 with ArviZ 1.
"""

import atexit
import importlib.util
import inspect
import logging
import os
import re
import shlex
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from platformdirs import user_cache_dir

#: Logging's switch and PyTensor's settings belong to the whole process, so threads take turns.
_TURN = threading.RLock()
_THREAD = threading.local()


class _WhileQuiet(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return bool(getattr(_THREAD, "is_quiet", False))


class _AnyWhileQuiet(Warning, metaclass=_WhileQuiet):
    """As a filter's category, it matches every warning of a thread inside `quiet`, and no other.

    `warnings.catch_warnings` would mute other threads too, and they could make that permanent.
    """


@contextmanager
def quiet() -> Iterator[None]:
    """Keep the dependencies' warnings and log lines from the user, who can act on none."""
    with _TURN:
        disabled, was_quiet = logging.root.manager.disable, getattr(_THREAD, "is_quiet", False)
        try:
            _THREAD.is_quiet = True
            warnings.simplefilter("ignore", _AnyWhileQuiet)
            logging.disable(max(disabled, logging.WARNING))
            yield
        finally:
            _THREAD.is_quiet = was_quiet
            logging.disable(disabled)
            if not was_quiet:
                filters: Any = warnings.filters
                filters[:] = [entry for entry in filters if entry[2] is not _AnyWhileQuiet]


@contextmanager
def own_settings(**more: object) -> Iterator[None]:
    """`quiet`, with the settings of PyTensor that a fit needs, whatever the user's are.

    Without a C++ compiler, PyTensor folds constants in Python instead of building modules. It
    builds graphs faster when it does not note the line that made each variable.
    """
    config = load("pytensor").config
    flags: dict[str, object] = {
        "floatX": "float64",
        "warn_float64": "ignore",
        "cxx": "",
        "traceback__limit": 0,
    }
    flags |= more
    with quiet(), config.change_flags(**{k: x for k, x in flags.items() if hasattr(config, k)}):
        yield


def load(name: str) -> ModuleType:
    """Import part of the Bayesian stack, quietly, even where its caches cannot be written."""
    if name in sys.modules:
        return importlib.import_module(name)  # which waits, if another thread is importing it
    with quiet():
        _redirect_unwritable_caches()
        try:
            return importlib.import_module(name)
        except FileNotFoundError:
            # ArviZ 0 renames a file on its first import of each day, and two processes can race.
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

    def wake(attribute: str) -> object:
        del module.__dict__["__getattr__"]
        _redirect_unwritable_caches()
        with quiet():
            loader.exec_module(module)
        return getattr(module, attribute)

    module.__dict__["__getattr__"] = wake
    sys.modules[name] = module
    if "." in name:
        parent, _, own = name.rpartition(".")
        setattr(sys.modules[parent], own, module)


def low_rank_adaptation() -> dict[str, str | bool]:
    """The argument of `nutpie.sample` that adapts a low-rank mass matrix, and not a diagonal."""
    if "adaptation" in inspect.signature(load("nutpie").sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def native_model(size: int, chain: Any, start: Callable[[int], object]) -> Any:
    """nutpie's model of a `Chain` of machine code. Its fields differ from version to version."""
    kind = load("nutpie.compile_pymc").CompiledPyMCModel
    unused = dict.fromkeys(each.name for each in fields(kind))
    needed = {
        "compiled_logp_func": chain.log_density,
        "compiled_expand_func": chain.record,
        "user_data": chain.addresses,
        "logp_func": chain,  # which keeps the arrays at those addresses alive
        "initial_point_func": start,
        "shape_info": (["point"], None, [(size,)]),
        "n_expanded": size,
        "_n_dim": size,
    }
    return kind(**unused | needed)


def without_overhead(function: Any) -> Any:
    """A PyTensor function's Numba code, which is called in a fraction of the time.

    That is private, so the function itself serves if it is not there. It must also serve where
    it has shared variables, which the bare code would want as further arguments.
    """
    bare = getattr(getattr(function, "vm", None), "jit_fn", None)
    return function if bare is None or function.get_shared() else bare


def stabilised(graphs: list[Any]) -> list[Any]:
    """The graphs rewritten as PyMC does before a gradient, by its private function if it has it."""
    if rewrite := getattr(load("pymc.pytensorf"), "rewrite_pregrad", None):
        return list(rewrite(graphs))
    return list(load("pytensor.graph").rewrite_graph(graphs, include=("canonicalize", "stabilize")))


def inference_data(groups: Mapping[str, object]) -> Any:
    """xarray Datasets in the container that the installed ArviZ takes."""
    arviz = load("arviz")
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return load("xarray").DataTree.from_dict(dict(groups))


def array_stats() -> Any:
    """ArviZ's diagnostics on plain arrays, which both majors have."""
    return load("arviz_stats.base.array").array_stats


@cache
def _redirect_unwritable_caches() -> None:
    """PyTensor, and ArviZ 0, fail on import if they cannot create their cache folders."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    chosen = re.findall(r"base_compiledir=([^,]+)", flags)
    home = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    usual = Path(home, "PyTensor") if home else Path(os.path.expanduser("~/.pytensor"))
    if not _writable(Path(chosen[-1].strip("'\"")).expanduser() if chosen else usual):
        # PyTensor splits its flags as a shell would, and drops any backslash outside quotes.
        setting = f"base_compiledir={shlex.quote(_scratch())}"
        os.environ["PYTENSOR_FLAGS"] = f"{flags},{setting}".lstrip(",")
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
