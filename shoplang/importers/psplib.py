"""Projects in PSPLIB's layout, with one mode or several, and in MMLIB's shorter one."""

import re
from collections.abc import Iterator

from shoplang.exact import Num
from shoplang.importers.sections import Section, Sections
from shoplang.importers.source import Imported, Line, Table, declarations, exactly, precedence_table

_INFORMATION, _PRECEDENCES = "PROJECT INFORMATION", "PRECEDENCE RELATIONS"
_REQUESTS, _AVAILABILITIES = "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES"

_MODEL = """\
{tables}

{resources}

job project {{
  order: free{release}
  for i in 1..{activities} {{
    op A[i] {{
      after: [A[p.earlier] for p in precedences where p.later == i]
      for m in modes where m.activity == i {{
        mode{need} takes m.time{consumes}
      }}
    }}
  }}
}}

minimize makespan
"""


def read_project(lines: list[Line]) -> Imported:
    """Renewable resources become pools `R[r]`, and the others stocks `N[n]`."""
    sections = Sections(lines, (_INFORMATION, _PRECEDENCES, _REQUESTS, _AVAILABILITIES))
    activities = _activities(lines, sections[_PRECEDENCES])
    sizes = _availabilities(sections[_AVAILABILITIES])
    columns = tuple(f"{kind}{number}" for kind, number in sizes)
    tables = {
        "modes": Table(("activity", "time", *columns), list(_modes(sections[_REQUESTS], activities, columns))),
        "precedences": precedence_table(_successors(activities)),
    }
    need, consumes = (" + ".join(f"m.{k}{n} * {k}[{n}]" for k, n in sizes if k == kind) for kind in "RN")
    release = _release(sections.get(_INFORMATION))
    text = _MODEL.format(
        tables=declarations(tables),
        resources="\n".join(
            f"pool R[{number}] {{ size: {size} }}" if kind == "R" else f"stock N[{number}] {{ level: {size} }}"
            for (kind, number), size in sizes.items()
        ),
        release=f"\n  release: {release}" if release else "",
        activities=len(activities),
        need=need and f" on {need}",
        consumes=consumes and f" {{ consumes: {consumes} }}",
    )
    return Imported(text, tables)


def _body(section: Section) -> Section:
    """Without the line that names its columns."""
    titled = section.lines and not section.lines[0].words[0].isdigit()
    return Section(section.heading, section.lines[1:]) if titled else section


def _activities(lines: list[Line], section: Section) -> list[Line]:
    """The line of each activity among the precedences."""
    body = _body(section)
    body.first("activities")
    for header in lines:
        if header.words[0].casefold() == "jobs" and ":" in header.text:
            count = header.whole(len(header.words) - 1, "the number of activities")
            return exactly(count, "activities", body.lines, header)
    return body.lines


def _numbered(line: Line, activity: int) -> None:
    if line.whole(0, "an activity") != activity:
        raise line.fault(f"activity {activity} should come here", "list the activities in order, from 1")


def _successors(activities: list[Line]) -> dict[tuple[int, int], Line]:
    stated = {}
    for activity, line in enumerate(activities, 1):
        _numbered(line, activity)
        count = line.whole(2, "the number of successors", 0)
        for position in range(3, 3 + count):
            stated[activity, line.whole(position, "a successor", 1, len(activities))] = line
        line.ends_at(3 + count, f"its {count} successors")
    return stated


def _availabilities(section: Section) -> dict[tuple[str, int], int]:
    """The size of each resource, by its kind and its number among those of its kind."""
    names = section.first("the names of the resources")
    kinds = re.findall(r"([A-Z])\s*[0-9]+", names.text.upper())
    if not kinds or set(kinds) - {"R", "N"}:
        message = "the resources must be renewable, as `R 1`, or non-renewable, as `N 1`"
        raise names.fault(message, "give a doubly constrained resource as one of each kind")
    line = _body(section).first("the sizes of the resources")
    line.ends_at(len(kinds), f"the sizes of its {len(kinds)} resources")
    counts, sizes = {"R": 0, "N": 0}, {}
    for position, kind in enumerate(kinds):
        counts[kind] += 1
        sizes[kind, counts[kind]] = line.whole(position, f"the size of {kind} {counts[kind]}", 0, 10**15)
    return sizes


def _modes(section: Section, activities: list[Line], resources: tuple[str, ...]) -> Iterator[tuple[Num, ...]]:
    """(activity, time, units of each resource). Only an activity's first mode needs to give the activity."""
    counts = [line.whole(1, "the number of modes") for line in activities]
    lines = iter(exactly(sum(counts), "modes", _body(section).lines, section.heading))
    for activity, count in enumerate(counts, 1):
        for mode, line in zip(range(1, count + 1), lines, strict=False):
            first = int(mode == 1 or len(line.words) > 2 + len(resources))
            if first:
                _numbered(line, activity)
            if line.whole(first, "a mode") != mode:
                message = f"mode {mode} of activity {activity} should come here"
                raise line.fault(message, "list the modes in order, from 1", first)
            time = line.amount(first + 1, "a duration")
            units = [line.whole(at, f"the need of {name}", 0, 10**15) for at, name in enumerate(resources, first + 2)]
            line.ends_at(first + 2 + len(resources), f"its needs of {len(resources)} resources")
            yield activity, time, *units


def _release(section: Section | None) -> int:
    lines = _body(section).lines if section else []
    return lines[0].whole(2, "the release date", 0, 10**15) if lines else 0
