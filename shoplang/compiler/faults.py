"""How evaluation fails, and the log that tells each fault once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from shoplang.diagnostics import Diagnostic, ShopError, Span

Hint: TypeAlias = str | Callable[[], str | None] | None
"""A hint that takes a search to find is a function, so that a fault in a long loop stays cheap."""


class Fault(Exception):
    """A mistake that spoils one statement. The innermost expression that it passes gives it a span."""

    def __init__(self, message: str, hint: Hint = None, span: Span | None = None) -> None:
        self.message, self.hint, self.span = message, hint, span
        self.key: str | None = None
        """The key whose statement it spoilt."""
        self.suspects: list[tuple[str, Span]] = []
        """Words that were taken for parts of the plant. If nothing has such a name, that is the real cause."""

    def at(self, span: Span) -> "Fault":
        self.span = self.span or span
        return self

    def inside(self, context: str) -> "Fault":
        self.message += f" ({context})" if self.message and context else ""
        return self


class Consequence(Fault):
    """It follows from a fault that is already in the log."""

    def __init__(self) -> None:
        super().__init__("")


class Refusal(ShopError):
    """The model is past a limit, so evaluation ends at once."""


class Log:
    def __init__(self) -> None:
        self.faults: dict[Span | None, Fault] = {}
        self.others: list[Diagnostic] = []
        """Errors that come ready-made, from the parser and the table readers."""
        self.warnings: dict[Span, Diagnostic] = {}

    @property
    def has_errors(self) -> bool:
        return bool(self.faults or self.others)

    def add(self, fault: Fault) -> None:
        if fault.message:
            self.faults.setdefault(fault.span, fault)

    def error(self, message: str, span: Span, hint: Hint) -> None:
        self.add(Fault(message, hint, span))

    def extend(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.others += [each for each in diagnostics if each not in self.others]

    def warn(self, message: str, span: Span, hint: str | None) -> None:
        self.warnings.setdefault(span, Diagnostic(message, span, hint, "warning"))

    @contextmanager
    def catching(self, span: Span) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self.add(fault.at(span))

    def errors(self) -> list[Diagnostic]:
        told = (
            Diagnostic(fault.message, fault.span, fault.hint() if callable(fault.hint) else fault.hint)
            for fault in self.faults.values()
        )
        return [*self.others, *sorted(told, key=_position)]


def _position(diagnostic: Diagnostic) -> tuple[str, int, int]:
    span = diagnostic.span or Span("")
    return span.file, span.line or 0, span.column or 0
