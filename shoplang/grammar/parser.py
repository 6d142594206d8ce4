"""Parses a text, and after a syntax error goes on to find the next."""

import contextlib
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedInput
from lark.lark import PostLex

from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.files import cache_folder
from shoplang.grammar import mistakes, recovery
from shoplang.grammar.builder import Builder, current_file, span_of
from shoplang.grammar.line_ends import MOST_NESTING, LineEnds
from shoplang.grammar.nodes import Expression, Source

MOST_SYNTAX_ERRORS = 20
_MOST_REREAD = 2_000_000
"""Each error costs one more reading of the text, so a long text reports fewer."""


def parse(text: str, file: str) -> Source:
    """The statements and comments of a model. Raises `ShopError` with its syntax errors."""
    text = _tidied(text)
    lines = text.split("\n")
    errors: list[Diagnostic] = []
    while True:
        state = LineEnds()
        try:
            source = Source(_read(text, file, "source", state), tuple(state.comments))
        except ShopError as error:
            span = error.diagnostics[0].span
            assert span is not None and span.line is not None
            errors.append(mistakes.quoting(error.diagnostics[0], lines[span.line - 1]))
            rest = recovery.without_statement(text, state, span)
            enough = len(errors) >= MOST_SYNTAX_ERRORS or len(errors) * len(text) > _MOST_REREAD
            if rest == text or enough or len(state.brackets) > MOST_NESTING:
                raise ShopError(errors) from None
            text = rest
        else:
            if errors:
                raise ShopError(errors)
            return source


def tokens_of(text: str, file: str) -> list[Token]:
    """The tokens of a model in order, comments included. Raises `ShopError` with its syntax errors."""
    comments = parse(text, file).comments
    found = [Token("COMMENT", each.text, line=each.span.line, column=each.span.column) for each in comments]
    _read(_tidied(text), file, "source", LineEnds(), found)
    return sorted(found, key=lambda token: (token.line, token.column))


def parse_expression(text: str, file: str) -> Expression:
    expression: Expression = _read(_tidied(text).strip(), file, "expression", LineEnds())
    return expression


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def _read(text: str, file: str, start: str, state: LineEnds, seen: list[Token] | None = None) -> Any:
    current_file.set(file)
    parser: Any = _parser().parse_interactive(text, start)
    token = None
    try:
        for token in state.filter(parser.lexer_thread.lex(parser.parser_state)):
            if token.type in ("NAME", "KEY") and not token.isidentifier():
                raise ShopError([mistakes.odd_name(token, span_of(token))])
            parser.feed_token(token)
            if seen is not None:
                seen.append(token)
        return parser.feed_eof(token)
    except UnexpectedInput as error:
        raise ShopError([mistakes.explain(error, parser.accepts(), state, text)]) from None


class _Everywhere(PostLex):
    """Names the tokens that `LineEnds` must see in any state. With NAME among them, `online` is never `on line`."""

    always_accept = ("_NEWLINE", "COMMENT", "LBRACE", "NAME")

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


@cache
def _parser() -> Lark:
    """Lark keeps its tables in a file, and makes them anew if the grammar has changed or the file is damaged."""
    tables: str | bool = False
    with contextlib.suppress(OSError, RuntimeError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        tables = str(cache_folder() / f"grammar-{sys.implementation.cache_tag}.lark")
    grammar = Path(__file__).with_name("shop.lark").read_text(encoding="utf-8")
    return Lark(
        grammar,
        parser="lalr",
        start=["source", "expression"],
        postlex=_Everywhere(),
        transformer=Builder(),
        cache=tables,
    )
