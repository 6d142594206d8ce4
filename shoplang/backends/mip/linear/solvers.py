"""Which solvers can run here."""

from importlib import metadata

from shoplang.backends import Availability
from shoplang.diagnostics import UnsupportedError, did_you_mean

_PACKAGES = {"cbc": "apt install coinor-cbc", "glpk": "apt install glpk-utils"}


def availability(solver: str = "highs") -> Availability:
    """The solver's version, or how to get it."""
    try:
        pyomo, highs = metadata.version("pyomo"), metadata.version("highspy")
    except metadata.PackageNotFoundError:
        return Availability(None, "pip install pyomo highspy")
    if solver == "highs":
        return Availability(highs, f"HiGHS, with Pyomo {pyomo}")

    from shoplang.backends.mip.linear import others

    if solver not in (names := others.known_names()):
        return Availability(None, did_you_mean(solver, names) or "`pyomo help --solvers` lists the names")
    if version := others.version_of(solver):
        return Availability(version, f"{solver}, with Pyomo {pyomo}")
    return Availability(None, _PACKAGES.get(solver, "install it, with its licence, where Pyomo finds it"))


def require_solver(solver: str) -> None:
    version, detail = availability(solver)
    if version is None:
        raise UnsupportedError(f"the MIP solver `{solver}` is not installed", hint=detail)
