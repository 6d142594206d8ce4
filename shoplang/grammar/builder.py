"""Makes a syntax node for each rule of the grammar, as the parser reduces it."""

import re
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

from lark import Token, Transformer, v_args

from shoplang.diagnostics import ShopError, Span
from shoplang.exact import SECONDS, simplest
from shoplang.grammar import nodes as n

current_file: ContextVar[str] = ContextVar("current_file")

_NUMBER = re.compile(r"([0-9]+(?:_[0-9]+)*(?:\.[0-9]+)?(?:[eE]([-+]?[0-9]+))?)(.*)")
_MOST_DIGITS = 60
_ESCAPES = {'"': '"', "\\": "\\"}


def span_of(token: Token) -> Span:
    return Span(current_file.get(), token.line, token.column, len(token))


def _cover(first: Span, last: Span) -> Span:
    """From `first` to the end of `last`, if they share a line."""
    if first.line != last.line or first.column is None or last.column is None:
        return first
    return Span(first.file, first.line, first.column, last.column + last.length - first.column)


def _unquoted(token: Token) -> str:
    """Any other backslash stands for itself, as in a Windows path."""
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[0]), token[1:-1])


@v_args(inline=True)
class Builder(Transformer[Token, Any]):
    def source(self, *statements: n.Statement) -> tuple[n.Statement, ...]:
        return statements

    def block(self, *parts: Any) -> n.Block:
        return n.Block(parts[1:-1], span_of(parts[0]), span_of(parts[-1]))

    def setting(self, key: Token, value: n.Expression) -> n.Setting:
        return n.Setting(key.value, value, span_of(key))

    clause = setting

    def param(self, name: Token, default: n.Expression) -> n.Param:
        return n.Param(name.value, default, span_of(name))

    def let(self, name: Token, value: n.Expression) -> n.Let:
        return n.Let(name.value, None, value, span_of(name))

    def function(self, name: Token, parameters: tuple[n.Name, ...], value: n.Expression) -> n.Let:
        return n.Let(name.value, parameters, value, span_of(name))

    def parameters(self, *tokens: Token) -> tuple[n.Name, ...]:
        names = tuple(map(self.name, tokens[1:-1]))
        for position, name in enumerate(names):
            if name.word in tokens[1 : position + 1]:
                raise ShopError(f"`{name.word}` is in this list twice", name.span, "give each its own name")
        return names

    def loop(self, selection: n.Selection, body: n.Block) -> n.Loop:
        return n.Loop(selection, body, selection.span)

    def selection(
        self, word: Token, variable: Token, _: Token, source: n.Expression, condition: n.Expression | None
    ) -> n.Selection:
        return n.Selection(self.name(variable), source, condition, span_of(word))

    def branch(self, word: Token, condition: n.Expression, then: n.Block, otherwise: n.Block | None) -> n.Branch:
        return n.Branch(condition, then, otherwise, span_of(word))

    def definition(self, name: Token, parameters: tuple[n.Name, ...] | None, body: n.Block) -> n.Definition:
        return n.Definition(name.value, parameters or (), body, span_of(name))

    def use(self, name: Token, arguments: n.ListOf | None) -> n.Use:
        return n.Use(name.value, arguments.items if arguments else (), span_of(name))

    def include(self, _: Token, target: Token | n.Name, overrides: tuple[n.Setting, ...] | None) -> n.Import:
        if isinstance(target, Token):
            return n.Import(_unquoted(target), False, overrides or (), span_of(target))
        return n.Import(target.word, True, overrides or (), target.span)

    def module(self, *words: Token) -> n.Name:
        return n.Name(".".join(words), _cover(span_of(words[0]), span_of(words[-1])))

    def overrides(self, *parts: Any) -> tuple[Any, ...]:
        return parts[1:-1]

    columns = overrides

    def table(self, word: Token, name: Token, path: n.Expression, columns: tuple[n.Column, ...] | None) -> n.Table:
        return n.Table(word.value, name.value, path, columns or (), span_of(name))

    def column(
        self,
        name: Token,
        kind: Token,
        options: tuple[n.Name, ...] | None,
        marks: tuple[Token | n.Among, ...],
        default: n.Expression | None,
    ) -> n.Column:
        header = next((_unquoted(mark) for mark in marks if isinstance(mark, Token) and mark.type == "STRING"), None)
        among = next((mark for mark in marks if isinstance(mark, n.Among)), None)
        is_key = "key" in marks
        return n.Column(name.value, self.name(kind), options or (), is_key, header, among, default, span_of(name))

    def among(self, _: Token, table: Token, column: Token | None) -> n.Among:
        return n.Among(table.value, column and column.value, span_of(table))

    def marks(self, *parts: Any) -> tuple[Any, ...]:
        return parts

    clauses = label = marks

    def named(self, word: Token, label: tuple[Token, n.ListOf | None] | None, body: n.Block | None) -> n.Declaration:
        return self.task(word, label, (), body)

    def task(
        self,
        word: Token,
        label: tuple[Token, n.ListOf | None] | None,
        clauses: tuple[n.Setting, ...],
        body: n.Block | None,
    ) -> n.Declaration:
        if label is None:
            return n.Declaration(word.value, None, (), None, clauses, body, span_of(word))
        name, subscript = label
        return n.Declaration(
            word.value, name.value, subscript.items if subscript else (), None, clauses, body, span_of(name)
        )

    def about(self, word: Token, *parts: Any) -> n.Declaration:
        subject = parts[-2] if len(parts) > 1 else None
        return n.Declaration(word.value, None, (), subject, (), parts[-1], span_of(word))

    def require(self, word: Token, *values: n.Expression) -> n.Directive:
        return n.Directive(word.value, values, span_of(word))

    minimize = plan = expect = require

    def conditional(
        self, word: Token, condition: n.Expression, then: n.Expression, otherwise: n.Expression
    ) -> n.Conditional:
        return n.Conditional(condition, then, otherwise, _cover(span_of(word), otherwise.span))

    def binary(self, left: n.Expression, operator: Token, right: n.Expression) -> n.Binary:
        return n.Binary(operator.value, left, right, _cover(left.span, right.span))

    def outside(self, left: n.Expression, _: Token, operator: Token, right: n.Expression) -> n.Unary:
        inside = self.binary(left, operator, right)
        return n.Unary("not", inside, inside.span)

    def unary(self, operator: Token, operand: n.Expression) -> n.Unary:
        return n.Unary(operator.value, operand, _cover(span_of(operator), operand.span))

    def interval(self, low: n.Expression, dots: Token, high: n.Expression | None) -> n.Interval:
        return n.Interval(low, high, _cover(low.span, high.span if high else span_of(dots)))

    def call(self, name: Token, arguments: n.ListOf) -> n.Call:
        return n.Call(self.name(name), arguments.items, _cover(span_of(name), arguments.span))

    def index(self, target: n.Expression, subscript: n.ListOf) -> n.Index:
        return n.Index(target, subscript.items, _cover(target.span, subscript.span))

    def attribute(self, target: n.Expression, name: Token) -> n.Attribute:
        return n.Attribute(target, name.value, _cover(target.span, span_of(name)))

    def name(self, token: Token) -> n.Name:
        return n.Name(token.value, span_of(token))

    def number(self, token: Token) -> n.Constant | n.Duration:
        span = span_of(token)
        found = _NUMBER.fullmatch(token)
        assert found is not None
        digits, exponent, unit = found.groups()
        if len(digits) > _MOST_DIGITS or abs(int(exponent or 0)) > _MOST_DIGITS:
            raise ShopError(f"this number has more than {_MOST_DIGITS} digits", span, "for no top, write `10..`")
        if unit and unit not in SECONDS:
            hint = "the units are `s`, `min`, `h` and `d`; add times of two units, as in `1h + 30min`"
            raise ShopError(f"`{unit}` is not a unit of time", span, hint)
        amount = int(digits) if digits.isdigit() else simplest(Fraction(digits))
        return n.Duration(amount, unit, span) if unit else n.Constant(amount, span)

    def text(self, token: Token) -> n.Constant:
        return n.Constant(_unquoted(token), span_of(token))

    def bracketed(self, _: Token, inner: n.Expression, __: Token) -> n.Expression:
        return inner

    def items(self, *parts: Any) -> n.ListOf:
        return n.ListOf(parts[1:-1], _cover(span_of(parts[0]), span_of(parts[-1])))

    def comprehension(self, *parts: Any) -> n.Comprehension:
        return n.Comprehension(parts[1], parts[2:-1], _cover(span_of(parts[0]), span_of(parts[-1])))

    def record(self, *parts: Any) -> n.Record:
        seen = set()
        for field in parts[1:-1]:
            if field.key in seen:
                raise ShopError(f"this record has `{field.key}` twice", field.span, "remove one of them")
            seen.add(field.key)
        return n.Record(parts[1:-1], _cover(span_of(parts[0]), span_of(parts[-1])))
