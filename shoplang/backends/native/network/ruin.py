"""Taking tasks out of the plan: whole jobs, stretches of jobs, or all that runs at some time."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed
from shoplang.backends.native.network.placing import take_out
from shoplang.kernels import inlined, kernel
from shoplang.kernels.chance import below, share

WHOLE = 64
"""A radius that takes out a whole job of any usual size, and opens its decisions."""

_MOST_KIN = 8


@inlined
def ruin(net: Net) -> None:
    """Take out what the tactic says, and list the ranges to insert again, each with a rank to aim at."""
    state, counts, dials, chance = net.state, net.counts, net.dials, net.chance
    low, size = counts[at.LOW], counts[at.HIGH] - counts[at.LOW]
    centre, radius, spread = below(chance, size), int(dials[at.RADIUS]), min(size, int(dials[at.SPREAD]))
    counts[at.TODO] = 0
    if state[at.CELL, at.OPEN]:
        _take_around(net, _open_task(net), WHOLE)
    for step in range(min(size, int(dials[at.SLAB]))):
        _take_around(net, _task_at(net, low + (centre + step) % size), radius)
    for _ in range(4 * int(dials[at.PICKED])):
        if counts[at.TODO] >= dials[at.PICKED]:
            break
        _take_around(net, _task_at(net, low + (centre + below(chance, spread)) % size), radius)
    entry = 0
    while dials[at.WITH_KIN] and entry < counts[at.TODO] < _MOST_KIN:
        kin = listed(net, at.KIN, net.facts[at.JOB, state[at.TODO_FIRST, entry]])
        for _ in range(min(len(kin), 3)):
            _take_around(net, net.rows[kin.start + below(chance, len(kin)), 0], radius)
        entry += 1
    _arrange_ranges(net)


@inlined
def _task_at(net: Net, rank: int) -> int:
    """The task of a node, the operation that a step serves, or a task of the job that a node ends."""
    node, tasks = net.state[at.ORDER, rank], net.counts[at.TASKS]
    if node < 2 * tasks:
        return int(max(node >> 1, net.facts[at.OWNER, node >> 1]))
    job = node - 2 * tasks - at.JOB_ENDS
    return below(net.chance, tasks) if job < 0 else int(max(0, net.facts[at.FIRST_TASK, job + 1] - 1))


@inlined
def _open_task(net: Net) -> int:
    task = below(net.chance, net.counts[at.TASKS])
    while net.state[at.MODE, task] >= at.OUT:
        task = (task + 1) % net.counts[at.TASKS]
    return task


@kernel
def _take_around(net: Net, centre: int, radius: int) -> None:
    """Take out the tasks of the window that are within `radius` of `centre` in its job."""
    state, facts, counts = net.state, net.facts, net.counts
    job = facts[at.JOB, centre]
    first = max(facts[at.FIRST_TASK, job], centre - radius)
    last = min(facts[at.FIRST_TASK, job + 1], centre + radius + 1)
    aim = at.NONE
    for task in range(first, last):
        mode, ranks = state[at.MODE, task], (state[at.RANK, 2 * task], state[at.RANK, 2 * task + 1])
        if facts[at.OWNER, task] >= 0 or min(ranks) < counts[at.LOW] or max(ranks) >= counts[at.HIGH]:
            continue
        if aim < 0 and state[at.LANE, facts[at.FIRST_SLOT, task]] >= 0:
            aim = ranks[0]
        state[at.WISH, task] = mode if mode >= at.OUT else state[at.WISH, task]
        if radius >= WHOLE or mode > at.OUT:
            take_out(net, task, facts[at.RESTING, task] if radius >= WHOLE else at.GHOST)
    entry = 0
    while entry < counts[at.TODO] and facts[at.JOB, state[at.TODO_FIRST, entry]] != job:
        entry += 1
    if entry == counts[at.TODO]:
        counts[at.TODO] += 1
        state[at.TODO_FIRST, entry], state[at.TODO_LAST, entry] = first, last
        state[at.TODO_AIM, entry] = aim if aim >= 0 else state[at.RANK, 2 * centre]
    state[at.TODO_FIRST, entry] = min(first, state[at.TODO_FIRST, entry])
    state[at.TODO_LAST, entry] = max(last, state[at.TODO_LAST, entry])


@inlined
def _arrange_ranges(net: Net) -> None:
    """Put the ranges in the order in which they go back, and give each its aim."""
    state, counts, chance, aiming = net.state, net.counts, net.chance, net.dials[at.AIMING]
    earliest = counts[at.HIGH]
    for entry in range(counts[at.TODO] - 1, -1, -1):
        other = below(chance, entry + 1)
        for rival in range(entry + 1 if aiming == at.IN_OLD_ORDER else 0):
            other = rival if state[at.TODO_AIM, rival] > state[at.TODO_AIM, other] else other
        for field in range(at.TODO_FIRST, at.TODO_AIM + (0 if aiming == at.ANY_PLACE else 1)):
            state[field, entry], state[field, other] = state[field, other], state[field, entry]
        earliest = min(earliest, state[at.TODO_AIM, entry])
        if aiming >= at.IN_A_ROW:
            state[at.TODO_AIM, entry] = at.NONE if entry else earliest
        elif share(chance) < net.dials[at.ROAM]:
            state[at.TODO_AIM, entry] = counts[at.LOW] + below(chance, counts[at.HIGH] - counts[at.LOW])
