"""A model as files that stand alone."""

from importlib import import_module
from pathlib import Path

from shoplang.files import write_atomically
from shoplang.ir.dump import dump_ir
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.lowering import lower


def export(model: Model, to: str, path: Path) -> None:
    """`to` is "ir", "minizinc" (for which `path` is a folder), "pyomo", "lp" or "mps"."""
    model.require_not_input(path)
    if to == "ir":
        write_atomically(path, dump_ir(model))
    elif not isinstance(model.ir, Shop):
        import_module("shoplang.lines.exporting").export(model.ir, to, path)
    elif to == "minizinc":
        import_module("shoplang.backends.minizinc").export(lower(model.ir).core, path)
    else:
        import_module("shoplang.backends.mip").export(lower(model.ir).core, to, path)
