"""Where the actuals contradict the rest of the past, which is only assumed to have gone as planned."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from shoplang.checker.needs import meets
from shoplang.checker.schedule import Kept, Run, Schedule, first_run
from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.exact import Num
from shoplang.plans.plan import OperationRow
from shoplang.replanning.actuals import Actual


class Sanity:
    """`timed` has each run's row with its real end."""

    def __init__(
        self, schedule: Schedule, timed: Mapping[Run, OperationRow], now: Num, actuals: Mapping[tuple[str, str], Actual]
    ) -> None:
        self.schedule, self.timed, self.now = schedule, timed, now
        self.reported = {run: actuals[key] for run in timed if (key := (run.row.job, run.row.op)) in actuals}
        self.not_begun: dict[Run, str] = {}
        """Work that was planned to begin but cannot have, and why. Each one may keep another from beginning."""
        while found := {
            run: why
            for run, why in (*self._in_jobs(), *self._on_resources(), *self._of_stocks())
            if run not in self.not_begun
        }:
            for run, why in found.items():
                if run in self.reported:
                    hint = "report that one's end too"
                    raise ShopError(f"{run} is reported as begun, but {why}", self.reported[run].span, hint)
            self.not_begun |= found

    def notes(self) -> Iterator[Diagnostic]:
        for run, why in self.not_begun.items():
            yield Diagnostic(f"{run} was planned to begin, but is taken not to have, as {why}", severity="warning")
        for run, actual in self.reported.items():
            if not meets(self.schedule, run.mode.need, run.row.resources):
                message = f"{run} is reported on resources that the model does not allow for it"
                yield Diagnostic(message, actual.span, "it is taken as a fact; correct the row if it is not", "warning")
        for earlier, later in dict.fromkeys(self._neighbours()):
            if earlier in self.reported and later not in self.reported and later.start < self.timed[earlier].end:
                message = f"{later} is taken to have started as planned, although that is before {earlier} ended"
                hint = "give it a row of its own, with its real start, or with none if it has not begun"
                yield Diagnostic(message, self.reported[earlier].span, hint, "warning")

    def _neighbours(self) -> Iterator[tuple[Run, Run]]:
        queues: list[list[Run]] = [each.runs for each in self.schedule.jobs.values() if each.job.order == "chain"]
        queues += ([turn for turn in turns if isinstance(turn, Run)] for turns in self.schedule.turns.values())
        for queue in queues:
            yield from pairwise(run for run in queue if run not in self.not_begun)

    def _has_ended(self, run: Run | None) -> bool:
        return run is not None and run not in self.not_begun and self.timed[run].end <= self.now

    def _in_jobs(self) -> Iterator[tuple[Run, str]]:
        for performed in self.schedule.jobs.values():
            job, begun, blocker = performed.job, {run.index: run for run in performed.runs}, None
            for index, op in enumerate(job.operations if job.order == "chain" else ()):
                if index in begun and blocker:
                    yield begun[index], blocker
                elif op.route in (None, *performed.routes) and not self._has_ended(begun.get(index)):
                    blocker = blocker or f"`{job.name}.{op.name}` has not ended"

    def _is_going_on(self, turn: Run | Kept) -> bool:
        if isinstance(turn, Run):
            return not self._has_ended(turn)
        performed, inside = self.schedule.jobs[turn.row.job], {run.index: run for run in turn.inside}
        due = range(turn.hold.first, turn.hold.last + 1)
        certain = (index for index in due if performed.job.operations[index].route in (None, *performed.routes))
        return not all(self._has_ended(inside.get(index)) for index in certain)

    def _on_resources(self) -> Iterator[tuple[Run, str]]:
        """Reported work has the first claim, and then what began first."""
        users: dict[str, list[Run | Kept]] = defaultdict(list)
        turns: list[Run | Kept] = [*self.schedule.runs, *self.schedule.holds]
        for turn in sorted(turns, key=lambda turn: (first_run(turn) not in self.reported, first_run(turn).start)):
            for name in turn.resources if first_run(turn) not in self.not_begun else ():
                users[name].append(turn)
        for name, own in users.items():
            going_on = list(filter(self._is_going_on, own))
            if name in self.schedule.turns:
                for turn in own if going_on else ():
                    holder = going_on[0]
                    if turn is not holder and (turn in going_on or first_run(turn).start > first_run(holder).start):
                        yield first_run(turn), f"{holder} still has `{name}`"
                continue
            left = max(self.schedule.resources[name].calendar.values)
            for turn in going_on:
                left -= turn.resources[name]
                if left < 0 and isinstance(turn, Kept) and first_run(turn) not in self.reported:
                    yield first_run(turn), f"all of `{name}` is still held"

    def _of_stocks(self) -> Iterator[tuple[Run, str]]:
        """While a stock is short, the last of those that were only planned to take from it has not."""
        runs = sorted((run for run in self.schedule.runs if run not in self.not_begun), key=lambda run: run.start)
        for stock in (each for each in self.schedule.shop.resources if each.kind == "stock"):
            takers = [(run, each.amount) for run in runs for each in run.mode.consumes if each.stock == stock.name]
            given = (
                each.amount
                for run in filter(self._has_ended, runs)
                for each in run.mode.produces
                if each.stock == stock.name
            )
            level = stock.calendar.at(self.now) + sum(given) - sum(amount for _, amount in takers)
            for run, amount in reversed(takers if self.reported else []):
                if level < 0 and run not in self.reported:
                    level += amount
                    yield run, f"there is too little `{stock.name}`"
