"""The syntax tree. A statement's `span` is its name, or else its first word; an expression's is all of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from shoplang.diagnostics import Span
from shoplang.exact import Num


class Constant(NamedTuple):
    value: Num | str
    span: Span


class Duration(NamedTuple):
    amount: Num
    unit: str
    span: Span


class Name(NamedTuple):
    word: str
    span: Span


class ListOf(NamedTuple):
    items: tuple[Expression, ...]
    span: Span


class Selection(NamedTuple):
    """`for variable in source where condition`."""

    variable: Name
    source: Expression
    condition: Expression | None
    span: Span


class Comprehension(NamedTuple):
    item: Expression
    selections: tuple[Selection, ...]
    span: Span


class Record(NamedTuple):
    fields: tuple[Setting, ...]
    span: Span


class Interval(NamedTuple):
    low: Expression
    high: Expression | None
    span: Span


class Unary(NamedTuple):
    operator: str
    operand: Expression
    span: Span


class Binary(NamedTuple):
    operator: str
    left: Expression
    right: Expression
    span: Span


class Conditional(NamedTuple):
    condition: Expression
    then: Expression
    otherwise: Expression
    span: Span


class Call(NamedTuple):
    function: Name
    arguments: tuple[Expression, ...]
    span: Span


class Index(NamedTuple):
    target: Expression
    subscript: tuple[Expression, ...]
    span: Span


class Attribute(NamedTuple):
    target: Expression
    word: str
    span: Span


class Block(NamedTuple):
    """`span` and `end` are its braces."""

    statements: tuple[Statement, ...]
    span: Span
    end: Span


class Setting(NamedTuple):
    """`key: value`, or a clause such as `takes 5`."""

    key: str
    value: Expression
    span: Span


class Param(NamedTuple):
    name: str
    default: Expression
    span: Span


class Let(NamedTuple):
    """With `parameters` it is a function."""

    name: str
    parameters: tuple[Name, ...] | None
    value: Expression
    span: Span


class Loop(NamedTuple):
    selection: Selection
    body: Block
    span: Span


class Branch(NamedTuple):
    condition: Expression
    then: Block
    otherwise: Block | Branch | None
    span: Span


class Definition(NamedTuple):
    name: str
    parameters: tuple[Name, ...]
    body: Block
    span: Span


class Use(NamedTuple):
    name: str
    arguments: tuple[Expression, ...]
    span: Span


class Import(NamedTuple):
    """`target` is a path, or if `is_module` a dotted name."""

    target: str
    is_module: bool
    overrides: tuple[Setting, ...]
    span: Span


class Column(NamedTuple):
    name: str
    type: Name
    options: tuple[Name, ...]
    is_key: bool
    header: str | None
    default: Expression | None
    span: Span


class Table(NamedTuple):
    kind: str
    """Either "table" or "matrix"."""
    name: str
    path: Expression
    columns: tuple[Column, ...]
    span: Span


class Declaration(NamedTuple):
    """A part of the plant, whose `kind` is its first word.

    `subject` is the need of a `hold` or `transport`, the machines of a `setup`, or the title of a `shop`.
    """

    kind: str
    name: str | None
    subscript: tuple[Expression, ...]
    subject: Expression | None
    clauses: tuple[Setting, ...]
    body: Block | None
    span: Span

    @property
    def statements(self) -> tuple[Statement, ...]:
        return (*self.clauses, *(self.body.statements if self.body else ()))


class Directive(NamedTuple):
    """`require`, `minimize` (a value for each rank), `plan` or `expect`."""

    kind: str
    values: tuple[Expression, ...]
    span: Span


class Comment(NamedTuple):
    text: str
    span: Span


class Source(NamedTuple):
    statements: tuple[Statement, ...]
    comments: tuple[Comment, ...]


Expression: TypeAlias = (
    Constant
    | Duration
    | Name
    | ListOf
    | Comprehension
    | Record
    | Interval
    | Unary
    | Binary
    | Conditional
    | Call
    | Index
    | Attribute
)
Statement: TypeAlias = (
    Setting | Param | Let | Loop | Branch | Definition | Use | Import | Table | Declaration | Directive
)


def walk(root: tuple[object, ...]) -> Iterator[object]:
    """`root` and every node under it, in no set order."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending += [part for part in node if isinstance(part, tuple) and type(part) is not Span]
