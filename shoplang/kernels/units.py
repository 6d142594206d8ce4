"""The decorators, and the switch from interpreted to compiled kernels."""

import hashlib
import importlib
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, cached_property, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from shoplang.files import cache_folder, write_atomically
from shoplang.memory import collection_paused

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_unregistered: list[tuple[Callable[..., Any], bool]] = []
_lock = threading.RLock()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that other kernels call. Called from Python, it is interpreted."""
    _unregistered.append((function, False))
    return function


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """As `kernel`, for a short function in a hot loop: a call passes each array of a tuple as seven words or more."""
    _unregistered.append((function, True))
    return function


def entry(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a kernel that only Python calls. Once its unit is active it runs compiled, without the GIL."""
    unit = unit_of(function.__module__.rpartition(".")[0])

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        chosen = unit.compiled(function) if unit.active else function
        return chosen(*args, **kwargs)

    return call


class Unit:
    """A package of kernels. Its `warm()` calls each entry point once."""

    def __init__(self, package: str) -> None:
        self.package = package
        self.active = False
        self._compiled: dict[Callable[..., Any], Any] = {}

    @cached_property
    def folder(self) -> Path:
        """Where its machine code is cached."""
        files = [_origin("numba"), *sorted(_origin(self.package).parent.glob("*.py"))]
        files += sorted(Path(__file__).parent.glob("*.py"))
        stamps = [(str(file), file.stat().st_mtime_ns, file.stat().st_size) for file in files]
        key = hashlib.sha256(repr((sys.version, stamps)).encode()).hexdigest()[:16]
        return cache_folder() / "kernels" / f"{self.package.rpartition('.')[2]}-{key}"

    @property
    def cached(self) -> bool:
        return (self.folder / "ready").exists()

    def activate(self) -> None:
        """Run compiled from now on. What is not cached is compiled when it is first called."""
        self.active = True

    def compile(self) -> None:
        """Activate it, and fill its cache if that is empty."""
        self.activate()
        if not self.cached:
            with collection_paused():
                importlib.import_module(self.package).warm()
            if os.access(self.folder, os.W_OK):
                write_atomically(self.folder / "ready", "")

    def compiled(self, function: Callable[P, R]) -> Callable[P, R]:
        if function not in self._compiled:
            with _lock:
                if function not in self._compiled:
                    self._compiled[function] = self._jit(function)
        found: Callable[P, R] = self._compiled[function]
        return found

    def _jit(self, function: Callable[..., Any]) -> Any:
        import numba
        from numba.extending import register_jitable

        from shoplang.kernels import drafts

        while _unregistered:
            callee, inline = _unregistered.pop()
            register_jitable(pipeline_class=drafts.Inlined if inline else drafts.Called, **_OPTIONS)(callee)
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(self.folder)
        try:
            return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        except RuntimeError:  # there is no folder that it may write to
            return numba.njit(nogil=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = usual


@cache
def unit_of(package: str) -> Unit:
    return Unit(package)


def _origin(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return Path(spec.origin)
