"""The post-lexer: it decides which line ends end a statement, and which braces open a record."""

from collections.abc import Iterable, Iterator

from lark import Token

from shoplang.diagnostics import ShopError
from shoplang.grammar.builder import span_of
from shoplang.grammar.nodes import Comment

MOST_NESTING = 100

OPENERS = frozenset({"LPAREN", "LBRACKET", "LBRACE", "RECORD"})
CLOSERS = frozenset({"RPAREN", "RBRACKET", "RBRACE"})
_OPERATORS = frozenset({"OR", "AND", "NOT", "COMPARISON", "IN", "PLUS", "MINUS", "FACTOR"})
_LINE_GOES_ON = _OPERATORS | {"_COMMA", "_EQUALS", "IF", "_THEN", "_ELSE", "_DOT", "_WHERE"}
_VALUE_FOLLOWS = _LINE_GOES_ON | {"LPAREN", "LBRACKET", "_COLON"}
_STATEMENT_FOLLOWS = frozenset({"_NEWLINE", "_SEMICOLON", "LBRACE"})


class LineEnds:
    """Filters the tokens of one text. After a syntax error, its fields say where the parser was."""

    def __init__(self) -> None:
        self.comments: list[Comment] = []
        self.brackets: list[Token] = []
        """Those that are open, outermost first."""
        self.statement: list[Token] = []
        """The tokens of the statement so far, without those inside its blocks."""
        self.has_ended = False
        self._outer: list[list[Token]] = []
        self._previous = "_NEWLINE"

    @property
    def is_inside_value(self) -> bool:
        return bool(self.brackets) and self.brackets[-1].type != "LBRACE"

    def filter(self, tokens: Iterable[Token]) -> Iterator[Token]:
        for token in tokens:
            if token.type == "COMMENT":
                self.comments.append(Comment(token.value, span_of(token)))
            elif token.type != "_NEWLINE" or not (self._previous in _LINE_GOES_ON or self.is_inside_value):
                if token.type == "LBRACE" and self._value_must_start():
                    token.type = "RECORD"
                yield token
                self._passed(token)
        self.has_ended = True

    def _value_must_start(self) -> bool:
        if self._previous == "_ELSE" and self.statement[-3].type == "LBRACE":
            return False
        return self._previous in _VALUE_FOLLOWS

    def _passed(self, token: Token) -> None:
        self._previous = kind = token.type
        if kind in CLOSERS and self.brackets.pop().type == "LBRACE":
            self.statement = self._outer.pop()
        self.statement.append(token)
        if kind in OPENERS:
            self.brackets.append(token)
            if len(self.brackets) > MOST_NESTING:
                message = f"brackets are nested deeper than the limit of {MOST_NESTING}"
                raise ShopError(message, span_of(token), "name the inner parts with `let` or `def`")
        if kind == "LBRACE":
            self._outer.append(self.statement)
        if kind in _STATEMENT_FOLLOWS:
            self.statement = []
