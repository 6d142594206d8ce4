"""A model's IR as JSON, and back."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.files import read_text
from shoplang.ir.integrity import flaws
from shoplang.ir.line import Line
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop

FORMAT = 1
_MOST_TOLD = 10
_AGAIN = "write it again with `shop compile MODEL --to ir`"


def dump_ir(model: Model) -> str:
    """The IR's own fields stand at the top level, beside `format` and what the model was loaded with."""
    fields = _adapter(model.ir.kind).dump_python(model.ir, mode="json")
    given = {"params": model.params, "durations": model.durations}
    return json.dumps({"format": FORMAT, **given, **fields}, ensure_ascii=False)


def read_ir(path: Path, text: str | None = None) -> Model:
    """`text` stands in for the file. Whatever it holds, the result keeps the promises of the IR's classes."""
    text = read_text(path) if text is None else text
    document = _document(text, str(path))
    span = Span(str(path), 1, 1)
    try:
        ir: Shop | Line = _adapter(document["kind"]).validate_json(text)
    except ValidationError as error:
        found = [f"`{'.'.join(map(str, each['loc']))}`: {each['msg'].lower()}" for each in error.errors()[:_MOST_TOLD]]
    else:
        found = [flaw for flaw, _ in zip(flaws(ir), range(_MOST_TOLD), strict=False)]
    params, durations = document.get("params", {}), document.get("durations")
    if not isinstance(params, dict) or not isinstance(durations, str | None):
        found.append("`params` must be an object, and `durations` a text")
    if found:
        raise ShopError(Diagnostic(f"this compiled model is damaged: {flaw}", span, _AGAIN) for flaw in found)
    return Model(ir, str(path), params=params, durations=durations)


def _document(text: str, file: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ShopError(
            f"this is not JSON: {error.msg.lower()}", Span(file, error.lineno, error.colno), _AGAIN
        ) from None
    except (ValueError, RecursionError):
        raise ShopError("this JSON has a number or a nesting beyond all limits", Span(file, 1, 1), _AGAIN) from None
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is int and version > FORMAT:
        message = f"this compiled model has format {version}, and this shoplang reads format {FORMAT}"
        raise ShopError(message, Span(file, 1, 1), f"upgrade shoplang, or {_AGAIN}")
    if version != FORMAT or document.get("kind") not in ("shop", "line"):
        is_plan = version == FORMAT and "status" in document
        hint = "it looks like a plan; name the model first, and then the plan" if is_plan else _AGAIN
        raise ShopError("this is not a compiled model", Span(file, 1, 1), hint)
    return dict(document)


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(Line if kind == "line" else Shop)
