"""CSV and its kin, whatever the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from shoplang.diagnostics import ShopError, Span
from shoplang.files import read_text
from shoplang.tables.sheet import HEADER_WITHIN, MOST_CELLS, Sheet, best_header

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[^\w\n]*\n', re.IGNORECASE)
_SAMPLE = 2**20


def read_delimited(path: Path, headers: Sequence[str], named_at: Span | None) -> Sheet:
    text = read_text(path, named_at).rstrip("\x1a")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text[:_SAMPLE], each, headers))
    if text.count(separator) + text.count("\n") > MOST_CELLS:
        message = f"`{path}` has more than the limit of {MOST_CELLS:,} cells"
        raise ShopError(message, named_at or Span(str(path)), "remove the rows and columns that are not needed")
    reader = csv.reader(io.StringIO(re.sub(r'" +(?=[,;\t|\n])', _padding, text)), _dialect(separator), strict=True)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if "".join(row).strip():
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        hint = 'a cell that starts with `"` must end with one, and a `"` inside it is written `""`'
        raise ShopError("the quotes in this row do not pair up", Span(str(path), line), hint) from None
    return Sheet(str(path), rows, lines, separator)


def _padding(found: re.Match[str]) -> str:
    """Drops spaces after a closing quote, which is one with an odd number of quotes before it in its line."""
    start = found.string.rfind("\n", 0, found.start()) + 1
    return '"' if found.string.count('"', start, found.start()) % 2 else found[0]


def _dialect(separator: str) -> type[csv.Dialect]:
    class Dialect(csv.excel):
        delimiter = separator
        skipinitialspace = separator != " "

    return Dialect


def _fit(sample: str, separator: str, headers: Sequence[str]) -> tuple[int, int]:
    """How many of the headers this separator reveals, and then how well it splits the rows."""
    try:
        rows = list(islice(filter(None, csv.reader(io.StringIO(sample), _dialect(separator))), HEADER_WITHIN))
    except csv.Error:
        return 0, 0
    found, position = best_header(rows, headers)
    if found:
        return found, len(rows[position])
    return 0, max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
