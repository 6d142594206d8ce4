"""The moves of a tabu step, each valued by the longest path through the tasks that it shifts.

Within a block of the critical path these are the N7 moves of Zhang, Li, Guan and Rao (2007), with the estimate of
Balas and Vazacopoulos (1998), here carried from one move to the next so that each costs the same however far it goes.
Moves to another machine follow Mastrolilli and Gambardella (2000).

`near` and `far` are the heads and tails for a move to later (`onward`), and the tails and heads for one to earlier.
"""

from shoplang.backends.native.graph.moves import is_free, last_done_by
from shoplang.backends.native.graph.paths import is_tight
from shoplang.backends.native.graph.records import Graph, Rows, Tabu, signed
from shoplang.backends.native.graph.timing import arrival, setup_cell
from shoplang.kernels import inlined
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import below

_FURTHEST = 40
"""With setups, a task is tried at up to this many places on either side."""
_NOW_AND_THEN = 8
GRAIN = 16
"""Scores count this many to a tick."""


@inlined
def ban_slot(bans: Ints, task: int, other: int, onward: bool) -> int:
    """Where it says until when the task may not pass the other in that direction. Pairs may share a slot."""
    first, second = (task, other) if onward else (other, task)
    return (int(first) * 40503 + int(second)) & (len(bans) - 1)


@inlined
def weigh_block(graph: Graph, tabu: Tabu, first: int, last: int) -> None:
    """Without setups, only another task at an end of a block can shorten it, and only if the machine has time there."""
    for onward in (True, False):
        near, far = (graph.heads, graph.tails) if onward else (graph.tails, graph.heads)
        task, end = (first, last) if onward else (last, first)
        if len(graph.setups) > 1:
            while task != end:
                _slide(graph, tabu, near, far, onward, task, end, _FURTHEST)
                task = far[task]["neighbour"]
            continue
        opens, closes = not is_tight(near, task), not is_tight(far, end)
        if opens and (onward or far[task]["neighbour"] != end):
            _slide(graph, tabu, near, far, onward, task, end, len(graph.order))
        if closes:
            _send_to_end(graph, tabu, near, far, onward, task if opens else signed(near[task]["neighbour"]), end)


@inlined
def _slide(graph: Graph, tabu: Tabu, near: Rows, far: Rows, onward: bool, task: int, end: int, most: int) -> None:
    """Try the task behind each of the next ones: up to the block's `end`, and with setups beyond it.

    A move that changes neither end of the block can shorten it only by saving setup time. The others are many
    and all look harmless, so they would crowd out the rest. They count only now and then, as some plans need them.
    """
    behind, passed, longest = near[task]["neighbour"], far[task]["neighbour"], 0
    reach, all_count = near[behind]["reach"], not is_tight(near, task) or tabu.choice[0]["now"] % _NOW_AND_THEN == 0
    saved = near[task]["setup"] + far[task]["setup"] - _setup(graph, behind, passed, onward)
    for _ in range(most):
        if not is_free(graph, passed) or not _may_pass(near, far, task, passed):
            return
        reach = max(near[passed]["ready"], reach + _setup(graph, behind, passed, onward)) + near[passed]["time"]
        longest = max(longest, reach + far[passed]["ready"])
        beyond = far[passed]["neighbour"]
        start = max(near[task]["ready"], reach + _setup(graph, passed, task, onward))
        rest = max(far[task]["ready"], far[beyond]["reach"] + _setup(graph, task, beyond, onward))
        score = GRAIN * max(longest, start + near[task]["time"] + rest)
        added = _setup(graph, passed, task, onward) + _setup(graph, task, beyond, onward) - far[passed]["setup"]
        counts = all_count or added < saved or (passed == end and not is_tight(far, end))
        if score <= tabu.choice[0]["score"] and counts:
            _offer_shift(graph, tabu, far, onward, task, signed(passed), score)
        if (passed == end and len(graph.setups) == 1) or GRAIN * longest > tabu.choice[0]["score"]:
            return
        behind, passed = passed, beyond


@inlined
def _send_to_end(graph: Graph, tabu: Tabu, near: Rows, far: Rows, onward: bool, stop: int, end: int) -> None:
    """Try each task between `stop` and `end` behind `end`, where there are no setups.

    The tasks passed are summed up by their longest paths from the machine or a lag, to the machine or a lag.
    """
    through = lag_to_machine = machine_to_lag = lag_to_lag = 0
    passed, task, beyond = end, signed(near[end]["neighbour"]), far[far[end]["neighbour"]]["reach"]
    while task != stop:
        through += near[passed]["time"]
        machine_to_lag = near[passed]["time"] + max(machine_to_lag, far[passed]["ready"])
        lag_to_machine = max(lag_to_machine, near[passed]["ready"] + through)
        lag_to_lag = max(lag_to_lag, near[passed]["ready"] + machine_to_lag)
        behind = near[task]["neighbour"]
        free = near[behind]["reach"]
        start = max(near[task]["ready"], free + through, lag_to_machine)
        own = start + near[task]["time"] + max(far[task]["ready"], beyond)
        score = GRAIN * max(own, free + machine_to_lag, lag_to_lag)
        if score <= tabu.choice[0]["score"] and _may_pass(near, far, task, end):
            _offer_shift(graph, tabu, far, onward, task, end, score)
        passed, task = task, signed(behind)


@inlined
def weigh_modes(graph: Graph, tabu: Tabu, task: int) -> None:
    """Try the task in each other mode, at the best place that leaves the graph without a cycle."""
    heads, tails, places, choice = graph.heads, graph.tails, graph.places, tabu.choice[0]
    arrives, rest = arrival(heads, graph.arcs, heads[task]), tails[task]["ready"]
    for number in range(places[task]["first_mode"], places[task]["last_mode"]):
        mode = graph.modes[number]
        ready, time = max(arrives, mode["release"]), mode["time"]
        extra = choice["thrift"] * (time - heads[task]["time"])
        if number == places[task]["mode"] or GRAIN * (ready + time + rest) + extra > choice["score"]:
            continue
        after = best_after = last_done_by(graph, mode["machine"], arrives)
        least = -1
        while True:
            before = tails[after]["neighbour"]
            before = tails[task]["neighbour"] if before == task else before
            start = max(ready, heads[after]["reach"] + graph.setups[places[after]["row"] + mode["column"]])
            length = start + max(rest, tails[before]["reach"] + graph.setups[mode["row"] + places[before]["column"]])
            if least < 0 or length < least:
                least, best_after = length, after
            if tails[before]["reach"] <= rest or not is_free(graph, before):
                break
            after = before
        score = GRAIN * (least + time) + extra
        if score <= choice["score"] and best_after != task:
            banned = tabu.mode_bans[number] > choice["now"]
            _offer(tabu, task, signed(number), signed(best_after), score, banned)


@inlined
def _setup(graph: Graph, node: int, beyond: int, onward: bool) -> int:
    if len(graph.setups) == 1:
        return 0
    gap: int = graph.setups[
        setup_cell(graph.places, node, beyond) if onward else setup_cell(graph.places, beyond, node)
    ]
    return gap


@inlined
def _may_pass(near: Rows, far: Rows, task: int, other: int) -> bool:
    """Whether the times show that no path leads from the task to the other by way of a lag."""
    if far[task]["more"]:
        return bool(far[other]["reach"] > far[task]["ready"])
    link = far[task]["link"]
    return bool(
        link != other
        and (
            far[other]["reach"] + far[link]["time"] > far[link]["reach"]
            or near[link]["reach"] + near[other]["time"] > near[other]["reach"]
        )
    )


@inlined
def _offer_shift(graph: Graph, tabu: Tabu, far: Rows, onward: bool, task: int, last: int, score: int) -> None:
    """A shift is banned if it would undo the order of any pair that was turned lately."""
    passed, banned = task, False
    while passed != last and not banned:
        passed = far[passed]["neighbour"]
        banned = tabu.bans[ban_slot(tabu.bans, task, passed, onward)] > tabu.choice[0]["now"]
    after = last if onward else signed(far[last]["neighbour"])
    _offer(tabu, task, signed(graph.places[task]["mode"]), after, score, banned)


@inlined
def _offer(tabu: Tabu, task: int, mode: int, after: int, score: int, banned: bool) -> None:
    """Chance picks among the best moves. A banned one counts only if it promises a record."""
    choice = tabu.choice[0]
    if banned and score >= GRAIN * choice["record"]:
        choice["banned"] += 1
        if not choice["ties"] and below(tabu.chance, choice["banned"]) == 0:
            choice["task"], choice["mode"], choice["after"] = task, mode, after
        return
    choice["ties"] = choice["ties"] + 1 if score == choice["score"] else 1
    if choice["ties"] == 1 or below(tabu.chance, choice["ties"]) == 0:
        choice["score"], choice["task"], choice["mode"], choice["after"] = score, task, mode, after
