"""`after` and `require`: rules between operations and jobs."""

from collections.abc import Callable
from itertools import combinations, product

from shoplang.diagnostics import Span
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Case, Draft, JobDraft, Link, Option, When, Work, span_of
from shoplang.lowering.neighbours import edge_operations, outermost
from shoplang.lowering.operations import end_no_later, start_no_earlier


class _Finder:
    """The tasks that a reference may mean."""

    def __init__(self, draft: Draft) -> None:
        self._jobs = draft.jobs
        self._named: dict[str, dict[str, list[Work]]] = {}
        self._edges: dict[tuple[str, bool], list[Work]] = {}

    def works(self, ref: ir.Ref, at_end: bool = True) -> list[Work]:
        """The operations of that name; for a job, those that can give its end, or else its start."""
        job = self._jobs[ref.job]
        if ref.op is None:
            if (ref.job, at_end) not in self._edges:
                self._edges[ref.job, at_end] = edge_operations(job, at_end)
            return self._edges[ref.job, at_end]
        if ref.job not in self._named:
            named = self._named[ref.job] = {}
            for work, op in zip(job.operations, job.source.operations, strict=True):
                named.setdefault(op.name, []).append(work)
        return self._named[ref.job][ref.op]


def add_afters(draft: Draft) -> None:
    finder = _Finder(draft)

    def follow(works: list[Work], owner: ir.Job | ir.Operation) -> None:
        span = span_of(owner, "after")
        for ref in owner.after:
            draft.links += (Link(earlier, later, span) for earlier, later in product(finder.works(ref), works))

    for job in draft.shop.jobs:
        if job.after:
            follow(finder.works(ir.Ref(job=job.name), at_end=False), job)
    for work, op in draft.operations():
        if op.after:
            follow([work], op)


def add_time_rules(draft: Draft) -> None:
    finder = _Finder(draft)
    for rule in draft.shop.time_rules:
        conditions = ([_using(work, machine) for work in finder.works(ref)] for ref, machine in rule.only_if)
        from_end = rule.earlier is not None and rule.earlier.edge == "end"
        to_end = rule.later is not None and rule.later.edge == "end"
        earlier = _anchors(draft, finder, rule.earlier, rule.span, for_all=from_end)
        later = _anchors(draft, finder, rule.later, rule.span, for_all=not to_end)
        for (before, if_before), (after, if_after), usings in product(earlier, later, product(*conditions)):
            when = _scope(draft, rule.on) + if_before + if_after + usings
            if before is None and after is not None and not to_end and not when:
                start_no_earlier(draft, after, rule.gap, rule.span)
            elif after is None and before is not None and from_end and not when:
                end_no_later(before, -rule.gap)
            else:
                some = before or after
                job = some.job if some else next(iter(draft.jobs.values()))
                before, after = before or job.time_zero(), after or job.time_zero()
                draft.links.append(Link(before, after, rule.span, rule.gap, from_end, to_end, when))


def add_same_rules(draft: Draft) -> None:
    finder = _Finder(draft)
    for rule in draft.shop.same_rules:
        for one, other in combinations(rule.operations, 2):
            for first, second in product(finder.works(one), finder.works(other)):
                _pair_up(draft, rule, first, second)


def _scope(draft: Draft, on: ir.OnRoute | None) -> When:
    return () if on is None else (draft.jobs[on.job].on_route[on.route],)


def _using(work: Work, machine: str) -> Case:
    return work.having(lambda option: any(name == machine for name, _ in option.uses + option.held))


def _anchors(
    draft: Draft, finder: _Finder, event: ir.Event | None, span: Span, for_all: bool
) -> list[tuple[Work | None, When]]:
    """The tasks that a rule on `event` binds (`None` is time 0), and when.

    A top on a job's end, or a floor on its start, binds all its operations. The opposite binds only one.
    """
    if event is None:
        return [(None, ())]
    job, at_end = draft.jobs[event.of.job], event.edge == "end"
    works = finder.works(event.of, at_end)
    if for_all or event.of.op is not None or len(works) == 1:
        return [(work, ()) for work in works]
    if job.source.order == "chain":
        return list(outermost(job, range(len(job.operations))[:: -1 if at_end else 1]))
    return _witnesses(draft, job, works, span)


def _witnesses(draft: Draft, job: JobDraft, works: list[Work], span: Span) -> list[tuple[Work | None, When]]:
    """Let the solver pick one of `works` that is performed."""
    decision = job.decision("which operation meets the rule", range(len(works)), span)
    job.decisions.append(decision)
    draft.perform_only(decision, job.performed)
    for tag, work in enumerate(works):
        draft.forbid(decision.tagged(tag), work.absent, span=span)
    return [(work, (decision.tagged(tag),)) for tag, work in enumerate(works)]


def _pair_up(draft: Draft, rule: ir.SameRule, first: Work, second: Work) -> None:
    group = frozenset(rule.members)

    def members(option: Option) -> frozenset[str]:
        return group.intersection(name for name, _ in option.uses + option.held)

    def has(chosen: frozenset[str]) -> Callable[[Option], bool]:
        return lambda option: members(option) == chosen

    def clashes(chosen: frozenset[str]) -> Callable[[Option], bool]:
        if rule.same:
            return lambda option: members(option) not in (chosen, frozenset())
        return lambda option: not members(option).isdisjoint(chosen)

    for chosen in filter(None, dict.fromkeys(map(members, first.options))):
        draft.forbid(*_scope(draft, rule.on), first.having(has(chosen)), second.having(clashes(chosen)), span=rule.span)
