"""`shop doctor`."""

import platform
from importlib import metadata

from shoplang.cli import options
from shoplang.cli.output import print_json
from shoplang.files import cache_folder
from shoplang.reports.text import columns, printable


def command(mip_solver: options.MipSolver = "highs", as_json: options.AsJson = False) -> None:
    """Show which back ends work, and how to get the rest."""
    from shoplang import backends

    found = {name: backends.availability(name, mip_solver) for name in backends.NAMES}
    compiled = found["native"].version is not None and _kernels_are_compiled()
    version, python, cache = metadata.version("shoplang"), platform.python_version(), str(cache_folder())
    if as_json:
        listed = {name: {"available": each.version is not None, **each._asdict()} for name, each in found.items()}
        about = {"format": 1, "status": "ok", "version": version, "python": python, "cache": cache}
        print_json({**about, "backends": listed, "kernels_compiled": compiled})
        return
    print(f"shoplang {version} on Python {python}, with its cache in {printable(cache)}")
    rows = [
        (name, "missing", f"to get it: {each.detail}") if each.version is None else (name, each.version, each.detail)
        for name, each in found.items()
    ]
    print("\n".join(columns(rows)))
    if compiled:
        print("The native kernels are compiled.")
    else:
        print(
            "The native kernels are not compiled yet. The first search starts that, and so does `shop setup kernels`."
        )


def _kernels_are_compiled() -> bool:
    from shoplang.kernels.compiling import missing

    return not missing()
