"""Compiling the few functions that run tapes, once for each computer.

Numba keeps machine code on disk, but notices a change only in the file of the outermost function,
and runs whatever it finds there. So each function gets a folder named for all that its code depends
on, with a digest of the contents. A folder that does not match its digest is made afresh.
"""

import hashlib
import inspect
import platform
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding
from numba.core.typing import Signature

from recapture.compat import load, quiet
from recapture.modelling.graphs.compiling import announced, cache_lock, say_once
from recapture.priors import incomplete_beta
from recapture.version import __version__

_DIGEST = "digest"
#: Numba's settings that change the machine code. Users set them as NUMBA_CPU_NAME and the like.
_SETTINGS = (
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DISABLE_INTEL_SVML"),
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS"),
    *("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_JIT", "DEBUG_NRT"),
)
_LOADED: dict[Callable[..., object], Any] = {}


def native(function: Callable[..., object], signature: Signature, for_c: bool = False) -> Any:
    """The function as machine code that runs without Python's lock.

    With `for_c`, it has an `address` at which other machine code can call it.
    """
    if function not in _LOADED:
        with quiet():
            if function not in _LOADED:  # unless another thread was quicker
                _LOADED[function] = _from_cache(function, signature, for_c)
    return _LOADED[function]


def folder_of(function: Callable[..., object]) -> Path:
    """Where a function's machine code is kept, inside PyTensor's cache."""
    own = Path(inspect.getfile(function))
    sources = sorted({*Path(__file__).parent.glob("*.py"), own, Path(incomplete_beta.__file__)})
    versions = __version__, platform.python_version(), numba.__version__, llvmlite.__version__
    # Numba would compile afresh, and so spoil the digest, for a file that was moved or touched.
    stamp = str(own), own.stat().st_mtime
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    digest = hashlib.sha256(repr((versions, _processor(), settings, stamp)).encode())
    for source in sources:
        digest.update(source.read_bytes())
    base = Path(load("pytensor").config.base_compiledir)
    return base / "recapture" / f"{function.__name__}-{digest.hexdigest()[:16]}"


def _processor() -> tuple[str, ...]:
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def _from_cache(function: Callable[..., object], signature: Signature, for_c: bool) -> Any:
    folder = folder_of(function)
    try:
        if _is_whole(folder):
            with announced():
                return _compiled(function, signature, for_c, folder)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with cache_lock(folder.parent):
            is_damaged = (folder / _DIGEST).exists()
            if folder.exists() and not _is_whole(folder):  # another process may have just made it
                shutil.rmtree(folder)
            with announced(repairing=is_damaged):
                compiled = _compiled(function, signature, for_c, folder)
            (folder / _DIGEST).write_bytes(_digest(folder))
        return compiled
    except OSError:  # a full or read-only disk
        say_once(f"Compiling, as every run must while {folder.parent} cannot be written.")
        return _compiled(function, signature, for_c, None)


def _compiled(
    function: Callable[..., object], signature: Signature, for_c: bool, folder: Path | None
) -> Any:
    settings = numba.config
    options = {"error_model": "numpy", "cache": folder is not None}
    usual, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        if for_c:
            return numba.cfunc(signature, **options)(function)
        return numba.njit(signature, nogil=True, **options)(function)
    finally:
        settings.CACHE_DIR = usual


def _digest(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.nb?")):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest().encode()


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / _DIGEST).read_bytes() == _digest(folder)
    except OSError:
        return False
