"""What shops and lines share: the `shop` block, the objective, caps on metrics and expectations."""

from collections.abc import Mapping, Sequence

from shoplang.compiler.directives import Inequality
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Fault, Log
from shoplang.compiler.values import Linear, Value, suggest
from shoplang.diagnostics import Span
from shoplang.ir.base import Cap, Expectation, Rank, Term


class Goals:
    """`depths` says how many imports lead to each file. What an importer states replaces what it imports."""

    def __init__(self, top: Draft, depths: Mapping[str, int], metrics: Sequence[str], log: Log) -> None:
        self._top, self._depths, self._metrics, self._log = top, depths, metrics, log
        self.header = Draft("shop", None, top.span, top)
        """All `shop` blocks in one."""
        for draft in sorted(top.of_kind("shop"), key=self._depth, reverse=True):
            self.header.keys |= draft.keys
            self.header.span = draft.span if not self._depth(draft) else top.span

    def _depth(self, draft: Draft) -> int:
        return self._depths.get(draft.span.file, 0)

    def _nearest(self, kind: str) -> list[Draft]:
        drafts = list(self._top.of_kind(kind))
        least = min(map(self._depth, drafts), default=0)
        return [draft for draft in drafts if self._depth(draft) == least]

    def single(self, kind: str) -> Draft | None:
        """The `minimize` or the `plan` that counts."""
        firsts: dict[str, Draft] = {}
        for draft in self._nearest(kind):
            first = firsts.setdefault(draft.span.file, draft)
            if first is not draft:
                fix = "join them with `+`, or rank them with `then`" if kind == "minimize" else "remove one"
                self._log.error(
                    f"there is a second `{kind}`", draft.span, f"the first is on line {first.span.line}; {fix}"
                )
        return list(firsts.values())[-1] if firsts else None

    def objective(self, default: str) -> tuple[Rank, ...]:
        """Empty if it had a fault."""
        draft = self.single("minimize")
        if draft is None:
            return (Rank(terms=(Term(metric=default),), span=self.header.span),)
        with self._log.catching(draft.span):
            return tuple(Rank(terms=self._terms(rank, 1, span), span=span) for rank, span in draft.get("value", ()))
        return ()

    def cap(self, rule: Inequality, span: Span) -> Cap:
        difference, hint = rule.difference, "a rule can cap metrics, as in `require waiting <= 100`"
        if any(kind != "metric" for kind, _ in difference.terms):
            raise Fault("a cap takes plain metrics only, without `expected`, `start` or `end`", hint)
        if rule.sign == "==" or any(factor > 0 for factor in difference.terms.values()):
            raise Fault("a metric can have an upper limit only", hint)
        return Cap(terms=self._terms(difference, -1, span), most=difference.constant, span=span)

    def _terms(self, total: Linear, sign: int, span: Span) -> tuple[Term, ...]:
        for _, name in total.terms:
            self._check_metric(name, span)
        return tuple(
            Term(metric=name, factor=sign * factor, expected=kind == "expected")
            for (kind, name), factor in total.terms.items()
        )

    def _check_metric(self, name: Value, span: Span) -> None:
        if name not in self._metrics:
            sort = "line" if "stations" in self._metrics else "shop with jobs"
            raise Fault(f"`{name}` is not a metric of a {sort}", suggest("", self._metrics, "its metrics are"), span)

    def expectations(self, ranks: int) -> tuple[Expectation, ...]:
        found: list[Expectation] = [draft.get("value") for draft in self._nearest("expect")]
        for each in found:
            with self._log.catching(each.span):
                if each.subject not in ("objective", "infeasible"):
                    self._check_metric(each.subject, each.span)
                if len(each.values) > ranks > 0:
                    raise Fault(f"this expects {len(each.values)} values, but the objective has {ranks}", "remove some")
        return tuple(found)
