"""The one layout of a model: its indentation, spacing and blank lines. Line breaks and comments stay the author's."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from lark import Token

from shoplang.diagnostics import InternalError, ShopError, Span
from shoplang.grammar.line_ends import CLOSERS, OPENERS
from shoplang.grammar.parser import tokens_of

_INDENT = "  "
_NO_SPACE_BEFORE = frozenset({"_COMMA", "_SEMICOLON", "_COLON", "RPAREN", "RBRACKET", "_DOT", "DOTS"})
_NO_SPACE_AFTER = frozenset({"LPAREN", "LBRACKET", "_DOT"})
_ENDS_A_VALUE = frozenset({"NAME", "NUMBER", "STRING", "RPAREN", "RBRACKET", "RBRACE"})
_STARTS_A_VALUE = frozenset({"NAME", "NUMBER", "STRING", "LPAREN", "LBRACKET", "MINUS"})


class _Line(NamedTuple):
    code: str
    """With its indentation, also where there is only a comment."""
    comment: str = ""


def format_model(text: str, file: str) -> str:
    """Raises `ShopError` if the text has syntax errors."""
    tokens = tokens_of(text, file)
    formatted = "".join(line + "\n" for line in _with_comments(list(_lines(tokens))))
    try:
        is_same = _meaning(tokens_of(formatted, file)) == _meaning(tokens)
    except ShopError:
        is_same = False
    if not is_same:
        raise InternalError(
            "formatting would change this model, so it is left as it is", Span(file), "please report it"
        )
    return formatted


def _lines(tokens: list[Token]) -> Iterator[_Line]:
    opened: list[tuple[int, str]] = []
    """For each open bracket, the depth of the line that it is on, and its kind."""
    previous, previous_line, runs_on = "", 0, False
    for number, group in groupby(tokens, lambda token: token.line or 0):
        on_line = list(group)
        code = [token for token in on_line if token.type not in ("COMMENT", "_NEWLINE")]
        comment = next((token.rstrip() for token in on_line if token.type == "COMMENT"), "")
        if not code and not comment:
            continue
        closes = bool(code) and code[0].type in CLOSERS
        if previous_line and number > previous_line + 1 and not closes and previous not in OPENERS:
            yield _Line("")
        depth = opened[-1][0] if closes else (opened[-1][0] + 1 if opened else 0) + runs_on
        yield _Line(_INDENT * depth + _joined(code, previous if runs_on or opened else ""), comment)
        for token in code:
            if token.type in OPENERS:
                opened.append((depth - runs_on * (token.type == "LBRACE"), token.type))
            elif token.type in CLOSERS:
                opened.pop()
        previous_line = number
        if code:
            in_value = bool(opened) and opened[-1][1] != "LBRACE"
            runs_on = not in_value and on_line[-1].type != "_NEWLINE" and code[-1].type != "_COMMA"
            previous = "" if on_line[-1].type == "_NEWLINE" and code[-1].type not in OPENERS else code[-1].type
        elif previous in OPENERS:
            previous = "_COMMA"


def _joined(tokens: list[Token], previous: str) -> str:
    parts: list[str] = []
    is_sign = False
    for token in tokens:
        kind = token.type
        applies = kind in ("LPAREN", "LBRACKET") and previous in ("NAME", "RPAREN", "RBRACKET")
        tight = applies or is_sign or kind in _NO_SPACE_BEFORE or previous in _NO_SPACE_AFTER
        tight |= (previous == "DOTS" and kind in _STARTS_A_VALUE) or (kind == "RBRACE" and previous in OPENERS)
        parts.append(token if tight or not parts else f" {token}")
        is_sign, previous = kind == "MINUS" and previous not in _ENDS_A_VALUE, kind
    return "".join(parts)


def _with_comments(lines: list[_Line]) -> Iterator[str]:
    """The comments at the ends of neighbouring lines are lined up."""
    for trailing, group in groupby(lines, lambda line: bool(line.comment and line.code.strip())):
        own = list(group)
        width = max(len(line.code) for line in own) + 2 if trailing else 0
        yield from (line.code.ljust(width) + line.comment for line in own)


def _meaning(tokens: list[Token]) -> list[tuple[str, str]]:
    ends = [Token("_NEWLINE", "\n")]
    kept = ((token.type, token.rstrip()) for token in (*ends, *tokens, *ends) if token.type != "COMMENT")
    comments = [(token.type, token.rstrip()) for token in tokens if token.type == "COMMENT"]
    return comments + [
        each for (kind, _), run in groupby(kept) for each in list(run)[: 1 if kind == "_NEWLINE" else None]
    ]
