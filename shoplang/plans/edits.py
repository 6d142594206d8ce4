"""A workbook shows a row on the sheet `Plan` and on each of its resources' work lists. An edit on any of them counts.

A cell is edited if it differs from the plan that the workbook records.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.exact import Num
from shoplang.plans.plan import MoveRow, OperationRow, SetupRow
from shoplang.plans.table import Row, uses
from shoplang.tables import Rows

MOST_FAULTS = 20

_COLUMN_OF = {"vehicle": "resources", "origin": "from", "destination": "to"}
_PLACING = ("resources", "vehicle", "machine")
_Identity: TypeAlias = tuple[type, str, str, str]


class Listing(NamedTuple):
    """The rows of one sheet, by their position in its table. `owner` is a work list's resource."""

    table: Rows
    rows: dict[int, Row]
    owner: str | None = None


class _Copy(NamedTuple):
    """One row on one sheet."""

    listing: Listing
    position: int

    @property
    def row(self) -> Row:
        return self.listing.rows[self.position]

    def span(self, field: str) -> Span:
        return self.listing.table.span(self.position, _COLUMN_OF.get(field, field))

    def cell(self, field: str) -> str:
        from xlsxwriter.utility import xl_rowcol_to_cell

        span = self.span(field)
        return f"cell {xl_rowcol_to_cell((span.line or 1) - 1, (span.column or 1) - 1)} of {_sheet(self.listing)}"


class _ClashError(Exception):
    """Its arguments are the place, and the two things that disagree."""


def merged(written: Sequence[Row], listings: Sequence[Listing], tolerance: Num) -> list[Row]:
    """`written` with the edits of all sheets. Times that differ by no more than `tolerance` are the same."""
    merger = _Merger(written, listings, tolerance)
    rows, faults = [], []
    for original, copies in merger.versions():
        try:
            row = merger.added(copies) if original is None else merger.edited(original, copies)
        except _ClashError as clash:
            span, first, second = clash.args
            name = f"{copies[0].row.job}.{copies[0].row.op}"
            hint = "make them agree, or undo one of the edits: an edit on one sheet is enough"
            faults.append(Diagnostic(f"two edits of `{name}` disagree: {first}, and {second}", span, hint))
        else:
            rows += [row] if row else []
    if faults:
        raise ShopError(faults[:MOST_FAULTS])
    return rows


class _Merger:
    def __init__(self, written: Sequence[Row], listings: Sequence[Listing], tolerance: Num) -> None:
        self.written, self.tolerance = written, tolerance
        self.listings = {listing.owner: listing for listing in listings}

    def versions(self) -> Iterator[tuple[Row | None, list[_Copy]]]:
        """Each row that was written with its copies, and then the copies of each new row."""
        originals: dict[_Identity, list[int]] = defaultdict(list)
        for at, row in enumerate(self.written):
            originals[_identity(row)].append(at)
        copies: list[list[_Copy]] = [[] for _ in self.written]
        new: dict[tuple[_Identity, str, int], list[_Copy]] = defaultdict(list)
        for listing in self.listings.values():
            groups: dict[_Identity, list[_Copy]] = defaultdict(list)
            for position, row in listing.rows.items():
                groups[_identity(row)].append(_Copy(listing, position))
            for identity, group in groups.items():
                pairs, unpaired = self._pair(originals[identity], group, listing.owner)
                for at, copy in pairs.items():
                    copies[at].append(copy)
                for count, copy in enumerate(unpaired):
                    new[identity, getattr(copy.row, "machine", ""), count].append(copy)
        yield from zip(self.written, copies, strict=True)
        yield from ((None, each) for each in new.values())

    def _pair(self, alike: list[int], group: list[_Copy], owner: str | None) -> tuple[dict[int, _Copy], list[_Copy]]:
        """Of rows that have the same names, the unedited ones pair off first."""
        if len(alike) == len(group) == 1:
            return {alike[0]: group[0]}, []
        free = sorted(alike, key=lambda at: owner not in uses(self.written[at]))
        pairs, edited = {}, []
        for copy in group:
            same = next((at for at in free if not self._changes(self.written[at], copy)), None)
            if same is None:
                edited.append(copy)
            else:
                pairs[same] = copy
                free.remove(same)
        return pairs | dict(zip(free, edited, strict=False)), edited[len(free) :]

    def _changes(self, row: Row, copy: _Copy) -> list[str]:
        """The fields in which the copy differs, of those that its sheet has a column for."""
        columns = copy.listing.table.positions
        return [
            field
            for field, old, new in zip(row._fields, row, copy.row, strict=True)
            if old != new and _COLUMN_OF.get(field, field) in columns and not self._same(field, old, new)
        ]

    def _same(self, field: str, first: Any, second: Any) -> bool:
        return bool(abs(first - second) <= self.tolerance if field in ("start", "end") else first == second)

    def added(self, copies: list[_Copy]) -> Row:
        """A new row may stand on several sheets, if they agree. On a work list it uses that list's resource."""
        first, *others = copies
        for other in others:
            for field in self._changes(first.row, other):
                if _COLUMN_OF.get(field, field) in first.listing.table.positions:
                    raise _ClashError(other.span(field), first.cell(field), other.cell(field))
        owners = [each.listing.owner for each in copies if each.listing.owner]
        return _rehomed(first.row, [], [owner for owner in owners if owner not in uses(first.row)])

    def edited(self, original: Row, copies: list[_Copy]) -> Row | None:
        """A row that left one work list for another changes its resource. One that only left a sheet is deleted."""
        edits = self._edits(original, copies)
        row = _with(original, **{field: getattr(copy.row, field) for field, copy in edits.items()})
        before, after = uses(original), uses(row)
        present = {copy.listing.owner: copy for copy in copies}
        left = [name for name in before if name in after and name in self.listings and name not in present]
        joined = [name for name in present if name and name not in before and name not in after]
        if None not in present or (left and not joined):
            touched = [
                *edits.items(),
                *(("job", copy) for name, copy in present.items() if name and name not in before),
            ]
            for field, copy in touched:
                sheet = _sheet(self.listings[left[0] if None in present else None])
                raise _ClashError(copy.span(field), copy.cell(field), f"its row is deleted from {sheet}")
            return None
        if joined:
            for field in (field for field in _PLACING if field in edits):
                pasted = f"its row is put at {present[joined[0]].cell('job')}"
                raise _ClashError(edits[field].span(field), edits[field].cell(field), pasted)
            row = _rehomed(row, left, joined)
        return _inferred_anew(original, row, "mode" in edits)

    def _edits(self, original: Row, copies: list[_Copy]) -> dict[str, _Copy]:
        """The copy that changes each field. A row typed onto another work list need not name its resources."""
        edits: dict[str, _Copy] = {}
        for copy in copies:
            is_guest = copy.listing.owner is not None and copy.listing.owner not in uses(original)
            for field in self._changes(original, copy):
                if is_guest and not getattr(copy.row, field) and field not in ("start", "end"):
                    continue
                first = edits.setdefault(field, copy)
                if not self._same(field, getattr(first.row, field), getattr(copy.row, field)):
                    raise _ClashError(copy.span(field), first.cell(field), copy.cell(field))
        return edits


def _identity(row: Row) -> _Identity:
    return type(row), row.job, row.op, row.step if isinstance(row, SetupRow) else ""


def _sheet(listing: Listing) -> str:
    return f"the sheet `{listing.table.sheet.name.rpartition('#')[2]}`"


def _with(row: Row, **fields: Any) -> Row:
    return row._replace(**fields) if fields else row


def _rehomed(row: Row, left: list[str], joined: list[str]) -> Row:
    """Each resource that it joined takes the place, and the units, of one that it left."""
    for old, new in zip_longest(left, joined):
        if isinstance(row, MoveRow):
            row = row._replace(vehicle=new)
        elif isinstance(row, SetupRow) and old == row.machine and new:
            row = row._replace(machine=new)
        else:
            kept = {name: units for name, units in row.resources.items() if name != old}
            row = row._replace(resources=kept | ({new: row.resources.get(old, 1)} if new else {}))
    return row


def _inferred_anew(original: Row, row: Row, mode_is_edited: bool) -> Row:
    """The pauses of an edited row are stale, and so is its mode if its resources or its length changed."""
    if row == original or not isinstance(row, OperationRow | SetupRow):
        return row
    is_same_work = uses(row) == uses(original) and row.end - row.start == original.end - original.start
    keeps_mode = mode_is_edited or is_same_work or isinstance(row, SetupRow)
    return _with(row, pauses=(), **({} if keeps_mode else {"mode": None}))
