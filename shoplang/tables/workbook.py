"""Sheets of an Excel workbook."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Sequence
from html import unescape
from pathlib import Path
from typing import Any

from shoplang.diagnostics import ShopError, Span, did_you_mean
from shoplang.files import MAX_FILE_BYTES, read_bytes
from shoplang.tables.sheet import MOST_CELLS, Sheet, header_key

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["']([^<>]*)(?<!/)>""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,10})["'][^<>]*(?<!/)>""")
_ERROR = re.compile(rb"""\bt=["']e["']""")
_SAVE_AGAIN = "open it in your spreadsheet program and save it as `.xlsx`, without a password"


class CellError(str):
    """A cell whose formula failed. It must not pass for an empty one."""


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


class Workbook:
    def __init__(self, path: Path, named_at: Span | None = None) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        self.path = path
        self._span = named_at or Span(str(path))
        data = read_bytes(path, named_at)
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._check_size()
            self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except (
            zipfile.BadZipFile,
            zlib.error,
            CalamineError,
            LookupError,
            RuntimeError,
            ValueError,
            EOFError,
            OSError,
        ):
            raise self._damaged() from None

    @property
    def names(self) -> list[str]:
        return self._book.sheet_names

    def sheet(self, names: Sequence[str] = (), named_at: Span | None = None) -> Sheet:
        """The first of `names` that it has, in any letter case. With no names, its first sheet."""
        from python_calamine import CalamineError

        name = self._find(names, named_at or self._span)
        try:
            failed = self._survey(name)
            rows: list[list[Any]] = list(self._book.get_sheet_by_name(name).to_python(skip_empty_area=False))
        except (CalamineError, LookupError, ValueError, OverflowError):
            raise self._damaged() from None
        for row, column in failed:
            rows += [[] for _ in range(len(rows), row)]
            rows[row - 1] += [""] * (column - len(rows[row - 1]))
            rows[row - 1][column - 1] = CellError("#ERROR")
        lines = [line for line, row in enumerate(rows, 1) if any(str(cell).strip() for cell in row)]
        return Sheet(f"{self.path}#{name}", [rows[line - 1] for line in lines], lines)

    def _find(self, names: Sequence[str], span: Span) -> str:
        known = {header_key(name): name for name in self.names}
        for name in names or self.names:
            if header_key(name) in known:
                return name if name in self.names else known[header_key(name)]
        if not names:
            raise self._damaged()
        hint = did_you_mean(names[0], self.names) or f"it has {', '.join(f'`{name}`' for name in self.names)}"
        raise ShopError(f"`{self.path}` has no sheet `{names[0]}`", span, hint)

    def _damaged(self) -> ShopError:
        return ShopError(f"`{self.path}` is not a workbook, or is damaged", self._span, _SAVE_AGAIN)

    def _check_size(self) -> None:
        """A part that is longer than it claims fails its checksum in `testzip`."""
        if sum(part.file_size for part in self._archive.infolist()) > MAX_FILE_BYTES:
            message = f"`{self.path}` unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB"
            raise ShopError(message, self._span, "save only the sheets that are needed, or save them as CSV")
        if self._archive.testzip() is not None:
            raise self._damaged()

    def _sheet_parts(self) -> dict[str, str]:
        """The file in the archive that holds each sheet."""
        targets = {tag["Id"]: tag["Target"] for tag in self._tags("xl/_rels/workbook.xml.rels", "Relationship")}
        sheets = self._tags("xl/workbook.xml", "sheet")
        return {tag["name"]: posixpath.join("/xl", targets[tag["id"]])[1:] for tag in sheets}

    def _tags(self, part: str, name: str) -> list[dict[str, str]]:
        text = self._archive.read(part).decode(errors="replace")
        tags = re.findall(rf"<(?:\w+:)?{name}\s([^<]*)", text)
        return [
            {key: unescape(value) for key, _, value in re.findall(r"""\b(\w+)=(["'])(.*?)\2""", tag)} for tag in tags
        ]

    def _survey(self, name: str) -> list[tuple[int, int]]:
        """The (row, column) of each failed formula. Calamine reads those as blank, and lays a sheet out in full."""
        xml = self._archive.read(self._parts[name])
        height = max((int(found[1]) for found in _ROW.finditer(xml)), default=0)
        letters, failed = set(), []
        has_errors = _ERROR.search(xml) is not None
        for found in _FILLED_CELL.finditer(xml):
            letters.add(found[1])
            height = max(height, int(found[2]))
            if has_errors and _ERROR.search(found[0]):
                failed.append((int(found[2]), _column_number(found[1])))
        width = max(map(_column_number, letters), default=1)
        if height * width > MOST_CELLS:
            message = (
                f"sheet `{name}` spans {height:,} rows by {width:,} columns, over the limit of {MOST_CELLS:,} cells"
            )
            raise ShopError(message, self._span, "delete the stray cells far below or to the right of the table")
        return failed


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number
