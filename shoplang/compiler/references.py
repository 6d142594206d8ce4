"""Resolves the names of jobs and operations, and finds cycles of `after`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TypeVar

from shoplang.compiler.faults import Consequence, Fault, Log
from shoplang.compiler.outline import Outline
from shoplang.compiler.session import Session
from shoplang.compiler.values import Symbol, blamed, suggest
from shoplang.diagnostics import Span
from shoplang.ir.shop import Job, Operation, Ref

Node = TypeVar("Node", bound=Hashable)


class References:
    def __init__(self, session: Session, outlines: dict[str, Outline]) -> None:
        self._session, self._outlines = session, outlines

    def all(self, symbol: Symbol, within: Outline | None, jobs_first: bool = False) -> list[Ref]:
        """In a job, a name means its own operation first, then a job. A group means all its members."""
        name, job = symbol.name, self._outlines.get(symbol.name)
        if symbol.op is not None:
            if job is None:
                raise self._unknown(symbol, f"there is no job `{name}`", self._outlines, name)
            return self._of_job(symbol, job, symbol.op)
        if within is not None and name in within.positions and not (jobs_first and job):
            return self._operations(within, name)
        if job is not None:
            return [Ref(job=name)]
        group = (self._operations(within, name) if within else []) or [
            Ref(job=each) for each in self._groups.get(name, ())
        ]
        if group:
            return group
        if within is not None:
            message = f"`{name}` is neither an operation of {within.draft} nor a job"
            raise self._unknown(symbol, message, [*within.positions, *self._outlines], name)
        owner = next((other for other, outline in self._outlines.items() if name in outline.positions), None)
        if owner is not None:
            raise Fault(
                f"`{name}` is not a job", f"outside its job, an operation is written `{owner}.{name}`", symbol.span
            )
        raise self._unknown(symbol, f"there is no job `{name}`", self._outlines, name)

    def one(self, symbol: Symbol, within: Outline | None) -> Ref:
        first, *others = self.all(symbol, within)
        if others:
            raise Fault(f"`{symbol}` is a group", f"name one member, such as `{first.op or first.job}`", symbol.span)
        return first

    @cached_property
    def _groups(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in self._outlines:
            groups.setdefault(name.partition("[")[0], []).append(name)
        return groups

    def _operations(self, job: Outline, name: str) -> list[Ref]:
        names = [name] if name in job.positions else [each for each in job.positions if each.startswith(f"{name}[")]
        return [Ref(job=job.draft.name or "", op=each) for each in names]

    def _of_job(self, symbol: Symbol, job: Outline, name: str) -> list[Ref]:
        if found := self._operations(job, name):
            return found
        raise self._unknown(symbol, f"{job.draft} has no operation `{name}`", job.positions, name)

    def _unknown(self, symbol: Symbol, message: str, known: Iterable[str], name: str) -> Fault:
        if self._session.has_gaps:
            return Consequence()
        return blamed(message, suggest(name, known, "there are"), symbol).at(symbol.span)


def find_cycle(earlier: Mapping[Node, Iterable[Node]]) -> list[Node]:
    """Nodes of which each comes before the next, the first being the last too. Empty if there are none."""
    try:
        TopologicalSorter(earlier).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def cycle_fault(names: Sequence[str], spans: Sequence[Span]) -> Fault:
    shown = [f"`{name}`" for name in names]
    circle = " before ".join(shown if len(shown) <= 9 else [*shown[:6], "...", *shown[-2:]])
    lines = sorted({span.line or 0 for span in spans})
    hint = f"remove one `after` on line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:9]))}"
    return Fault(f"`after` forms a cycle: {circle}", hint, spans[0])


Point = tuple[str, str]
"""A job, and the name of an operation or else its start or end."""
_START, _END = " start", " end"


def check_cycles(jobs: Sequence[Job], log: Log) -> None:
    """Operations on routes are left out: a relation to one that is not performed does not apply."""
    links: dict[tuple[Point, Point], Span] = {}
    for job in jobs:
        waiting: list[tuple[str, Job | Operation]] = [
            (op.name, op) for op in job.operations if op.after and op.route is None
        ]
        for name, owner in [(_START, job), *waiting]:
            for ref in owner.after:
                links[(ref.job, ref.op or _END), (job.name, name)] = dict(owner.key_spans).get("after", owner.span)
    involved = {first[0] for first, _ in links} & {second[0] for _, second in links}
    earlier: dict[Point, list[Point]] = {}
    for first, second in [*links, *(link for job in jobs if job.name in involved for link in _own_links(job))]:
        earlier.setdefault(second, []).append(first)
    if cycle := find_cycle(earlier):
        names = [job if part in (_START, _END) else f"{job}.{part}" for job, part in cycle[:-1]]
        names = list(dict.fromkeys(names))
        log.add(cycle_fault([*names, names[0]], [links[link] for link in pairwise(cycle) if link in links]))


def _own_links(job: Job) -> Iterable[tuple[Point, Point]]:
    start, end = (job.name, _START), (job.name, _END)
    certain = [(job.name, op.name) for op in job.operations if op.route is None]
    if job.order == "chain" or not certain:
        return pairwise([start, *certain, end])
    return [link for op in certain for link in ((start, op), (op, end))]
