"""What can be written at a place in a model, and what the word there means."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from shoplang.compiler.functions import BUILTINS
from shoplang.compiler.keys import CHOICES, KEYS
from shoplang.diagnostics import Span
from shoplang.editor import glossary
from shoplang.editor.symbols import Place, Symbol, Symbols
from shoplang.templates import STDLIB

_TEXT_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"?|#[^\n]*')
_OWNER = re.compile(r"(\w+)(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\])?\.$")


class Suggestion(NamedTuple):
    label: str
    kind: str
    detail: str = ""


class Cursor:
    """It reads only the text before it, which need not parse."""

    def __init__(self, symbols: Symbols, place: Place) -> None:
        self.symbols, self.place = symbols, place
        lines = symbols.texts[symbols.file].split("\n")
        line = lines[place[0] - 1] if place[0] <= len(lines) else ""
        before, after = line[: place[1] - 1], line[place[1] - 1 :]
        typed, rest = re.findall(r"\w*$", before)[0], re.findall(r"^\w*", after)[0]
        self.word, self.is_key = typed + rest, after[len(rest) :].lstrip().startswith(":")
        self.in_text = any(found.end() > len(before) for found in _TEXT_OR_COMMENT.finditer(before + " "))
        code = _TEXT_OR_COMMENT.sub('""', "\n".join([*lines[: place[0] - 1], before.removesuffix(typed)]))
        *earlier, self.statement = re.split(r"(?<=[{};\n])", code)
        blocks = ["top"]
        for part in earlier:
            if part.endswith("{"):
                blocks.append(_kind_of_block(part, blocks[-1]))
            elif part.endswith("}") and len(blocks) > 1:
                blocks.pop()
        self.block = blocks[-1]

    def suggestions(self) -> Iterator[Suggestion]:
        statement, words = self.statement.strip(), re.findall(r"\w+", self.statement)
        if self.in_text:
            return
        if words[:1] == ["import"]:
            prefix = "" if statement.endswith(".") else "std."
            yield from (Suggestion(prefix + path.stem, "module") for path in sorted(STDLIB.glob("*.shop")))
        elif (members := self._members()) is not None:
            yield from (Suggestion(each.name, each.kind, self._declaration(each)) for each in members)
        elif self.block == "table":
            yield from (
                Suggestion(word, "keyword")
                for word in (glossary.COLUMN_TYPES if len(words) == 1 else ("key", "from"))
                if words
            )
        elif not statement:
            yield from (Suggestion(key, "key", glossary.KEYS[key]) for key in KEYS.get(self.block, ()))
            starts = glossary.STATEMENTS.get(self.block, "let use for if").split()
            yield from (Suggestion(word, "keyword", glossary.WORDS.get(word, "")) for word in starts)
        elif words and words[0] in CHOICES and statement.endswith(":"):
            yield from (Suggestion(word, "keyword") for word in CHOICES[words[0]])
        else:
            yield from self._values(words)

    def symbol(self) -> Symbol | None:
        if self.in_text or not self.word:
            return None
        members = self._members()
        if members is not None:
            return next((each for each in members if each.name == self.word), None)
        return None if self.is_key else self.symbols.visible(self.place).get(self.word)

    def definition(self) -> Span | None:
        symbol = self.symbol()
        return symbol.span if symbol else self.symbols.imports.get(self.place[0])

    def meaning(self) -> str | None:
        """In Markdown."""
        word, starts = self.word, not self.statement.strip()
        if self.in_text:
            return None
        if self.is_key or word in ("on", "takes"):
            return glossary.KEYS.get(word) if self.block != "table" else None
        if starts and word in glossary.WORDS:
            return glossary.WORDS[word]
        if symbol := self.symbol():
            columns = ", ".join(f"`{each.name}`" for each in symbol.members)
            return f"```shop\n{self._declaration(symbol)}\n```\n{symbol.kind}" + f" with {columns}" * bool(columns)
        return f"`{BUILTINS[word].form}`" if word in BUILTINS else glossary.METRICS.get(word)

    def _members(self) -> tuple[Symbol, ...] | None:
        owner = None if self.statement.endswith("..") else _OWNER.search(self.statement)
        return self.symbols.members(owner[1], self.place) if owner and not owner[1].isdigit() else None

    def _values(self, words: list[str]) -> Iterator[Suggestion]:
        if words[:1] in (["minimize"], ["require"], ["expect"]):
            yield from (Suggestion(name, "metric", meaning) for name, meaning in glossary.METRICS.items())
        visible = self.symbols.visible(self.place)
        for each in visible.values():
            if (each.kind == "def") == (words == ["use"]):
                yield Suggestion(each.name, each.kind, self._declaration(each))
        if words != ["use"]:
            yield from (
                Suggestion(name, "function", each.form) for name, each in BUILTINS.items() if name not in visible
            )
            own = {
                "setup": ("prev", "next", "machine"),
                "step": ("prev", "next", "machine"),
                "transport": ("from", "to"),
            }
            yield from (
                Suggestion(word, "keyword")
                for word in (*own.get(self.block, ()), "on", "takes", "true", "false", "none")
            )

    def _declaration(self, symbol: Symbol) -> str:
        return self.symbols.texts[symbol.span.file].split("\n")[(symbol.span.line or 1) - 1].strip()


def _kind_of_block(header: str, outer: str) -> str:
    first = next(iter(re.findall(r"\w+", header)), "")
    if first in ("for", "if", "else", "def"):
        return outer
    return "line op" if (first, outer) == ("op", "line") else "table" if first == "matrix" else first
