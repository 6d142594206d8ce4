"""Assembles a line from its drafts, and finds what plainly cannot be built."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from shoplang.compiler.declarations import twice
from shoplang.compiler.directives import Inequality, Relation
from shoplang.compiler.drafts import RESOURCE_KINDS, Draft
from shoplang.compiler.faults import Consequence, Fault
from shoplang.compiler.goals import Goals
from shoplang.compiler.keys import KEYS, amount, symbols
from shoplang.compiler.line_checks import check_line
from shoplang.compiler.references import cycle_fault, find_cycle
from shoplang.compiler.session import Session
from shoplang.compiler.values import FAILED, Items, Symbol, blamed, suggest
from shoplang.ir.base import Cap
from shoplang.ir.line import Grouping, Line, LineOperation


def line_of(session: Session, top: Draft, goals: Goals) -> Line:
    """If the log has errors afterwards, the line is not whole."""
    draft, *others = top.of_kind("line")
    log, builder = session.log, _Builder(session, draft)
    for other in [*others, *top.of_kind(*RESOURCE_KINDS, "job", "setup", "transport", "plan")]:
        what = "a second `line`" if other.kind == "line" else f"`{other.kind}`"
        log.error(f"a model with a `line` cannot have {what}", other.span, "put it into a model of its own")
    operations = tuple(builder.operations())
    groupings: list[Grouping] = []
    caps: list[Cap] = []
    for rule in (rule for block in (draft, *draft.of_kind("line op"), top) for rule in block.of_kind("require")):
        with log.catching(rule.span):
            if isinstance(rule.get("value"), Inequality):
                caps.append(goals.cap(rule.get("value"), rule.span))
            else:
                groupings += builder.grouping(rule.get("value"), rule)
    objective = goals.objective("cost")
    for rank in (rank for rank in objective if any(term.expected for term in rank.terms)):
        log.error("nothing in a line is random, so it has no `expected`", rank.span, "name the metric alone")
    line = Line(
        title=goals.header.get("title", ""),
        unit=session.clock.unit,
        name=draft.name or "",
        operations=operations,
        groupings=tuple(groupings),
        caps=tuple(caps),
        objective=objective,
        expectations=goals.expectations(len(objective)),
        span=draft.span,
        **{key: draft.get(key) for key in KEYS["line"] if draft.get(key) is not None},
    )
    builder.check_cycles(operations)
    if not log.has_errors:
        check_line(line, log)
    return line


class _Builder:
    def __init__(self, session: Session, line: Draft) -> None:
        self._session, self._log, self._line = session, session.log, line
        self._drafts: dict[str, Draft] = {}
        for op in line.of_kind("line op"):
            if (first := self._drafts.setdefault(op.name or "", op)) is not op:
                self._log.add(twice(op, first))
        if not self._drafts and not line.is_spoilt:
            self._log.error(f"{line} has no operation", line.span, "give it some, as in `op drill takes 0.5`")

    def operations(self) -> Iterator[LineOperation]:
        limited = [*self._line.get("block_limit", ()), *self._line.get("station_limit", ())]
        self._warn_of_unused_limits()
        for name, draft in self._drafts.items():
            with self._log.catching(draft.span):
                _check_times(draft)
                own = {key: value for key, value in (draft.properties or {}).items() if value not in (FAILED, None)}
                yield LineOperation(
                    name=name,
                    takes=draft.get("takes", 0),
                    stroke=draft.get("stroke", 0),
                    feed=draft.get("feed"),
                    after=self._names(draft.get("after", ())),
                    loads={key: amount(own[key], f"`{key}` of {draft}") for key in limited if key in own},
                    span=draft.span,
                )

    def _warn_of_unused_limits(self) -> None:
        known = dict.fromkeys(name for draft in self._drafts.values() for name in draft.properties or ())
        for key in ("block_limit", "station_limit"):
            for name in (name for name in self._line.get(key, ()) if name not in known):
                hint = suggest(name, known, "they have")() if known else f"give them one with `let {name} = ...`"
                self._log.warn(f"no operation has the property `{name}` that `{key}` caps", self._line.where(key), hint)

    def _names(self, named: Sequence[Symbol]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for symbol in named for name in self._members(symbol)))

    def _members(self, symbol: Symbol) -> list[str]:
        name = symbol.op if symbol.op is not None and symbol.name == self._line.name else str(symbol)
        found = [name] if name in self._drafts else [each for each in self._drafts if each.startswith(f"{name}[")]
        if found:
            return found
        if self._session.has_gaps:
            raise Consequence
        message = f"{self._line} has no operation `{name}`"
        raise blamed(message, suggest(name, self._drafts, "it has"), symbol).at(symbol.span)

    def grouping(self, rule: Relation, draft: Draft) -> list[Grouping]:
        """None for a set of fewer than two that must be together."""
        if rule.name not in ("same_block", "same_station"):
            raise Fault(f"`{rule.name}` is not a rule for a line", "use `same_block` or `same_station`")
        names = self._names(symbols(Items(rule.arguments), f"`{rule.name}`"))
        if len(names) < 2:
            if not rule.holds:
                raise Fault(f"`not {rule.name}` takes at least two different operations", "name those to keep apart")
            return []
        in_block = rule.name == "same_block"
        return [
            Grouping(level="block" if in_block else "station", together=rule.holds, operations=names, span=draft.span)
        ]

    def check_cycles(self, operations: Sequence[LineOperation]) -> None:
        if cycle := find_cycle({op.name: op.after for op in operations}):
            self._log.add(cycle_fault(cycle, [self._drafts[later].where("after") for _, later in pairwise(cycle)]))


def _check_times(op: Draft) -> None:
    if op.is_spoilt:
        raise Consequence
    if ("stroke" in op.keys) != ("feed" in op.keys):
        has, lacks = ("stroke", "feed") if "stroke" in op.keys else ("feed", "stroke")
        raise Fault(f"{op} has a `{has}` but no `{lacks}`", "give it both, or a plain `takes`")
    if "takes" not in op.keys and "stroke" not in op.keys:
        raise Fault(f"{op} has no time", "add `takes 0.5`, or a `stroke` and a `feed`")
