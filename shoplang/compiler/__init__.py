"""From a model's text and tables to the IR.

Evaluation (`program`, `statements`, `expressions`) runs the text and leaves a tree of drafts. Assembly (`shops`,
`lines`) resolves the names in them, runs setups and transport for the pairs that can occur, and checks the whole.
"""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from shoplang.compiler.directives import confidence
from shoplang.compiler.faults import Fault
from shoplang.compiler.goals import Goals
from shoplang.compiler.limits import deep_stack
from shoplang.compiler.lines import line_of
from shoplang.compiler.program import Program
from shoplang.compiler.shops import shop_of
from shoplang.compiler.unknown_names import report_unknown_names
from shoplang.diagnostics import ShopError, Span, UsageError
from shoplang.ir.line import LINE_METRICS, Line
from shoplang.ir.model import Model
from shoplang.ir.shop import METRICS, Planning, Shop
from shoplang.memory import collection_paused
from shoplang.tables.numbers import read_number

__all__ = ["load_model"]


def load_model(
    path: str | PathLike[str],
    *,
    params: Mapping[str, object] | None = None,
    sets: Mapping[str, str] | None = None,
    tables: Mapping[str, Any] | None = None,
    data: str | PathLike[str] | None = None,
    durations: str | None = None,
    text: str | None = None,
) -> Model:
    """Compile a `.shop` file, or read back the IR from a `.json` file. Raises `ShopError` with all faults found.

    `params` are Python values and `sets` the texts of `--set`; a text is an expression unless the default is a text.
    `tables` gives rows (dicts, or a data frame) in place of a table's file. `text` stands in for the file at `path`.
    """
    path, planning, given = Path(path), _planning(durations), {**(params or {}), **(sets or {})}
    with collection_paused(), deep_stack():
        if path.suffix.lower() == ".json":
            return _from_dump(path, text, given, bool(tables or data), durations)
        program = Program(path, text, given, tables or {}, None if data is None else Path(data))
        ir = _compiled(program, planning)
    warnings = tuple(program.session.log.warnings.values())
    folder = None if data is None else str(data)
    return Model(ir, str(path), warnings, program.params.recorded, durations, folder, program.sources)


def _compiled(program: Program, planning: Planning | None) -> Shop | Line:
    session, log = program.session, program.session.log
    try:
        top = program.run()
        is_line = any(top.of_kind("line"))
        goals = Goals(top, program.depths, LINE_METRICS if is_line else METRICS, log)
        ir = line_of(session, top, goals) if is_line else shop_of(session, top, goals, planning)
    except Fault as fault:
        raise ShopError(fault.message, fault.span or Span(program.file, 1, 1), "make that value smaller") from None
    except RecursionError:
        raise ShopError("the model is nested too deeply", Span(program.file, 1, 1), "flatten its lists") from None
    report_unknown_names(session)
    if log.has_errors:
        raise ShopError(log.errors())
    return ir


def _planning(durations: str | None) -> Planning | None:
    if durations is None:
        return None
    if durations in ("nominal", "mean"):
        return Planning(kind="nominal" if durations == "nominal" else "mean")
    try:
        return Planning(kind="confidence", confidence=confidence(read_number(str(durations), "."), None))
    except Fault:
        hint = "give `nominal`, `mean`, or a confidence between 0 and 1 such as 0.9"
        raise UsageError(f"durations cannot be planned as `{durations}`", hint=hint) from None


def _from_dump(
    path: Path, text: str | None, params: Mapping[str, object], has_data: bool, durations: str | None
) -> Model:
    from shoplang.ir.dump import read_ir

    model = read_ir(path, text)
    if has_data or any(model.params.get(name, params) != value for name, value in params.items()):
        message = f"`{path}` is a compiled model, so its parameters and data are fixed"
        raise UsageError(message, Span(str(path)), "load the `.shop` file that it was made from")
    planning = _planning(durations)
    if planning is None or not isinstance(model.ir, Shop):
        return model
    return replace(model, ir=replace(model.ir, planning=planning), durations=durations)
