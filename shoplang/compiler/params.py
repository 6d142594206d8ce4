"""Values for parameters, from the command line or from Python."""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from shoplang.compiler.expressions import CONSTANTS, Expressions
from shoplang.compiler.faults import Fault
from shoplang.compiler.functions import BUILTINS
from shoplang.compiler.operators import checked
from shoplang.compiler.values import NUMBERS, Items, Scope, Symbol, Value, describe, label, suggest
from shoplang.diagnostics import ShopError, Span
from shoplang.grammar import nodes as n
from shoplang.grammar import parse_expression
from shoplang.ir.model import Json
from shoplang.tables.columns import exact


class Params:
    def __init__(self, expressions: Expressions, given: Mapping[str, object]) -> None:
        self._expressions, self._given = expressions, given
        self.declared: dict[str, Span] = {}
        self.recorded: dict[str, Json] = {}
        """What was given, in a form that JSON holds and that gives the same values again."""

    def value(self, node: n.Param, default: Value, is_passed_on: bool, scope: Scope) -> Value:
        """An importer that has a parameter of this name, and passes a value on, has already taken what was given."""
        first = self.declared.setdefault(node.name, node.span)
        if first is not node.span and first.file == node.span.file:
            raise Fault(f"the parameter `{node.name}` is declared twice", f"it is first declared on line {first.line}")
        if node.name not in self._given or (is_passed_on and first is not node.span):
            return default
        given = self._given[node.name]
        try:
            value = self._read(given, default, scope)
            _check_kind(value, default)
        except Fault as fault:
            shown = given if isinstance(given, str) else repr(given)
            raise Fault(f"`{node.name}` cannot be set to `{shown[:80]}`: {fault.message}", fault.hint) from None
        self.recorded[node.name] = value if type(default) is str else _recorded(value, given)
        return value

    def report_unknown(self, file: str) -> None:
        for position, name in enumerate(name for name in self._given if name not in self.declared):
            hint = (
                suggest(str(name), self.declared, "its parameters are")
                if self.declared
                else f"add `param {name} = ...`"
            )
            self._expressions.session.log.error(
                f"the model has no parameter `{name}`", Span(file, length=position), hint
            )

    def _read(self, given: object, default: Value, scope: Scope) -> Value:
        if not isinstance(given, str):
            value = self._from_python(given)
            return label(value) if type(default) is str and type(value) in NUMBERS else value
        if type(default) is str:
            return given
        try:
            node = parse_expression(given, "--set")
        except ShopError as error:
            raise Fault(
                error.diagnostics[0].message, "write a value as a model would, such as `3` or `90min`"
            ) from None
        return self._expressions.compile(node)(scope | CONSTANTS)

    def _from_python(self, given: Any) -> Value:
        session = self._expressions.session
        if type(given).__module__ == "numpy":
            return self._from_python(given.tolist())
        if given is None or isinstance(given, bool | str):
            return given
        if isinstance(given, int | Fraction):
            return checked(Fraction(given))
        if isinstance(given, float | Decimal) and math.isfinite(given):
            return checked(exact(given))
        if isinstance(given, timedelta):
            return session.clock.elapsed(given)
        if isinstance(given, date | datetime):
            return BUILTINS["date"].run(session, given.isoformat())
        if isinstance(given, Mapping):
            return {str(key): self._from_python(item) for key, item in given.items()}
        if isinstance(given, list | tuple | range):
            return Items(map(self._from_python, given))
        raise Fault("that is no value of the language", "give a number, a text, a truth value, a list or a dict")


def _check_kind(value: Value, default: Value) -> None:
    if type(default) is bool and type(value) is not bool and value is not None:
        raise Fault("it is either true or false", "write `true` or `false`")
    if type(default) in NUMBERS and isinstance(value, str | bool | Symbol):
        raise Fault(f"it is a number, and this is {describe(value)}", "write a number, such as `3`, `0.5` or `90min`")


def _recorded(value: Value, given: object) -> Json:
    if type(value) is not str:
        try:
            return _plain(value)
        except ValueError:
            pass
    return given if isinstance(given, str) else _spelt(value)


def _plain(value: Value) -> Json:
    """Raises `ValueError` for a value that JSON cannot hold exactly."""
    if type(value) is Fraction and exact(float(value)) == value:
        return float(value)
    if type(value) is Items:
        return [_plain(item) for item in value]
    if type(value) is dict:
        return {key: _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, int | str):
        return value
    raise ValueError


def _spelt(value: Value) -> str:
    """An expression for a value that came from Python."""
    if type(value) is Items:
        return f"[{', '.join(map(_spelt, value))}]"
    if type(value) is dict:
        return f"{{ {', '.join(f'{key}: {_spelt(item)}' for key, item in value.items())} }}"
    if type(value) is str:
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return "none" if value is None else label(value)
