"""Files whose lines of numbers stand under headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from shoplang.importers.source import Line


class Section(NamedTuple):
    heading: Line
    lines: list[Line]

    def first(self, what: str) -> Line:
        if not self.lines:
            raise self.heading.fault(f"this section lacks {what}", "the file may be cut short")
        return self.lines[0]


class Sections:
    """The sections under `headings`, which match whatever their letter case, spaces and punctuation."""

    def __init__(self, lines: list[Line], headings: Sequence[str]) -> None:
        self._last = lines[-1]
        self._found: dict[str, Section] = {}
        known = {_letters(heading): heading for heading in headings}
        body: list[Line] = []
        for line in lines:
            heading = known.get(_letters(line.text))
            if heading is None:
                body.append(line)
            elif heading in self._found:
                raise line.fault(f"the file has a second section `{heading}`", "a file holds one instance")
            else:
                body = []
                self._found[heading] = Section(line, body)

    def get(self, heading: str) -> Section | None:
        return self._found.get(heading)

    def __getitem__(self, heading: str) -> Section:
        if heading not in self._found:
            hint = "the file may be cut short, or have another `--input-format`"
            raise self._last.fault(f"the file has no section `{heading}`", hint)
        return self._found[heading]


def _letters(text: str) -> str:
    return re.sub(r"\W", "", text).casefold()
