"""Messages as data, and the errors that carry them."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal, NamedTuple


class Span(NamedTuple):
    """A place in a user's file. Lines and columns count from 1; in a table they are the row and the column."""

    file: str
    line: int | None = None
    column: int | None = None
    length: int = 1

    def __str__(self) -> str:
        return ":".join(str(part) for part in self[:3] if part is not None)


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One thing to tell the user: where, the cause, and what to try."""

    message: str
    span: Span | None = None
    hint: str | None = None
    severity: Literal["error", "warning", "note"] = "error"
    source: str | None = None
    """The text of the line that `span` points to, where the file cannot simply be read again."""

    def to_json(self) -> dict[str, str | int | None]:
        file, line, column = self.span[:3] if self.span else (None, None, None)
        return {
            "severity": self.severity,
            "message": self.message,
            "hint": self.hint,
            "file": file,
            "line": line,
            "column": column,
        }

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span else ""
        hint = f" (hint: {self.hint})" if self.hint else ""
        return f"{place}{self.severity}: {self.message}{hint}"


class ShopError(Exception):
    """A fault in a model or its data. `diagnostics` lists all that were found."""

    exit_code = 1

    def __init__(self, problem: str | Iterable[Diagnostic], span: Span | None = None, hint: str | None = None) -> None:
        self.diagnostics = (Diagnostic(problem, span, hint),) if isinstance(problem, str) else tuple(problem)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class UsageError(ShopError):
    """An option or argument that makes no sense."""

    exit_code = 2


class UnsupportedError(ShopError):
    """A back end is not installed, or cannot take this model."""

    exit_code = 5


class InternalError(ShopError):
    """A bug of ours, or a solver that crashed."""

    exit_code = 70


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """A hint that names the known word nearest to `word`, if one is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), folded, n=3)
    near.sort(key=lambda name: sorted(name) != sorted(word.casefold()))  # swapped letters are the likeliest slip
    return f"did you mean `{folded[near[0]]}`?" if near else None
