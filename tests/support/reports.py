"""A small plant with every kind of row, and a planner who edits workbooks."""

from contextlib import contextmanager

import xlsxwriter
from python_calamine import CalamineWorkbook

from tests.support.plan_text import plan_of

PLANT = """
shop "Works" { unit: h; start: "2027-01-04 06:00" }
param long = 10
let day = weekly("Mon-Fri", "06:00-14:00")
machine saw { open: day; at: 1 }
machine mill[1..2] { at: 2 }
machine jig
pool crew { size: 2 }
vehicle cart
transport by cart { loaded: 1; empty: 1 }
setup on saw { step clean on crew takes 1 }
job a { due: 20; op cut on saw + crew takes long { pause: true }; op shape on any(mill) takes 4 }
job b { due: 48; hold jig { op cut on saw takes 2; op shape on any(mill) + crew takes 3 } }
minimize tardiness
"""
PLAN = plan_of(
    """b.cut 0..2 saw; move b.shape 2..3 cart from=1 to=2; b.shape 3..6 mill[1] crew; hold b.cut 0..6 jig;
    setup a.cut 2..3 crew machine=saw step=clean; a.cut 3..29 saw crew pause=8..24;
    move a.shape 29..30 cart from=1 to=2; a.shape 30..34 mill[1]""",
    unit="h",
)
LINE = """
line housing {
  cycle: 3; station_time: 0.25; block_time: 0.25
  op rough takes 1
  op drill { stroke: 30; feed: 20; after: rough }
  op tap takes 0.5 { after: drill }
}
"""
STATIONS = ((("rough",),), (("drill",), ("tap",)))
ODD_NAMES = ("=1+1", "</script><script>window.ran=1</script>", "<img src=x onerror=window.ran=1>", "a&b")
ODD_PLANT = f"""
shop "{ODD_NAMES[1]}" {{ unit: min }}
for n in [{", ".join(f'"{name}"' for name in ODD_NAMES)}] {{
  machine m[n]
  job j[n] {{ due: 1; op o {{ mode on m[n] takes 5 }} }}
}}
"""


def first_come_plan(model):
    """Each operation on its first machine, as early as those before it allow."""
    from shoplang.plans.plan import OperationRow, Plan

    free, rows = {}, []
    for job in model.ir.jobs:
        end = 0
        for operation in job.operations:
            machine = operation.modes[0].need[0].options[0]
            start = max(end, free.get(machine, 0))
            end = free[machine] = start + operation.modes[0].least
            rows.append(OperationRow(job.name, operation.name, None, 1, {machine: 1}, start, end))
    return Plan(operations=tuple(rows))


class Sheets(dict):
    """The cells of each sheet."""

    def header(self, sheet):
        return next(row for row in self[sheet] if "op" in row)

    def row(self, sheet, name, kind="operation"):
        at = [self.header(sheet).index(column) for column in ("job", "op", "kind")]
        return next(row for row in self[sheet] if [row[each] for each in at] == [*name.split("."), kind])

    def change(self, sheet, name, kind="operation", **cells):
        row = self.row(sheet, name, kind)
        for column, cell in cells.items():
            row[self.header(sheet).index(column)] = cell

    def cut(self, sheet, name, kind="operation"):
        row = self.row(sheet, name, kind)
        self[sheet].remove(row)
        return row


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return Sheets({name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names})


@contextmanager
def editing(path):
    sheets = sheets_of(path)
    yield sheets
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm", "strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
