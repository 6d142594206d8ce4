"""Finds the extent of a statement that does not parse, by its brackets alone."""

import re

from shoplang.diagnostics import Span
from shoplang.grammar.line_ends import LineEnds

_LANDMARKS = re.compile(r'"(?:[^"\\\n]|\\.)*+"|#[^\n]*|[-+*/,=][ \t]*\n|[][(){};\n]')
_PARTNERS = {")": "(", "]": "[", "}": "{"}


def without_statement(text: str, state: LineEnds, error: Span) -> str:
    """The text with blanks for the statement at `error`, so that all else keeps its line and column."""
    at = sum(len(line) + 1 for line in text.split("\n")[: (error.line or 1) - 1]) + (error.column or 1) - 1
    start = (state.statement[0].start_pos or 0) if state.statement else at
    if at < start or state.has_ended:
        return text
    if text[at : at + 1] == "}" and not state.brackets:
        return f"{text[:at]} {text[at + 1 :]}"
    at = max(at, state.statement[-1].start_pos or 0) if state.statement else at
    end = _end(text, start, at, "([{") or _end(text, start, at, "{") or len(text)
    end = max(end, start + 1)
    return text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]


def _end(text: str, start: int, at: int, counted: str) -> int | None:
    """The first end of a statement from `at` on, outside the `counted` brackets. `None` if those do not pair up."""
    opened: list[str] = []
    for found in _LANDMARKS.finditer(text, start):
        mark = found[0]
        if not opened and mark in ("\n", ";", "}") and found.start() >= at:
            return found.start()
        if mark in counted:
            opened.append(mark)
        elif opened and _PARTNERS.get(mark, "none") in counted and opened.pop() != _PARTNERS[mark]:
            return None
    return None if opened else len(text)


def unclosed_brace(text: str) -> int | None:
    """Where the first `{` is whose `}` starts a line further left than its own: most likely it lacks one."""
    opened: list[int] = []
    for found in _LANDMARKS.finditer(text):
        if found[0] == "{":
            opened.append(found.start())
        elif found[0] == "}" and opened:
            brace = opened.pop()
            before = _line_before(text, found.start())
            opening = _line_before(text, brace)
            if not before.strip() and len(before) < len(opening) - len(opening.lstrip()):
                return brace
    return None


def _line_before(text: str, position: int) -> str:
    return text[text.rfind("\n", 0, position) + 1 : position]
