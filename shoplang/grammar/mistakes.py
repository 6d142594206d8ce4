"""Syntax errors in plain words."""

from dataclasses import replace

from lark import Token, UnexpectedInput, UnexpectedToken

from shoplang.diagnostics import Diagnostic, Span, did_you_mean
from shoplang.exact import SECONDS
from shoplang.grammar.builder import current_file, span_of
from shoplang.grammar.line_ends import LineEnds
from shoplang.grammar.recovery import unclosed_brace

STATEMENT_WORDS = (
    *("shop", "param", "let", "for", "if", "def", "use", "import", "table", "matrix", "machine", "pool", "vehicle"),
    *("stock", "job", "op", "mode", "hold", "choose", "route", "setup", "step", "transport", "breaks", "line"),
    *("require", "minimize", "plan", "expect", "takes"),
)

_SYNONYMS = {"operation": "op", "task": "op", "resource": "machine", "include": "import", "objective": "minimize"}
_LIKE_WORDS = ("due", "pause", "cost", "start", "state", "open", "deadline", "limit", "max", "rate", "stroke", "blocks")
"""Keys that are spelt much like the first word of some statement."""
_WANTED = {
    "RPAREN": "`)`",
    "RBRACKET": "`]`",
    "_THEN": "`then`",
    "_ELSE": "`else`",
    "_EQUALS": "`=`",
    "ON": "`on`",
    "TAKES": "`takes`",
    "LBRACE": "`{`",
    "_COMMA": "`,`",
    "STRING": "a text in quotes",
    "KEY": "`name: ...`",
    "_NEWLINE": "the end of the line",
}
_FORMS = {
    "shop": 'shop "Title" { unit: min }',
    "param": "param name = 2",
    "let": "let name = 2",
    "for": "for x in xs where condition { ... }",
    "if": "if condition { ... } else { ... }",
    "def": "def name(a, b) { ... }",
    "use": "use name(1, 2)",
    "import": 'import "other.shop"',
    "table": 'table orders = "orders.csv" { id: text key; due: time }',
    "matrix": 'matrix travel = "travel.csv"',
    "job": "job name { ... }",
    "op": "op cut on saw takes 5 { ... }",
    "mode": "mode fast on saw takes 5 { ... }",
    "step": "step clean on operator takes 5 { ... }",
    "hold": "hold pallet { ... }",
    "setup": "setup on mill { takes: 5 }",
    "transport": "transport by any(agv) { loaded: 5 }",
    "breaks": "breaks jam { rate: 1 / 40h; repair: 30min }",
    "require": "require start(paint) >= end(prime) + 30",
    "minimize": "minimize tardiness then makespan",
    **{kind: f"{kind} name {{ key: value }}" for kind in ("machine", "pool", "vehicle", "stock", "line")},
}
_CHARACTERS = {
    '"': 'close it with `"` on the same line',
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`, or `!=`",
    "?": "write `if condition then a else b`",
    **dict.fromkeys("'\u201c\u201d\u2018\u2019\u201e", 'text goes between plain double quotes: "like this"'),
    **dict.fromkeys("\u2013\u2014\u2212", "write a plain `-`"),
}


def quoting(diagnostic: Diagnostic, line: str) -> Diagnostic:
    return replace(diagnostic, source=line)


def odd_name(token: Token, span: Span) -> Diagnostic:
    odd = next(each for each in token if not f"a{each}".isidentifier() or not token[0].isidentifier())
    return Diagnostic(
        f"a name cannot hold {_character(odd)}", span, _CHARACTERS.get(odd, "use letters, digits and `_`")
    )


def explain(error: UnexpectedInput, accepted: set[str], state: LineEnds, text: str) -> Diagnostic:
    """`accepted` are the kinds of token that the parser could have taken."""
    if not isinstance(error, UnexpectedToken):
        odd = text[error.pos_in_stream or 0]
        message = "this text has no closing quote" if odd == '"' else f"{_character(odd)} has no meaning here"
        return Diagnostic(message, _span_at(text, error.pos_in_stream or 0), _CHARACTERS.get(odd, "remove it"))
    token = error.token
    if state.brackets and (token.type == "$END" or _starts_statement_in_value(token, state)):
        return _unclosed(state.brackets[-1], text)
    span = _span_at(text, len(text.rstrip())) if token.type == "$END" else span_of(token)
    if (not state.statement and "_LET" in accepted) or (token == "}" and not state.brackets):
        return _bad_start(token, span, text)
    before = f" after `{state.statement[-1]}`" if state.statement else ""
    found = {"$END": "the text ends", "_NEWLINE": "the line ends"}.get(token.type, f"found `{token[:40]}`")
    return Diagnostic(f"expected {_wanted(accepted, state)}{before}, but {found}", span, _hint(token, accepted, state))


def _character(odd: str) -> str:
    return f"`{odd}`" if odd.isprintable() else f"the invisible character U+{ord(odd):04X}"


def _span_at(text: str, position: int) -> Span:
    return Span(current_file.get(), text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position))


def _starts_statement_in_value(token: Token, state: LineEnds) -> bool:
    return state.is_inside_value and token.line != state.statement[-1].line and token in (*STATEMENT_WORDS, "}")


def _unclosed(bracket: Token, text: str) -> Diagnostic:
    likely = unclosed_brace(text) if bracket.type == "LBRACE" else None
    span = span_of(bracket) if likely is None else _span_at(text, likely)
    closer = {"(": ")", "[": "]", "{": "}"}[bracket.value]
    return Diagnostic(f"this `{bracket}` is never closed", span, f"add the `{closer}` that is missing")


def _bad_start(token: Token, span: Span, text: str) -> Diagnostic:
    if token == "}":
        return Diagnostic("this `}` closes nothing", span, "remove it, or add the `{` that is missing")
    rest = text[token.end_pos :].partition("\n")[0].strip()
    if token == "else":
        hint = "put `else` on the line of the `}` before it: `} else {`"
    elif token == "{":
        hint = "put `{` at the end of the line before"
    elif rest.startswith("/") and token == "/":
        hint = "a comment starts with `#`"
    elif token.type != "NAME" or token in ("and", "or", "then"):
        hint = "to go on with the line before, end that line with the operator, or put brackets around both"
    elif rest.startswith("="):
        hint = f"write `let {token} = ...` for a value, or `{token}: ...` for a key"
    elif rest.startswith("("):
        hint = f"write `use {token}(...)` to place a `def`"
    elif token == "maximize":
        hint = "an objective is always `minimize`"
    else:
        near = did_you_mean(_SYNONYMS.get(token, token), STATEMENT_WORDS) if token not in _LIKE_WORDS else None
        hint = near or f"a key takes a colon: `{token}: ...`"
    return Diagnostic(f"a statement cannot start with `{token[:40]}`", span, hint)


def _wanted(accepted: set[str], state: LineEnds) -> str:
    if "NUMBER" in accepted and state.statement[-1:] != [".."]:
        return "a value"
    words = ["a name"] if "NAME" in accepted and "NUMBER" not in accepted else []
    words += [word for kind, word in _WANTED.items() if kind in accepted]
    if state.is_inside_value and "RBRACE" in accepted:
        words.append("`}`")
    if not words:
        return "`in`" if accepted == {"IN"} else "an operator"
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _hint(token: Token, accepted: set[str], state: LineEnds) -> str | None:
    first, last = (state.statement[0], state.statement[-1]) if state.statement else (token, token)
    in_record = state.is_inside_value and state.brackets[-1].type == "RECORD"
    keywords = [kind.strip("_").lower() for kind in accepted & {"ON", "TAKES", "_WHERE", "_THEN", "_ELSE", "_BY"}]
    cases = (
        (last.type == "NUMBER" and token in SECONDS, f"write the unit without a space: `{last}{token}`"),
        (last.type == "NUMBER" and token == ":", "write a time as `1h + 30min`"),
        (token == "=" and "COMPARISON" in accepted, "compare with `==`"),
        (token == "if" and "_WHERE" in accepted, "select with `where`"),
        (token == "if" and "NUMBER" in accepted, "put brackets around `if ... then ... else ...`"),
        (token == "then" and first == "if", "an `if` around statements takes braces: `if condition { ... }`"),
        (token.type == "COMPARISON" and "AND" in accepted, "join two comparisons with `and`"),
        (token == "/" and last == "/", "a comment starts with `#`"),
        (token == "." and "NUMBER" in accepted, "a number starts with a digit, as in `0.5`; a range has two dots"),
        (in_record and "_COMMA" in accepted, "the fields of a record take commas: `{ a: 1, b: 2 }`"),
        (token == "," and not state.is_inside_value, "separate statements with `;`, and put a list in `[ ]`"),
        ("_ELSE" in accepted and last != "}", "a value with `if` needs its `else`, on the same line or in brackets"),
        (token.type == "KEY" or token in STATEMENT_WORDS[:-1], "end the statement before with `;`, or open a `{`"),
    )
    form = f"it is written like `{_FORMS[first]}`" if first in _FORMS else "a key is written like `due: 10`"
    near = did_you_mean(token, keywords) if token.type == "NAME" else None
    return next((hint for applies, hint in cases if applies), near or form)
