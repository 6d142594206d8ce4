"""Where a solver comes from: an installed MiniZinc that has it, or else MiniZinc's WebAssembly build under Node."""

import sys
import warnings
from pathlib import Path
from typing import NamedTuple

from shoplang.backends import Availability
from shoplang.backends.minizinc.running import fetching
from shoplang.diagnostics import UnsupportedError

_HERE = Path(__file__).parent
_LARGEST = {"chuffed": 500_000_000, "gecode": 1_000_000_000}
"""Both count in 32 bits. Chuffed's variables stop here, and Gecode needs room to add two numbers."""


class Runtime(NamedTuple):
    """One way to run one solver."""

    solver: str
    version: str
    detail: str
    command: tuple[str, ...]
    """Reads a request as one line of JSON, answers in MiniZinc's JSON stream, and ends when its input is closed."""
    flags: frozenset[str]
    """The options that the solver takes."""

    @property
    def title(self) -> str:
        return self.solver.capitalize()

    @property
    def largest(self) -> int:
        """The largest number that a model may hold or reach."""
        return largest_number(self.solver)


def largest_number(solver: str) -> int:
    return _LARGEST[solver]


def availability(solver: str) -> Availability:
    runtime = _find(solver)
    return Availability(runtime.version, runtime.detail) if runtime else Availability(None, f"shop setup {solver}")


def require_runtime(solver: str) -> Runtime:
    runtime = _find(solver)
    if runtime is None:
        hint = f"run `shop setup {solver}`, which needs no root"
        raise UnsupportedError(f"the solver {solver.capitalize()} is not installed", hint=hint)
    return runtime


def _find(solver: str) -> Runtime | None:
    return installed(solver) or webassembly(solver)


def installed(solver: str) -> Runtime | None:
    """A MiniZinc that is too old, or does not start, counts as none."""
    with warnings.catch_warnings(action="ignore"):
        try:
            import minizinc

            driver = minizinc.Driver.find()
            known = driver.available_solvers().get(solver, []) if driver else []
        except Exception:  # the package runs whatever is called `minizinc`, and fails in many ways on a broken one
            return None
    found = next((each for each in known if each.id.endswith(f".{solver}")), None)
    if found is None:
        return None
    detail = f"through MiniZinc {'.'.join(map(str, driver.parsed_version))} at {driver.executable}"
    command = (sys.executable, "-P", str(_HERE / "installed_child.py"), str(driver.executable), found.id)
    flags = frozenset((*found.stdFlags, *(flag[0] for flag in found.extraFlags)))
    return Runtime(solver, found.version, detail, command, flags)


def webassembly(solver: str) -> Runtime | None:
    node = fetching.find_node() if fetching.is_fetched() else None
    if node is None:
        return None
    version, identifier, flags = fetching.SOLVERS[solver]
    detail = f"through the WebAssembly build of MiniZinc {fetching.MINIZINC_VERSION}, under {node}"
    command = (str(node), str(_HERE / "webassembly_child.cjs"), str(fetching.build_folder().absolute()), identifier)
    return Runtime(solver, version, detail, command, frozenset(flags))
