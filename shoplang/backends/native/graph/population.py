"""A small population of locally good plans. A child starts on a path between two of them.

Members must keep a distance that shrinks to nothing as the run goes on (Constantino and Segura 2022), so the
population settles just as time runs out.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from shoplang.backends.native.graph.records import Plan
from shoplang.backends.native.graph.starts import Dispatcher
from shoplang.backends.native.graph.walker import Judged, Walker, sorted_by
from shoplang.kernels.arrays import Ints, filled

_GENERATIONS = 40
"""The population is only as large as leaves time for this many."""
_APART = 0.4
"""At first, members are apart by this share of the distance between unrelated plans."""
_GUESTS_FROM = 0.5
"""Workers keep to themselves for this share of the phase."""
_BY_JOB = 0.25
"""The share of children that take each job whole from one parent."""
_UPKEEP = 500
"""The work around a run counts as this many iterations. Else runs that end at once would make an iteration slow."""
_OTHER_MODE = 4
"""Another mode counts as this many places on a machine."""


class Improver(Protocol):
    def effort(self) -> int:
        """About how many iterations `improve` takes."""

    def improve(self, plan: Plan, trait: float) -> Generator[None, None, Judged]:
        """Search from the plan. The trait, from 0 to 1, is a setting that children inherit, so that it tunes itself."""


class Member(NamedTuple):
    judged: Judged
    trait: float
    positions: Ints
    """Each task's place on its machine."""


class Population:
    def __init__(self, walker: Walker, dispatcher: Dispatcher, improver: Improver, most: int) -> None:
        self.walker, self.dispatcher, self.improver, self.most = walker, dispatcher, improver, most
        self.members: list[Member] = []
        """The best first."""
        self.spread = 0

    def evolve(self) -> Iterator[None]:
        walker, random = self.walker, self.walker.random
        self.members = [(yield from self._improved(walker.best.plan, 0.5))]
        while True:
            if len(self.members) < self._size() and walker.phase_progress < _GUESTS_FROM:
                founder = yield from self._improved(self.dispatcher.vary(), random.random())
                self.spread = max(self.spread, _distance(founder, self.members[0]))
                self.members = sorted([*self.members, founder], key=lambda member: member.judged.value)
            else:
                self._admit((yield from self._improved(*self._child())))
            if (self._size() == 1 or walker.phase_progress > _GUESTS_FROM) and (guest := walker.take_guest()):
                self._admit(self._member(guest, self.members[0].trait))

    def _size(self) -> int:
        affordable = int(self.walker.phase_length / (_GENERATIONS * self.improver.effort()))
        return min(self.most, max(2, affordable))

    def _improved(self, plan: Plan, trait: float) -> Generator[None, None, Member]:
        judged = yield from self.improver.improve(plan, trait)
        yield from self.walker.spend(_UPKEEP)
        return self._member(judged, trait)

    def _child(self) -> tuple[Plan, float]:
        """A blend of two members' times keeps every order that they agree on. A lone member blends with a new plan."""
        walker, random = self.walker, self.walker.random
        if len(self.members) > 1:
            one, other = (self.members[index] for index in random.choice(len(self.members), 2, replace=False))
            share = random.uniform(0.3, 0.7)
        else:
            one, other = self.members[0], self._member(walker.judge(self.dispatcher.vary()), self.members[0].trait)
            share = 1 - random.random() ** 2 / 2
        trait = float(np.clip(random.normal((one.trait + other.trait) / 2, 0.12), 0, 1))
        if random.random() < _BY_JOB:
            return self._splice(one.judged, other.judged, share), trait
        modes = np.where(random.random(walker.count) < share, one.judged.plan.modes, other.judged.plan.modes)
        times = share * one.judged.middles + (1 - share) * other.judged.middles
        return sorted_by(times, Plan(one.judged.plan.order, modes)), trait

    def _splice(self, one: Judged, other: Judged, share: float) -> Plan:
        """Each job has the times and modes of one parent, but later where a lag from another job demands it."""
        shop = self.walker.shop
        firsts = (self.walker.random.random(len(shop.core.jobs)) < share)[shop.jobs]
        heads = shop.graph.heads.copy()
        heads["release"][: len(firsts)] = np.where(firsts, one.ends, other.ends)
        modes = np.where(firsts, one.plan.modes, other.plan.modes)
        return sorted_by(shop.along_lags(heads, shop.by_lags), Plan(one.plan.order, modes))

    def _admit(self, newcomer: Member) -> None:
        """A newcomer must beat all members too close to it, and replaces the worst of those, or else of all."""
        least = max(1.0, _APART * self.spread * (1 - self.walker.phase_progress))
        close = [member for member in self.members if _distance(member, newcomer) < least]
        if close and close[0].judged.value < newcomer.judged.value:
            return
        leaving = close[-1] if close else self.members[-1]
        if close or newcomer.judged.value <= leaving.judged.value:
            staying = [member for member in self.members if member is not leaving]
            self.members = sorted([newcomer, *staying], key=lambda member: member.judged.value)

    def _member(self, judged: Judged, trait: float) -> Member:
        order, modes = judged.plan
        machines = self.walker.graph.modes["machine"][modes[order]]
        by_machine = np.argsort(machines, kind="stable")
        grouped, positions = machines[by_machine], filled(len(order))
        positions[order[by_machine]] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
        return Member(judged, trait, positions)


def _distance(one: Member, other: Member) -> int:
    shifts = np.abs(one.positions - other.positions)
    return int(np.where(one.judged.plan.modes == other.judged.plan.modes, shifts, _OTHER_MODE).sum())
