"""What all IR nodes share: they are frozen pydantic classes whose numbers stay exact in JSON."""

from dataclasses import field
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, dataclass_transform

from pydantic import ConfigDict, GetPydanticSchema
from pydantic.dataclasses import dataclass
from pydantic_core import CoreSchema, core_schema

from shoplang.diagnostics import Span
from shoplang.exact import Num, simplest

T = TypeVar("T")


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def node(cls: type[T]) -> type[T]:
    """Make `cls` an IR node. Slots keep a million of them small; a schema is built at its first use."""
    made: Any = dataclass(cls, frozen=True, slots=True, kw_only=True, config=ConfigDict(defer_build=True))
    return made  # type: ignore[no-any-return]


def _read_number(value: int | str) -> Num:
    try:
        return simplest(Fraction(value))
    except ZeroDivisionError:
        raise ValueError("a fraction cannot be over 0") from None


def _number_schema(*_: object) -> CoreSchema:
    written = core_schema.union_schema(
        [core_schema.int_schema(strict=True), core_schema.str_schema(pattern=r"^-?\d+(/\d+)?$")]
    )
    return core_schema.json_or_python_schema(
        json_schema=core_schema.no_info_after_validator_function(_read_number, written),
        python_schema=core_schema.is_instance_schema((int, Fraction)),
        serialization=core_schema.plain_serializer_function_ser_schema(
            lambda value: value if isinstance(value, int) else str(value), when_used="json"
        ),
    )


def _span_schema(source: Any, handler: Any) -> CoreSchema:
    return core_schema.json_or_python_schema(
        json_schema=handler(source),
        python_schema=core_schema.is_instance_schema(Span),
        serialization=core_schema.plain_serializer_function_ser_schema(list, when_used="json"),
    )


Exact: TypeAlias = Annotated[Num, GetPydanticSchema(_number_schema)]
"""In JSON, an integer or a text such as "3/10"."""

Where: TypeAlias = Annotated[Span, GetPydanticSchema(_span_schema)]
"""Nodes made by one statement share one span object."""


@node
class Term:
    """`factor * metric`, or `factor * expected(metric)`. Factors are never negative."""

    metric: str
    factor: Exact = 1
    expected: bool = False


@node
class Rank:
    """One sum of the objective."""

    terms: tuple[Term, ...]
    span: Where


@node
class Cap:
    """`require waiting <= 100`."""

    terms: tuple[Term, ...]
    most: Exact
    span: Where


@node
class Expectation:
    """An `expect` statement. `subject` is "infeasible", "objective" (a value for each rank given) or a metric."""

    subject: str
    comparison: Literal["==", "!=", "<", "<=", ">", ">="] = "=="
    values: tuple[Exact, ...] = ()
    span: Where
