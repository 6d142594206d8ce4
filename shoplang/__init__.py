"""shoplang: a small language for planning a factory. The names here are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shoplang.api import Model, Result, ShopError, load, load_plan, simulate, solve, verify

__all__ = ["Model", "Result", "ShopError", "load", "load_plan", "simulate", "solve", "verify"]


def __getattr__(name: str) -> Any:
    """Loads the API on first use, so that the command line pays only for what it runs."""
    if name in __all__:
        return getattr(import_module("shoplang.api"), name)
    raise AttributeError(f"module 'shoplang' has no attribute {name!r}")
