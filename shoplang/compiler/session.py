"""All that one loading of a model shares."""

from dataclasses import dataclass, field

from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Consequence, Fault, Log
from shoplang.compiler.limits import Budget
from shoplang.diagnostics import Span
from shoplang.tables import Clock


@dataclass
class Words:
    """The names that the model's text has, whether or not their statements run."""

    declared: set[str] = field(default_factory=set)
    bound: set[str] = field(default_factory=set)
    """Those of values."""
    mentioned: dict[Span, str] = field(default_factory=dict)
    taken_as_symbols: set[Span] = field(default_factory=set)
    """The mentions that were evaluated, and found no value."""


@dataclass
class Session:
    clock: Clock
    log: Log = field(default_factory=Log)
    budget: Budget = field(default_factory=Budget)
    words: Words = field(default_factory=Words)
    resources: dict[str, Draft] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    listed_groups: dict[str, Span] = field(default_factory=dict)
    """Groups that a loop went through, which must not grow afterwards."""
    has_gaps: bool = False
    """A fault kept declarations from being made, so a name that is missing may well be one of them."""
    held_back: list[Fault] | None = None
    """While it is a list, faults go here: whoever set it decides whether they matter."""

    def report(self, fault: Fault, draft: Draft) -> None:
        draft.is_spoilt = True
        if self.held_back is not None:
            self.held_back.append(fault)
        elif fault.span not in self.log.faults and not isinstance(fault, Consequence):
            self.log.add(fault if draft.kind in ("top", "shop") else fault.inside(f"in {draft}"))
