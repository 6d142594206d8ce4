"""Plans to and from their files."""

from dataclasses import replace
from pathlib import Path

from shoplang.checker import complete
from shoplang.files import read_text, write_atomically
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.memory import collection_paused
from shoplang.plans.document import to_json, to_text
from shoplang.plans.json_reader import parse_json
from shoplang.plans.plan import Plan
from shoplang.plans.table import csv_text, to_table
from shoplang.plans.table_reader import read_settings, read_table

__all__ = ["read_plan", "to_json", "write_csv", "write_json"]

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def write_json(plan: Plan, path: Path) -> None:
    write_atomically(path, to_text(plan))


def write_csv(plan: Plan, path: Path) -> None:
    text = csv_text(*to_table(plan))
    # Without the mark, Excel reads accents in the local code page.
    write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))


@collection_paused()
def read_plan(path: Path, model: Model | None = None) -> Plan:
    """The plan in a JSON file, a CSV file or a workbook, with the routes, modes and pauses that it leaves out.

    Without `model`, only the settings to load it with are sure to be there: a CSV file has none.
    """
    if path.suffix.lower() not in _TABLES:
        plan = parse_json(read_text(path), path)
        plan = replace(plan, unit=plan.unit or (model.ir.unit if model else "min"))
        if all(row.mode is not None for row in plan.operations):
            return plan
    elif model is None:
        return read_settings(path)
    else:
        plan = read_table(path, model.ir)
    return complete(model.ir, plan) if model and isinstance(model.ir, Shop) else plan
