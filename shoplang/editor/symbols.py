"""The names that a model declares, with where each can be seen from."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from shoplang.compiler.limits import MODEL_BYTES
from shoplang.compiler.program import import_path
from shoplang.diagnostics import ShopError, Span
from shoplang.files import read_text
from shoplang.grammar import nodes as n
from shoplang.grammar import parse

Place: TypeAlias = tuple[int, int]
"""A line and a column, from 1."""

_EVERYWHERE = ((0, 0), (10**9, 0))
_MOST_REPAIRS = 6
_DANGLING_DOT = re.compile(r"(?<=[\w\]])\.(?=[\s;,)}\]]|$)")


class Symbol(NamedTuple):
    name: str
    kind: str
    """The word that declares it, or "variable", "function", "column" or "property"."""
    span: Span
    scope: tuple[Place, Place] = _EVERYWHERE
    source: n.Expression | None = None
    """What its value, or each of its rows, comes from."""
    members: tuple["Symbol", ...] = ()
    """A table's columns, or a job's operations."""


class Symbols:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.texts = {file: text}
        self.all: list[Symbol] = []
        self.imports: dict[int, Span] = {}
        """By line of the main file, the file that it imports."""
        self._add(_statements(text, file), _EVERYWHERE[1], "top")

    def visible(self, place: Place) -> dict[str, Symbol]:
        """By name. A value hides a resource, and an inner name an outer one."""
        seen = (each for each in self.all if each.kind != "property" and each.scope[0] <= place <= each.scope[1])
        return {each.name: each for each in sorted(seen, key=lambda each: each.scope[0])}

    def members(self, name: str, place: Place) -> tuple[Symbol, ...]:
        """What may follow `name.` or `name[...].`"""
        if name in ("prev", "next", "machine"):
            return tuple({each.name: each for each in self.all if each.kind == "property"}.values())
        symbol = self.visible(place).get(name)
        for _ in self.all:
            if symbol is None or symbol.members or symbol.source is None:
                break
            root = _root(symbol.source)
            seen_from = _place(root.span) if root and root.span.file == self.file else place
            symbol = self.visible(seen_from).get(root.word) if root else None
        if symbol is not None and symbol.members:
            return symbol.members
        return tuple(
            {column.name: column for each in self.all if each.kind == "table" for column in each.members}.values()
        )

    def _add(self, statements: Sequence[n.Statement], end: Place, inside: str) -> None:
        for node in statements:
            is_own = node.span.file == self.file
            if not is_own and inside not in ("top", "job") and not isinstance(node, n.Declaration):
                end = (0, 0)
            scope = (_place(node.span), end) if is_own else ((0, 1), end)
            self.all += self._declared(node, scope, inside)
            for block, kind in _blocks(node, inside):
                self._add(block.statements, _place(block.end) if is_own else (0, 0), kind)
            if is_own:
                self.all += _loop_variables(node)

    def _declared(self, node: n.Statement, scope: tuple[Place, Place], inside: str) -> Iterator[Symbol]:
        match node:
            case n.Param(name, _, span):
                yield Symbol(name, "param", span, scope)
            case n.Let(name, parameters, value, span):
                yield Symbol(name, "let" if parameters is None else "function", span, scope, value)
                if parameters is None and inside in ("job", "op", "mode", "machine", "vehicle"):
                    yield Symbol(name, "property", span)
                own = (scope[0], _end_of(value))
                yield from (Symbol(each.word, "variable", each.span, own) for each in parameters or ())
            case n.Definition(name, parameters, body, span):
                yield Symbol(name, "def", span)
                own = (scope[0], _place(body.end) if span.file == self.file else (0, 0))
                yield from (Symbol(each.word, "variable", each.span, own) for each in parameters)
            case n.Table(kind, name, _, columns, span):
                yield Symbol(name, kind, span, scope, None, tuple(Symbol(c.name, "column", c.span) for c in columns))
            case n.Declaration(kind, name, span=span) if name and kind in (
                "machine",
                "pool",
                "vehicle",
                "stock",
                "job",
                "op",
            ):
                inner = (each for each in n.walk(node) if isinstance(each, n.Declaration) and each.kind == "op")
                operations = tuple(Symbol(each.name or "", "op", each.span) for each in inner) if kind == "job" else ()
                yield Symbol(name, kind, span, ((0, 0), scope[1]) if kind == "op" else _EVERYWHERE, None, operations)
            case n.Import():
                self._follow(node)

    def _follow(self, node: n.Import) -> None:
        with suppress(ShopError):
            path = import_path(node).resolve()
            if node.span.file == self.file:
                self.imports[node.span.line or 0] = Span(str(path), 1, 1, 0)
            if str(path) not in self.texts:
                self.texts[str(path)] = read_text(path, limit=MODEL_BYTES)
                self._add(_statements(self.texts[str(path)], str(path)), _EVERYWHERE[1], "top")


def _statements(text: str, file: str) -> Sequence[n.Statement]:
    """A text that is being typed is often broken. Its faulty lines are left out, all but their braces."""
    text = _DANGLING_DOT.sub(" ", text) + "\n}" * (text.count("{") - text.count("}"))
    for _ in range(_MOST_REPAIRS):
        try:
            return parse(text, file).statements
        except ShopError as error:
            lines = text.split("\n")
            for at in {each.span.line - 1 for each in error.diagnostics if each.span and each.span.line}:
                at -= at > 0 and lines[at].strip() in ("", "}")  # the line before ran on into it
                balance = lines[at].count("{") - lines[at].count("}")
                lines[at] = "if true {" * balance + "}" * -balance
            text = "\n".join(lines)
    return ()


def _blocks(node: n.Statement, inside: str) -> Iterator[tuple[n.Block, str]]:
    if isinstance(node, n.Declaration | n.Loop | n.Definition) and node.body:
        yield node.body, node.kind if isinstance(node, n.Declaration) else inside
    elif isinstance(node, n.Branch):
        yield node.then, inside
        if isinstance(node.otherwise, n.Block):
            yield node.otherwise, inside
        elif node.otherwise:
            yield from _blocks(node.otherwise, inside)


def _loop_variables(node: n.Statement) -> Iterator[Symbol]:
    """Those of the statement's own loop and comprehensions."""
    if isinstance(node, n.Loop):
        variable = node.selection.variable
        yield Symbol(
            variable.word,
            "variable",
            variable.span,
            (_place(variable.span), _place(node.body.end)),
            node.selection.source,
        )
    parts = (part for part in vars(node).values() if not isinstance(part, n.Block | n.Branch))
    for each in (each for part in parts for each in n.walk(part) if isinstance(each, n.Comprehension)):
        for variable, source in ((one.variable, one.source) for one in each.selections):
            yield Symbol(variable.word, "variable", variable.span, (_place(each.span), _end_of(each)), source)


def _root(source: n.Expression) -> n.Name | None:
    """The table, or the other name, that rows come from."""
    match source:
        case n.Name():
            return source
        case n.Index(target):
            return _root(target)
        case n.Comprehension(n.Name(word), selections):
            return next((_root(each.source) for each in selections if each.variable.word == word), None)
        case n.Call(function, arguments):
            return _root(arguments[0]) if function.word in ("sort", "distinct") and arguments else function
    return None


def _place(span: Span) -> Place:
    return span.line or 0, span.column or 0


def _end_of(value: n.Expression) -> Place:
    spans = (each.span for each in n.walk(value) if hasattr(each, "span"))
    return max((span.line or 0, (span.column or 0) + span.length + 1) for span in spans)
