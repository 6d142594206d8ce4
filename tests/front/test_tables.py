import random
import zipfile
from datetime import date, datetime, time
from fractions import Fraction

import pytest
import xlsxwriter

from shoplang.compiler import load_model
from shoplang.diagnostics import ShopError
from shoplang.tables import Clock, Column, open_sheet, read_grid, read_rows, sheet_of

CLOCK = Clock("min", datetime(2027, 1, 1))
COLUMNS = [Column("id", is_key=True), Column("pieces", "int"), Column("time", "time")]
CLEAN = "id,pieces,time\nÄ1,1200,1.5\nB2,2,90\n"
RECORDS = [{"id": "Ä1", "pieces": 1200, "time": Fraction(3, 2)}, {"id": "B2", "pieces": 2, "time": 90}]
DAY = 1440


def read(tmp_path, content, columns=COLUMNS):
    path = tmp_path / "t.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_rows(open_sheet(path, [each.title for each in columns]), columns, CLOCK).records


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        "sep=;\nid;pieces;time\nÄ1;1.200;1,5\nB2;2;90\n",
        'Orders, week 1\n\n ID , Pieces ,TIME,note\n"Ä1" , "1,200",90 s,\n,,,\nB2,2.0,1:30,x\n\n',
        "time;id;pieces\n1,5 min;Ä1;1 200\n1h 30min;B2;2,0\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_rows(tmp_path, content):
    assert read(tmp_path, content) == RECORDS


@pytest.mark.parametrize(
    ("cells", "column", "expected"),
    [
        (["1,234", "0,5"], Column("x", "number"), Fraction(1234, 1000)),
        (["1,234", "2.5"], Column("x", "number"), 1234),
        (["1,234"], Column("x", "number", decimal="."), 1234),
        (["2"], Column("x", "time", unit="h"), 120),
        (["03/01/2027", "13/01/2027"], Column("x", "date"), 2 * DAY),
        (["01/03/2027 2:30 PM"], Column("x", "date", order="mdy"), 2 * DAY + 870),
        *(([day], Column("x", "date"), 2 * DAY) for day in ("3.1.2027", "3 Jan 2027", "January 3, 2027", "46390")),
        (["2027-01-03"], Column("x", "date", day_end=True), 3 * DAY),
        (["2027-01-03T00:00"], Column("x", "date", day_end=True), 2 * DAY),
        (["YES"], Column("x", "bool"), True),
        ([" "], Column("x", "int", default=7), 7),
    ],
)
def test_cells(tmp_path, cells, column, expected):
    assert read(tmp_path, "n,x\n" + "".join(f'1,"{cell}"\n' for cell in cells), [column])[0]["x"] == expected


@pytest.mark.parametrize(
    ("content", "columns", "place", "words"),
    [
        ('n,x\n1,"1,234"', [Column("x", "number")], (2, 2), "`x: number(point)`"),
        ("n;x\n1;1.234", [Column("x", "number")], (2, 2), "ambiguous"),
        ("x\n03/04/2027", [Column("x", "date")], (2, 1), "`x: date(dmy)`"),
        (CLEAN + "\nC3,two,1", COLUMNS, (5, 2), "row 5, column `pieces` holds `two`"),
        (CLEAN + "C3,,1", COLUMNS, (4, 2), "is empty"),
        (CLEAN + "C3,1,1,5", COLUMNS, (4, 4), "4 cells"),
        (CLEAN + "B2,1,1", COLUMNS, (4, 1), "rows 3 and 4"),
        (CLEAN + '"C3,1,1', COLUMNS, (4, None), "quotes"),
        (CLEAN.replace("pieces", "peices"), COLUMNS, (1, 1), "did you mean `peices`?"),
    ],
)
def test_nothing_is_misread_in_silence(tmp_path, content, columns, place, words):
    with pytest.raises(ShopError) as caught:
        read(tmp_path, content, columns)
    (error,) = caught.value.diagnostics
    assert error.span[1:3] == place
    assert words in str(error)


def test_a_matrix_under_a_title(tmp_path):
    (tmp_path / "m.csv").write_text("Travel, in minutes\n\n;a;b\na;0;1,5\nb;2;\n")
    grid = read_grid(open_sheet(tmp_path / "m.csv"), Column("cells", "time"), CLOCK)
    assert grid == {("a", "a"): 0, ("a", "b"): Fraction(3, 2), ("b", "a"): 2}


def test_a_data_frame_reads_like_a_file():
    import pandas

    frame = pandas.DataFrame({"id": ["Ä1", "B2"], "pieces": [1200.0, 2.0], "time": [1.5, 90]}).set_index("id")
    assert read_rows(sheet_of("t", frame), COLUMNS, CLOCK).records == RECORDS


MODEL = """shop { start: "2027-01-01" }
table orders = "o.csv" { id: text key from "# pièce"; due: date(end); time: time; extra: int = 0 }
for o in orders { job j[o.id] { due: o.due; op x takes o.time + o.extra } }
minimize tardiness"""


def workbook(path, more=lambda sheet: None):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("Orders")
        sheet.write_row(2, 1, ["# Pièce ", "due", "time", "extra"])
        sheet.write(3, 1, 101)
        sheet.write_datetime(3, 2, date(2027, 1, 2), book.add_format({"num_format": "dd/mm/yyyy"}))
        sheet.write_datetime(3, 3, time(1, 30), book.add_format({"num_format": "h:mm"}))
        more(sheet)
    return path


def test_data_from_a_workbook(tmp_path):
    (job,) = load_model("m.shop", text=MODEL, data=workbook(tmp_path / "p.xlsx")).ir.jobs
    assert (job.name, job.due, job.operations[0].modes[0].least) == ("j[101]", 2 * DAY, 90)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda sheet: sheet.write_formula(3, 4, "=1/0", None, "#DIV/0!"), "row 4, column `extra` holds the error"),
        (lambda sheet: sheet.write(1_000_000, 16_000, 1), "limit"),
    ],
)
def test_a_bad_workbook_is_refused(tmp_path, more, words):
    with pytest.raises(ShopError, match=words):
        load_model("m.shop", text=MODEL, data=workbook(tmp_path / "p.xlsx", more))


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("shoplang.tables.workbook.MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(workbook(tmp_path / "p.xlsx"), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(2**21))
    with pytest.raises(ShopError, match="unpacks"):
        load_model("m.shop", text=MODEL, data=tmp_path / "p.xlsx")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_mutated_table_loads_or_gets_located_errors(tmp_path, suffix):
    chance, path = random.Random(1), tmp_path / f"o.{suffix}"
    text = "# pièce,due,time\nA,2027-01-02 14:00,1:30\nB,13/01/2027,2.5 h\n"
    clean = workbook(path).read_bytes() if suffix == "xlsx" else text.encode()
    for _ in range(200):
        mutant = bytearray(clean)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(mutant))
            mutant[at : at + (suffix == "xlsx" or chance.randrange(3))] = [chance.choice(b'0919,;.:-/"\n e\xff\0')]
        path.write_bytes(mutant)
        try:
            load_model(tmp_path / "m.shop", text=MODEL.replace("o.csv", path.name))
        except ShopError as error:
            assert all(each.span and each.span.line and each.hint for each in error.diagnostics)
