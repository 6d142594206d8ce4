"""The syntax tree. A statement's `span` is its name, or else its first word; an expression's is all of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass
from typing import TypeAlias

from shoplang.diagnostics import Span
from shoplang.exact import Num


@dataclass(eq=False)
class Constant:
    value: Num | str
    span: Span


@dataclass(eq=False)
class Duration:
    amount: Num
    unit: str
    span: Span


@dataclass(eq=False)
class Name:
    word: str
    span: Span


@dataclass(eq=False)
class ListOf:
    items: tuple[Expression, ...]
    span: Span


@dataclass(eq=False)
class Selection:
    """`for variable in source where condition`."""

    variable: Name
    source: Expression
    condition: Expression | None
    span: Span


@dataclass(eq=False)
class Comprehension:
    item: Expression
    selections: tuple[Selection, ...]
    span: Span


@dataclass(eq=False)
class Record:
    fields: tuple[Setting, ...]
    span: Span


@dataclass(eq=False)
class Interval:
    low: Expression
    high: Expression | None
    span: Span


@dataclass(eq=False)
class Unary:
    operator: str
    operand: Expression
    span: Span


@dataclass(eq=False)
class Binary:
    operator: str
    left: Expression
    right: Expression
    span: Span


@dataclass(eq=False)
class Conditional:
    condition: Expression
    then: Expression
    otherwise: Expression
    span: Span


@dataclass(eq=False)
class Call:
    function: Name
    arguments: tuple[Expression, ...]
    span: Span


@dataclass(eq=False)
class Index:
    target: Expression
    subscript: tuple[Expression, ...]
    span: Span


@dataclass(eq=False)
class Attribute:
    target: Expression
    word: str
    span: Span


@dataclass(eq=False)
class Block:
    """`span` and `end` are its braces."""

    statements: tuple[Statement, ...]
    span: Span
    end: Span


@dataclass(eq=False)
class Setting:
    """`key: value`, or a clause such as `takes 5`."""

    key: str
    value: Expression
    span: Span


@dataclass(eq=False)
class Param:
    name: str
    default: Expression
    span: Span


@dataclass(eq=False)
class Let:
    """With `parameters` it is a function."""

    name: str
    parameters: tuple[Name, ...] | None
    value: Expression
    span: Span


@dataclass(eq=False)
class Loop:
    selection: Selection
    body: Block
    span: Span


@dataclass(eq=False)
class Branch:
    condition: Expression
    then: Block
    otherwise: Block | Branch | None
    span: Span


@dataclass(eq=False)
class Definition:
    name: str
    parameters: tuple[Name, ...]
    body: Block
    span: Span


@dataclass(eq=False)
class Use:
    name: str
    arguments: tuple[Expression, ...]
    span: Span


@dataclass(eq=False)
class Import:
    """`target` is a path, or if `is_module` a dotted name."""

    target: str
    is_module: bool
    overrides: tuple[Setting, ...]
    span: Span


@dataclass(eq=False)
class Among:
    """`in table` or `in table.column`."""

    table: str
    column: str | None
    span: Span


@dataclass(eq=False)
class Column:
    name: str
    type: Name
    options: tuple[Name, ...]
    is_key: bool
    header: str | None
    among: Among | None
    default: Expression | None
    span: Span


@dataclass(eq=False)
class Table:
    kind: str
    """Either "table" or "matrix"."""
    name: str
    path: Expression
    columns: tuple[Column, ...]
    span: Span


@dataclass(eq=False)
class Declaration:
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


@dataclass(eq=False)
class Directive:
    """`require`, `minimize` (a value for each rank), `plan` or `expect`."""

    kind: str
    values: tuple[Expression, ...]
    span: Span


@dataclass(eq=False)
class Comment:
    text: str
    span: Span


@dataclass(eq=False)
class Source:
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


def walk(root: object) -> Iterator[object]:
    """`root` and every node under it, in no set order."""
    pending = [root]
    while pending:
        part = pending.pop()
        if is_dataclass(part):
            yield part
            pending += vars(part).values()
        elif type(part) is tuple:
            pending += part
