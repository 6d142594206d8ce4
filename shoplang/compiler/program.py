"""Runs a model's files, the main one and its imports, and gives the tree of drafts."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from shoplang.compiler import limits
from shoplang.compiler.data import Data
from shoplang.compiler.drafts import Draft, Run
from shoplang.compiler.expressions import CONSTANTS, Expressions
from shoplang.compiler.faults import Fault
from shoplang.compiler.functions import moment
from shoplang.compiler.params import Params
from shoplang.compiler.session import Session
from shoplang.compiler.statements import Statements
from shoplang.compiler.values import Evaluate, Scope, Value, suggest
from shoplang.diagnostics import ShopError, Span
from shoplang.exact import SECONDS
from shoplang.files import read_text
from shoplang.grammar import nodes as n
from shoplang.grammar import parse
from shoplang.tables import Clock

STDLIB = Path(__file__).parents[1] / "stdlib"


class Program:
    def __init__(
        self, path: Path, text: str | None, params: Mapping[str, object], tables: Mapping[str, Any], data: Path | None
    ) -> None:
        self._path, self.file = path, str(path)
        self._files: dict[str, Sequence[n.Statement]] = {}
        self.depths: dict[str, int] = {}
        """How many imports lead to each file that has run, by its name in spans."""
        self._running: list[Path] = []
        self._done: dict[str, dict[str, Value]] = {}
        self._passed: dict[str, Value] = {}
        """What the import that is running gives to the parameters of its file."""
        main = self._statements_of(path, None, text)
        self.session = Session(self._clock(main))
        self._expressions = Expressions(self.session)
        self.params = Params(self._expressions, params)
        self._data = Data(self._expressions, path.parent, data, tables)
        self._statements = Statements(self.session, self._expressions, self)

    def run(self) -> Draft:
        top = Draft("top", None, Span(self.file, 1, 1), None)
        self._run(self._path, {}, dict(CONSTANTS), top)
        if not self.session.has_gaps:
            self.params.report_unknown(self.file)
            self._data.report_unknown(self.file)
        self._check_clock(top)
        return top

    @property
    def sources(self) -> tuple[str, ...]:
        return (*self._files, *map(os.path.realpath, self._data.files))

    def _check_clock(self, top: Draft) -> None:
        """`unit` and `start` were read before the run, which works only if they are written out."""
        for key, known in self.session.clock._asdict().items():
            shops = [draft for draft in top.of_kind("shop") if draft.get(key) is not None]
            if shops and known not in [draft.get(key) for draft in shops]:
                hint = "write it out in the `shop` block of the main file"
                self.session.log.error(f"`{key}` must be known before the model runs", shops[0].where(key), hint)

    def param(self, node: n.Param, default: Evaluate) -> Evaluate:
        def value(scope: Scope) -> Value:
            self.params.declared.setdefault(node.name, node.span)
            is_passed = node.name in self._passed
            return self.params.value(node, self._passed[node.name] if is_passed else default(scope), is_passed, scope)

        return value

    def table(self, node: n.Table) -> Evaluate:
        return self._data.table(node)

    def include(self, node: n.Import) -> Run:
        path = import_path(node)
        _check_overrides(node, self._statements_of(path, node.span))
        overrides = [(each.key, self._expressions.compile(each.value)) for each in node.overrides]

        def run(scope: Scope, top: Draft) -> None:
            passed, key = {name: evaluate(scope) for name, evaluate in overrides}, os.path.realpath(path)
            self._check_chain(path, node)
            if key not in self._done:
                self._run(path, passed, scope, top)
            elif passed and passed != self._done[key]:
                raise Fault(f"`{node.target}` is already imported, with other values", "give them at the first import")

        return run

    def _check_chain(self, path: Path, node: n.Import) -> None:
        """Without the file, most of what follows would be a fault too, so these end the run."""
        keys = list(map(os.path.realpath, self._running))
        if os.path.realpath(path) in keys:
            circle = " -> ".join(each.name for each in [*self._running[keys.index(os.path.realpath(path)) :], path])
            raise ShopError(f"the imports form a cycle: {circle}", node.span, "move what they share into a third file")
        if len(keys) > limits.IMPORT_DEPTH:
            raise ShopError(
                f"imports are nested deeper than the limit of {limits.IMPORT_DEPTH}", node.span, "merge files"
            )

    def _run(self, path: Path, passed: dict[str, Value], scope: Scope, top: Draft) -> None:
        statements = self._statements_of(path, None)
        self.session.words.declared.update(
            each.name for each in _all(statements) if isinstance(each, n.Declaration) and each.name
        )
        self._check_shop(statements)
        self._done[os.path.realpath(path)] = passed
        self.depths.update({each.span.file: len(self._running) for each in statements[:1]})
        outer, self._passed = self._passed, passed
        self._running.append(path)
        self._statements.block(statements, "top", has_own_scope=False)(scope, top)
        self._running.pop()
        self._passed = outer

    def _check_shop(self, statements: Sequence[n.Statement]) -> None:
        """Only values may come before it, for its keys to use."""
        leading = next((each for each in statements if not isinstance(each, n.Param | n.Let | n.Import)), None)
        for each in _all(statements):
            if isinstance(each, n.Declaration) and each.kind == "shop" and each is not leading:
                self.session.log.error("`shop` must come first in its file, and once", each.span, "move it to the top")

    def _statements_of(self, path: Path, named_at: Span | None, text: str | None = None) -> Sequence[n.Statement]:
        key = os.path.realpath(path) if "\0" not in str(path) else str(path)
        if key not in self._files:
            text = read_text(path, named_at, limits.MODEL_BYTES) if text is None else text
            self._files[key] = parse(text, str(path)).statements
        return self._files[key]

    def _clock(self, main: Sequence[n.Statement]) -> Clock:
        """Every time depends on `unit` and `start`, so they are read before anything runs: the importer's first."""
        found: dict[str, Any] = {}
        files = [main]
        for statements in files:
            for each in statements:
                if isinstance(each, n.Declaration) and each.kind == "shop":
                    found = _written_out(each) | found
                elif isinstance(each, n.Import) and len(files) <= limits.IMPORT_DEPTH:
                    imported = self._statements_of(import_path(each), each.span)
                    files += [imported] if not any(imported is known for known in files) else []
        return Clock(**found)


def _written_out(shop: n.Declaration) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for each in shop.statements:
        match each:
            case n.Setting("unit", n.Name(word) | n.Constant(word)) if word in SECONDS:
                found["unit"] = word
            case n.Setting("start", n.Constant(text)):
                with contextlib.suppress(Fault):
                    found["start"] = moment(text).when
    return found


def import_path(node: n.Import) -> Path:
    if not node.is_module:
        return Path(node.span.file).parent / node.target.replace("\\", "/")
    first, *rest = node.target.split(".")
    if first != "std" or not rest:
        hint = f'import a file as `"{first}.shop"`, in quotes, or a part of the library as `std.{first}`'
        raise ShopError(f"there is no library `{first}`", node.span, hint)
    path = STDLIB.joinpath(*rest[:-1], f"{rest[-1]}.shop")
    if not os.path.isfile(path):
        hint = suggest(rest[-1], sorted(each.stem for each in STDLIB.glob("*.shop")), "it has")()
        raise ShopError(f"the standard library has no `{'.'.join(rest)}`", node.span, hint)
    return path


def _check_overrides(node: n.Import, statements: Sequence[n.Statement]) -> None:
    known = [each.name for each in _all(statements) if isinstance(each, n.Param)]
    for position, setting in enumerate(node.overrides):
        key, span = setting.key, setting.span
        if key not in known:
            raise ShopError(f"`{node.target}` has no parameter `{key}`", span, suggest(key, known, "it has")())
        if any(earlier.key == key for earlier in node.overrides[:position]):
            raise ShopError(f"`{key}` is set twice", span, "remove one of them")


def _all(statements: Sequence[n.Statement]) -> Iterator[n.Statement]:
    """These statements, and those in their blocks."""
    pending = list(reversed(statements))
    while pending:
        yield (node := pending.pop())
        if isinstance(node, n.Declaration | n.Loop | n.Definition) and node.body:
            pending += reversed(node.body.statements)
        elif isinstance(node, n.Branch):
            rest = node.otherwise
            pending += [
                *(rest.statements if isinstance(rest, n.Block) else [rest] if rest else []),
                *node.then.statements,
            ]
