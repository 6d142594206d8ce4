"""Assembly line balancing in the tagged layout of Scholl's and Otto's sets."""

from shoplang.exact import Num, show
from shoplang.importers.sections import Section, Sections
from shoplang.importers.source import Imported, Line, Table, declarations, exactly, precedence_table

_COUNT, _CYCLE, _TIMES = "<number of tasks>", "<cycle time>", "<task times>"
_PRECEDENCES, _END = "<precedence relations>", "<end>"

_MODEL = """\
param cycle_time = {cycle}

{tables}

line assembly {{
  cycle: cycle_time
  block_size: 1
  for t in tasks {{
    op T[t.task] takes t.time {{
      after: [T[p.earlier] for p in precedences where p.later == t.task]
    }}
  }}
}}

minimize stations
"""


def read_line(lines: list[Line]) -> Imported:
    sections = Sections(lines, (_COUNT, _CYCLE, "<order strength>", _TIMES, _PRECEDENCES, _END))
    header = _single(sections[_COUNT], "the number of tasks")
    count = header.whole(0, "the number of tasks")
    cycle = _single(sections[_CYCLE], "the cycle time").amount(0, "the cycle time")
    stated = {}
    for line in _rows(sections[_PRECEDENCES]):
        stated[line.whole(0, "a task", 1, count), line.whole(1, "a task", 1, count)] = line
        line.ends_at(2, "its two tasks")
    # Without its last tag, a file that is cut short would pass for one with fewer precedences.
    for line in sections[_END].lines:
        line.ends_at(0, f"`{_END}`")
    tables = {
        "tasks": _times(exactly(count, "tasks", _rows(sections[_TIMES]), header)),
        "precedences": precedence_table(stated),
    }
    return Imported(_MODEL.format(cycle=show(cycle, places=9), tables=declarations(tables)), tables)


def _rows(section: Section) -> list[Line]:
    for line in section.lines:
        if line.words[0].startswith("<"):
            raise line.fault(f"the section `{line.text.strip()[:40]}` is not known", "remove it, or model it by hand")
    return section.lines


def _single(section: Section, what: str) -> Line:
    line = section.first(what)
    line.ends_at(1, what)
    for other in _rows(section)[1:]:
        other.ends_at(0, what)
    return line


def _times(lines: list[Line]) -> Table:
    times: dict[int, Num] = {}
    for line in lines:
        task = line.whole(0, "a task", 1, len(lines))
        if task in times:
            raise line.fault(f"task {task} has a second time", "give each task one line")
        times[task] = line.amount(1, "a time")
        line.ends_at(2, "its task and time")
    return Table(("task", "time"), sorted(times.items()))
