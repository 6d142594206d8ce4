"""Back ends. Each sees only Core, and posts its plans and bounds on a board. Each is imported when it runs."""

from importlib import import_module, metadata
from typing import NamedTuple

from shoplang.backends.board import Board, Settings
from shoplang.core.model import Core, Solution

NAMES = ("auto", "native", "cpsat", "chuffed", "gecode", "mip")
MINIZINC_SOLVERS = ("chuffed", "gecode")


class Availability(NamedTuple):
    version: str | None
    """`None` if it is missing."""
    detail: str
    """How it runs, or the exact command that would get it."""


def run(name: str, core: Core, settings: Settings, board: Board[Solution]) -> None:
    """Search with the back end `name` until the deadline, or until the board is finished."""
    if name in MINIZINC_SOLVERS:
        import_module("shoplang.backends.minizinc").solve(name, core, settings, board)
    else:
        import_module(f"shoplang.backends.{'lns' if settings.method == 'lns' else name}").solve(core, settings, board)


def availability(name: str, mip_solver: str = "highs") -> Availability:
    found: Availability
    if name in MINIZINC_SOLVERS:
        found = import_module("shoplang.backends.minizinc").availability(name)
    elif name == "mip":
        found = import_module("shoplang.backends.mip").availability(mip_solver)
    elif name == "auto":
        parts = [availability("native"), availability("cpsat")]
        absent = [part for part in parts if part.version is None]
        found = absent[0] if absent else Availability(metadata.version("shoplang"), "native and cpsat together")
    elif name == "native":
        found = _from_package("numba", "shoplang's own search, compiled by Numba")
    else:
        found = _from_package("ortools", "CP-SAT from OR-Tools")
    return found


def _from_package(package: str, detail: str) -> Availability:
    try:
        return Availability(metadata.version(package), detail)
    except metadata.PackageNotFoundError:
        return Availability(None, f"pip install {package}")
