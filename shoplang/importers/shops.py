"""Job shops, flexible job shops, flow shops and open shops: a line `jobs machines`, then a line for each job."""

from collections.abc import Iterator

from shoplang.exact import Num
from shoplang.importers.source import Imported, Line, Table, declarations, exactly

_COLUMNS = ("job", "op", "machine", "time")

_FIXED_MACHINES = """\
{tables}

machine M[1..{machines}]

for j in 1..{jobs} {{
  job J[j] {{{order}
    for o in operations where o.job == j {{
      op O[o.op] on M[o.machine] takes o.time
    }}
  }}
}}

{rule}minimize makespan
"""

_FLEXIBLE = """\
{tables}

machine M[1..{machines}]

for j in 1..{jobs} {{
  let own = [m for m in modes where m.job == j]
  job J[j] {{
    for k in distinct([m.op for m in own]) {{
      op O[k] {{
        for m in own where m.op == k {{
          mode on M[m.machine] takes m.time
        }}
      }}
    }}
  }}
}}

minimize makespan
"""


def read_job_shop(lines: list[Line]) -> Imported:
    """A job is pairs `machine time` in the order of its route, with machines from 0."""
    machines, jobs = _jobs(lines)
    return _with_fixed_machines(machines, [_route(line, machines) for line in jobs])


def read_flow_shop(lines: list[Line]) -> Imported:
    """As a job shop, but all jobs visit all machines in one order, and no job passes another."""
    machines, jobs = _jobs(lines)
    routes = [_route(line, machines) for line in jobs]
    first = [machine for machine, _ in routes[0]]
    for line, route in zip(jobs, routes, strict=True):
        if [machine for machine, _ in route] != first or not len(set(first)) == len(first) == machines:
            message = f"in a flow shop each job visits all {machines} machines once and in one order, but this does not"
            raise line.fault(message, "for a job shop, use `--input-format jsp`")
    return _with_fixed_machines(machines, routes, rule="require same_order(M)\n")


def read_open_shop(lines: list[Line]) -> Imported:
    """A job is a time for each machine."""
    machines, jobs = _jobs(lines)
    routes = []
    for line in jobs:
        routes.append([(at + 1, line.amount(at, f"the time on machine {at + 1}")) for at in range(machines)])
        line.ends_at(machines, f"the times of its {machines} machines")
    return _with_fixed_machines(machines, routes, order="\n    order: open")


def read_flexible_job_shop(lines: list[Line]) -> Imported:
    """A job is a count of operations; each is a count of modes, then pairs `machine time` with machines from 1."""
    machines, jobs = _jobs(lines, header_words=3)
    rows = [(job, *mode) for job, line in enumerate(jobs, 1) for mode in _modes(line, machines)]
    tables = {"modes": Table(_COLUMNS, rows)}
    return Imported(_FLEXIBLE.format(tables=declarations(tables), machines=machines, jobs=len(jobs)), tables)


def _jobs(lines: list[Line], header_words: int = 2) -> tuple[int, list[Line]]:
    """The number of machines, and the line of each job."""
    header = lines[0]
    jobs, machines = header.whole(0, "the number of jobs"), header.whole(1, "the number of machines")
    header.ends_at(header_words, "the numbers of jobs and machines")
    return machines, exactly(jobs, "jobs", lines[1:], header)


def _route(line: Line, machines: int) -> list[tuple[int, Num]]:
    count = len(line.words) - 2 * (line.words[-2:] == ["-1", "-1"])
    if count == 0:
        raise line.fault("this job has no operations", "give it pairs of a machine and a time")
    return [
        (line.whole(position, "a machine", 0, machines - 1) + 1, line.amount(position + 1, "a time"))
        for position in range(0, count, 2)
    ]


def _modes(line: Line, machines: int) -> Iterator[tuple[int, int, Num]]:
    """(operation, machine, time) of one job."""
    position, count = 1, line.whole(0, "the number of operations")
    for operation in range(1, count + 1):
        modes = line.whole(position, f"the number of machines for operation {operation}")
        for pair in range(position + 1, position + 2 * modes, 2):
            yield operation, line.whole(pair, "a machine", 1, machines), line.amount(pair + 1, "a time")
        position += 1 + 2 * modes
    line.ends_at(position, f"its {count} operations")


def _with_fixed_machines(
    machines: int, routes: list[list[tuple[int, Num]]], order: str = "", rule: str = ""
) -> Imported:
    rows = [(job, op, *visit) for job, route in enumerate(routes, 1) for op, visit in enumerate(route, 1)]
    tables = {"operations": Table(_COLUMNS, rows)}
    sizes = {"machines": machines, "jobs": len(routes)}
    return Imported(_FIXED_MACHINES.format(tables=declarations(tables), order=order, rule=rule, **sizes), tables)
