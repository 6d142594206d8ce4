"""A small population of tabu-searched plans. A child starts on the path between two of them.

Members must keep a distance that shrinks to nothing as the run goes on (Constantino and Segura 2022), so the
population settles just as time runs out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shoplang.backends.native.graph.records import Plan
from shoplang.backends.native.graph.starts import Dispatcher, Rule
from shoplang.backends.native.graph.walker import Judged, Walker, sorted_by
from shoplang.kernels.arrays import Ints, filled


class Member(NamedTuple):
    judged: Judged
    positions: Ints
    """Each task's place on its machine."""


class Population:
    def __init__(self, walker: Walker, dispatcher: Dispatcher, until: float) -> None:
        self.walker, self.dispatcher, self.until = walker, dispatcher, until
        self.members: list[Member] = []
        self.spread = 0.0

    def evolve(self, first: Plan) -> Iterator[None]:
        walker, size = self.walker, 8
        while len(self.members) < size and walker.progress <= self.until:
            plan = self.dispatcher.plan(Rule(noise=0.5)) if self.members else first
            self.members.append(self._member((yield from walker.improve(plan, self._patience()))))
        self.spread = float(np.mean([self._distance(self.members[0], other) for other in self.members]))
        while walker.progress <= self.until:
            one, other = walker.random.choice(len(self.members), 2, replace=False)
            child = self._between(self.members[one].judged, self.members[other].judged)
            self._admit((yield from walker.improve(child, self._patience())))
            if walker.progress > 0.5 * self.until and (guest := walker.take_guest()):
                self._admit(guest)

    def _patience(self) -> int:
        walker = self.walker
        return int(min(100 * walker.count, max(500, walker.whole_run * self.until / 400)))

    def _between(self, one: Judged, other: Judged) -> Plan:
        """A blend of their times keeps every order that they agree on."""
        random = self.walker.random
        share = random.uniform(0.3, 0.7)
        modes = np.where(random.random(len(one.ends)) < share, one.plan.modes, other.plan.modes)
        return sorted_by(share * one.middles + (1 - share) * other.middles, Plan(one.plan.order, modes))

    def _admit(self, judged: Judged) -> None:
        """The worse of the closest two leaves if they are too close, and else the worst of all."""
        members = sorted([self._member(judged), *self.members], key=lambda member: member.judged.longest)
        least = max(1.0, 0.4 * self.spread * (1 - self.walker.progress / self.until))
        gap, crowded = min(
            (self._distance(member, better), -index)
            for index, member in enumerate(members)
            for better in members[:index]
        )
        del members[-crowded if gap < least else -1]
        self.members = members

    def _member(self, judged: Judged) -> Member:
        order, modes = judged.plan
        machines = self.walker.graph.modes["machine"][modes[order]]
        by_machine = np.argsort(machines, kind="stable")
        grouped, positions = machines[by_machine], filled(len(order))
        positions[order[by_machine]] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
        return Member(judged, positions)

    @staticmethod
    def _distance(one: Member, other: Member) -> int:
        shifts = np.abs(one.positions - other.positions)
        return int(np.where(one.judged.plan.modes == other.judged.plan.modes, shifts, 4).sum())
