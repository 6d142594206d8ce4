"""The standard library. `shop test examples` proves each template's sample on every back end."""

import pytest
import xlsxwriter

import shoplang
from shoplang import saving, templates
from tests.support import shop, solve_model, solve_text


@pytest.fixture
def plant(tmp_path):
    def plant(name, **params):
        if not (tmp_path / name).exists():
            assert shop("init", name, tmp_path / name).code == 0
        return shoplang.load(tmp_path / name / "model.shop", params=params)

    return plant


@pytest.mark.parametrize("copy", [[], ["--copy"]])
@pytest.mark.parametrize("name", templates.described())
def test_a_new_folder_compiles_without_warnings_and_explains_its_files(tmp_path, name, copy):
    assert shop("init", name, tmp_path, *copy).code == 0
    assert shop("check", tmp_path / "model.shop", "--json").json["diagnostics"] == []
    note = (tmp_path / "README.md").read_text()
    assert [path.name for path in tmp_path.glob("*.csv") if path.name not in note] == []


def test_init_replaces_no_file(tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    assert shop("init", "job_shop", tmp_path).code == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_mill_in_two_stages(plant, tmp_path):
    first = solve_model(plant("looms", stage="assign"))
    saving.save(plant("looms", stage="assign"), first, tmp_path / "looms/assigned.csv")
    second = solve_model(plant("looms", assignment="assigned.csv"))
    looms = [{row.job: next(iter(row.resources)) for row in plan.operations} for plan in (first, second)]
    assert looms[0] == looms[1]
    assert looms[1]["piece[P3]"] == looms[1]["piece[P4]"]
    assert {row.step for row in first.setups} <= {"convert"} and "tie" in {row.step for row in second.setups}


def test_vehicles_trade_makespan_against_waiting(plant):
    free, tight = (solve_model(plant("agv", most_waiting=most)) for most in (100, 0))
    assert free.objective < tight.objective
    assert tight.metrics["waiting"] == 0
    assert solve_model(plant("agv", return_trip=True)).objective > free.objective
    assert solve_model(plant("agv", buffers=False)).objective > free.objective


def test_an_urgent_part_has_another_taken_out_of_the_cell(plant):
    routes = {row.job: row.route for row in solve_model(plant("welding")).operations if row.op == "stand"}
    assert routes == {"part[1,frame]": "carry_on", "part[2,beam]": "set_aside"}


def test_the_cell_reads_a_workbook_with_french_headers(plant, tmp_path):
    plant("welding")
    with xlsxwriter.Workbook(tmp_path / "welding/cell.xlsx") as book:
        sheet = book.add_worksheet("données")
        sheet.write_row(0, 0, ["# pièce", "tps procédé 1", "longue pièce", "date due", "seq. 1", "loaded ", "status"])
        sheet.write_row(1, 0, ["#7", 1.234567, 1, 9, 1, 0, 0])
        sheet.write_row(2, 0, ["#7", 2, None, 9, 1, 0, 0])
    assert [job.name for job in plant("welding", workbook="cell.xlsx").ir.jobs] == ["part[1,#7]", "part[2,#7]"]


def test_the_board_line_is_planned_shift_after_shift(plant):
    first = shoplang.solve(plant("boards"), method="wspt")
    second = shoplang.solve(plant("boards", shift=2), method="wspt", from_plan=first, now="8h")
    assert {row.job for row in second.operations} - {row.job for row in first.operations} == {"lot[meter,1]"}
    assert {row for row in first.operations if row.start < 480 for row in [row[:2] + row[5:7]]} <= {
        row[:2] + row[5:7] for row in second.operations
    }


BLOCKS = {
    "shifts": (
        'shop { unit: h; start: "2027-01-04 00:00" }\nimport std.shifts\n'
        'machine m { open: shift_pattern(2) * except_days([date("2027-01-04")]) }\njob a { op run on m takes 16 }',
        46,
    ),
    "changeovers": (
        "import std.changeovers\nmachine m\nuse changeover_time(m, 5, none)\n"
        "for i in 1..3 { job j[i] { let family = i % 2; op run on m takes 1 } }",
        8,
    ),
    "buffers": (
        "import std.buffers\nmachine a; machine b { ready: 10 }; pool rack\n"
        "job j[1..3] { wait: 0; use blocking_op(1, a, 4); use buffer_stay(1, rack); use blocking_op(2, b, 1) }",
        15,
    ),
    "maintenance": (
        "import std.maintenance\nmachine m { open: outside([2..3]) }\n"
        "use floating_maintenance(1, m, 2, 0, 9)\njob a { op run on m takes 3 }",
        6,
    ),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_building_blocks(name):
    text, makespan = BLOCKS[name]
    assert solve_text(text).objective == (makespan,)


def test_a_misspelt_name_in_the_data_is_found_in_its_cell(plant, tmp_path):
    plant("flow_shop")
    routings = tmp_path / "flow_shop/routings.csv"
    routings.write_text(routings.read_text().replace("gel,fill", "gel,Fill"))
    ran = shop("check", tmp_path / "flow_shop/model.shop")
    assert "routings.csv:6:2: error: `stage` is `Fill`, but `stages` has no such `id`" in ran.err
    assert "did you mean `fill`?" in ran.err


def test_a_header_that_looks_like_an_optional_column_is_pointed_out(plant, tmp_path):
    plant("job_shop")
    (tmp_path / "job_shop/orders.csv").write_text("id,product,Qty,Due date,customer\n1,shaft,4,2027-01-05,Acme\n")
    said = " ".join(each.message for each in plant("job_shop").warnings)
    assert ("`Qty` is not read" in said, "`Due date` is not read" in said, "customer" in said) == (True, True, False)
