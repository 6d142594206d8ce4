"""`table` and `matrix`: finding their rows, and reading them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from shoplang import tables
from shoplang.compiler.expressions import Expressions
from shoplang.compiler.faults import Consequence, Fault, Refusal
from shoplang.compiler.values import FAILED, NUMBERS, Evaluate, Matrix, Scope, Table, Value, label, mismatch, suggest
from shoplang.diagnostics import Diagnostic, ShopError, Span, did_you_mean
from shoplang.exact import SECONDS
from shoplang.grammar import nodes as n

_MOST_STRANGERS = 10
_MARKS = {"point": {"decimal": "."}, "comma": {"decimal": ","}}
_OPTIONS: dict[str, Mapping[str, Mapping[str, Any]]] = {
    "text": {},
    "bool": {},
    "int": _MARKS,
    "number": _MARKS,
    "time": {**{unit: {"unit": unit} for unit in SECONDS}, **_MARKS},
    "date": {"end": {"day_end": True}, "dmy": {"order": "dmy"}, "mdy": {"order": "mdy"}},
}
_DEFAULTS: dict[str, tuple[str, frozenset[type]]] = {
    "text": ("a text", frozenset({str})),
    "bool": ("true or false", frozenset({bool})),
    "int": ("a whole number", frozenset({int})),
}


class Data:
    """`folder` is that of the main model, `data` is `--data`, and `given` are rows from Python by table."""

    def __init__(self, expressions: Expressions, folder: Path, data: Path | None, given: Mapping[str, Any]) -> None:
        self._expressions, self._session, self._given = expressions, expressions.session, given
        self._book = data if data is not None and tables.is_workbook(data) and not data.is_dir() else None
        self._folder = folder if data is None or self._book else data
        self._workbooks: dict[Path, tables.Workbook] = {}
        self._declared: dict[str, None] = {}
        self.files: list[Path] = []
        """Those that were read."""
        if data is not None and not (data.is_file() if self._book else data.is_dir()):
            raise ShopError(
                f"`{data}` is neither a folder nor a workbook", Span(str(data)), "check the path of the data"
            )

    def table(self, node: n.Table) -> Evaluate:
        self._declared[node.name] = None
        _check_columns(node)
        path = self._expressions.compile(node.path)
        columns = [
            (_column(each), each.default and self._expressions.compile(each.default), each) for each in node.columns
        ]

        def read(scope: Scope) -> Value:
            filled = [
                _with_default(column, default(scope), each) if default else column for column, default, each in columns
            ]
            try:
                sheet = self._sheet(node, path(scope), [] if node.kind == "matrix" else [each.title for each in filled])
                self._session.budget.read(len(sheet.rows), node.span)
                return (
                    self._matrix(node, sheet, filled)
                    if node.kind == "matrix"
                    else self._rows(node, sheet, filled, scope)
                )
            except Refusal:
                raise
            except ShopError as error:
                self._session.log.extend(error.diagnostics)
                raise Consequence from None

        return read

    def report_unknown(self, file: str) -> None:
        for position, name in enumerate(name for name in self._given if name not in self._declared):
            hint = suggest(str(name), self._declared, "its tables are")
            self._session.log.error(f"the model has no table `{name}`", Span(file, length=-1 - position), hint)

    def _sheet(self, node: n.Table, written: Value, headers: list[str]) -> tables.Sheet:
        if node.name in self._given:
            return tables.sheet_of(f"<table {node.name}>", self._given[node.name], headers, node.kind == "matrix")
        span = node.path.span
        if type(written) is not str:
            raise mismatch("the file of a table must be a text", written, 'write it like "orders.csv"').at(span)
        file, _, sheet = written.partition("#")
        file, sheet = (file, sheet) if tables.is_workbook(Path(file)) else (written, "")
        path = self._folder / file.replace("\\", "/")
        self.files.append(self._book or path)
        if self._book is not None:
            return self._workbook(self._book, span).sheet([*filter(None, [node.name, sheet, path.stem])], span)
        if tables.is_workbook(path):
            book = self._workbook(path, span)
            return book.sheet([sheet] if sheet else [node.name, *book.names[:1]], span)
        return tables.open_sheet(path, headers, named_at=span)

    def _workbook(self, path: Path, span: Span) -> tables.Workbook:
        if path not in self._workbooks:
            self._workbooks[path] = tables.Workbook(path, span)
        return self._workbooks[path]

    def _rows(self, node: n.Table, sheet: tables.Sheet, columns: list[tables.Column], scope: Scope) -> Table:
        rows = tables.read_rows(sheet, columns, self._session.clock)
        for column, header, span in rows.lookalikes(columns):
            message = f"there is no column `{column.title}`, so its default is used, and `{header}` is not read"
            hint = f'if they are the same, rename the header, or add `from "{header}"` to the column'
            self._session.log.warn(message, span, hint)
        if strangers := [
            fault for each in node.columns if each.among for fault in _strangers(rows, each, each.among, scope)
        ]:
            raise ShopError(strangers)
        table = Table(rows.records)
        table.name, table.keys = node.name, tuple(column.name for column in columns if column.is_key)
        keys = [["none" if row[key] is None else label(row[key]) for row in table] for key in table.keys]
        table.by_key = dict(zip(zip(*keys, strict=True), table, strict=False))
        return table

    def _matrix(self, node: n.Table, sheet: tables.Sheet, columns: list[tables.Column]) -> Matrix:
        cells: dict[Any, Value] = tables.read_grid(sheet, columns[0] if columns else _TIMES, self._session.clock)
        return Matrix(node.name, cells)


_TIMES = tables.Column("cells", "time")


def _strangers(rows: tables.Rows, column: n.Column, among: n.Among, scope: Scope) -> Iterator[Diagnostic]:
    """The first cell with each value that the other table does not have."""
    other = scope.get(among.table)
    if other is FAILED:
        raise Consequence
    if not isinstance(other, Table):
        raise Fault(f"`{among.table}` is not a table", "after `in`, name a table that is declared above", among.span)
    name = among.column or (other.keys[0] if len(other.keys) == 1 else None)
    if name is None or (other and name not in other[0]):
        raise Fault(f"say which column of `{among.table}` is meant", f"write `in {among.table}.COLUMN`", among.span)
    known = {label(row[name]) for row in other if row[name] is not None}
    first: dict[str, int] = {}
    for position, row in enumerate(rows.records):
        if row[column.name] is not None and label(row[column.name]) not in known:
            first.setdefault(label(row[column.name]), position)
    for value, position in islice(first.items(), _MOST_STRANGERS):
        message = f"`{column.name}` is `{value}`, but `{among.table}` has no such `{name}`"
        yield Diagnostic(message, rows.span(position, column.name), did_you_mean(value, known) or "add it there")


def _check_columns(node: n.Table) -> None:
    names = [column.name for column in node.columns]
    if node.kind == "matrix" and names not in ([], ["cells"]):
        raise Fault("the block of a matrix describes only its `cells`", "write it like `{ cells: time(h) = 0 }`")
    if node.kind == "table" and not names:
        raise Fault(f"the table `{node.name}` has no columns", "list those that you use: `{ id: text key; due: time }`")
    for position, column in enumerate(node.columns):
        if column.name in names[:position]:
            raise Fault(f"the table `{node.name}` has the column `{column.name}` twice", "remove one", column.span)


def _column(node: n.Column) -> tables.Column:
    kind: Any = node.type.word
    if kind not in _OPTIONS:
        raise Fault(f"`{kind}` is not a type of column", suggest(kind, _OPTIONS, "the types are"), node.type.span)
    settings: dict[str, Any] = {}
    for word, span in ((each.word, each.span) for each in node.options):
        if word not in _OPTIONS[kind] or not settings.keys().isdisjoint(_OPTIONS[kind][word]):
            hint = suggest("", _OPTIONS[kind], "it takes one of each sort among") if _OPTIONS[kind] else "remove it"
            raise Fault(f"`{kind}` cannot take `{word}` here", hint, span)
        settings.update(_OPTIONS[kind][word])
    return tables.Column(node.name, kind, node.is_key, node.header, **settings)


def _with_default(column: tables.Column, default: Value, node: n.Column) -> tables.Column:
    wanted, kinds = _DEFAULTS.get(column.type, ("a number", NUMBERS))
    if default is not None and type(default) not in kinds:
        raise mismatch(f"the default of `{column.name}` must be {wanted} or `none`", default).at(node.span)
    return replace(column, default=default)
