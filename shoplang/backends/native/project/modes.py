"""The choice of modes, within stocks that are only ever drawn on."""

from typing import NamedTuple

from shoplang.backends.native.project.packing import Modes, Project
from shoplang.kernels import inlined, kernel
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import below

_DRAWS = 12
_TRIFLE = 1e-6


class Choice(NamedTuple):
    """A mode for each task. The project's lengths, demands and loads are those of these modes."""

    mode: Ints
    over: Ints
    """By stock, what is drawn less what there is."""


@inlined
def choose(project: Project, modes: Modes, choice: Choice, task: int, mode: int) -> None:
    old = choice.mode[task]
    if mode != old:
        choice.mode[task], project.length[task], project.load[task] = mode, modes.length[mode], modes.load[mode]
        for word in range(len(project.capacity)):
            project.demand[task, word] = modes.demand[mode, word]
        for stock in range(len(choice.over)):
            choice.over[stock] += modes.draw[mode, stock] - modes.draw[old, stock]


@kernel
def choose_all(project: Project, modes: Modes, choice: Choice, chosen: Ints) -> None:
    for task in range(len(chosen)):
        choose(project, modes, choice, task, chosen[task])


@inlined
def shortage(modes: Modes, choice: Choice, old: int, new: int) -> float:
    """The sum of the shares by which stocks would be short, with one mode in place of another."""
    total = 0.0
    for stock in range(len(choice.over)):
        total += max(0, choice.over[stock] + modes.draw[new, stock] - modes.draw[old, stock]) * modes.worth[stock]
    return total


@kernel
def vary(project: Project, modes: Modes, choice: Choice, changes: int, chance: Ints) -> None:
    """Make that many changes at random, then mend any shortage."""
    for _ in range(changes):
        mode = modes.open[below(chance, len(modes.open))]
        choose(project, modes, choice, modes.task[mode], mode)
    _mend(project, modes, choice, chance)


@inlined
def _mend(project: Project, modes: Modes, choice: Choice, chance: Ints) -> None:
    """Of a few changes at a time, make the one that adds the least load for what it saves."""
    for _ in range(len(choice.mode)):
        short = shortage(modes, choice, 0, 0)
        if short == 0:
            return
        best, most = 0, 0.0
        for _ in range(_DRAWS):
            mode = modes.open[below(chance, len(modes.open))]
            task = modes.task[mode]
            saved = short - shortage(modes, choice, choice.mode[task], mode)
            merit = saved / max(_TRIFLE, modes.load[mode] - project.load[task])
            if merit > most:
                best, most = mode, merit
        if most > 0:
            choose(project, modes, choice, modes.task[best], best)
