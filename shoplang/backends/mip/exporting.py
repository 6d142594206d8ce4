"""The model as files that stand alone: LP, MPS, or a Pyomo script."""

import textwrap
from pathlib import Path

from shoplang.backends.exact import problem_for_export
from shoplang.backends.mip.formulation import formulate, rules_for, terms_for
from shoplang.backends.mip.limits import require_limits
from shoplang.backends.mip.linear import program, script, standalone
from shoplang.backends.mip.linear.files import Rank, write_model
from shoplang.backends.mip.rules import (
    assemble,
    calendars,
    data,
    loads,
    machines,
    measures,
    order,
    sequences,
    supplies,
    tasks,
    ticks,
)
from shoplang.backends.mip.tables import Tables
from shoplang.core.model import Core
from shoplang.files import write_atomically

_RULES = (program, tasks, order, machines, sequences, supplies, ticks, calendars, measures, loads, assemble, standalone)
_ABOUT = """A shop as a mixed-integer program, written by shoplang.

    pip install pyomo highspy
    python THIS_FILE [--solver NAME] [--time-limit SECONDS]

The data comes first, as `SHOP`, and then the rules that this shop needs. An objective with several ranks is solved
one rank after another, each keeping the earlier ones at their best. The time windows of the tasks follow from the
rest of the data, so widen them if you make work longer.
"""
_MAIN = """{rules}
TERMS = {{{terms}}}

if __name__ == "__main__":
    mip, ranks = assemble(SHOP, RULES, TERMS)
    if solve_ranks(mip, [(value, measure.scale) for value, measure in zip(ranks, SHOP.objective, strict=True)]):
        print_plan(mip)
"""


def export(core: Core, to: str, path: Path) -> None:
    problem, safe = problem_for_export(core)
    require_limits(problem.core, problem.windows)
    shop = Tables(problem.core, problem.windows).shop()
    notes = [f"Times are in ticks of {core.tick} {core.unit}. The objective is in the units of the model."]
    if not safe:
        notes.append(f"All work ends by tick {problem.core.horizon}. That is a guess, and may cut off better plans.")
    if to == "pyomo":
        write_atomically(path, _script(shop, notes))
        return
    mip, values = formulate(shop)
    ranks = [Rank(value, measure.scale) for value, measure in zip(values, shop.objective, strict=True)]
    write_model(mip, ranks, [f"Written by shoplang: {core.title or 'a shop'}", *notes], to, path)


def _script(shop: data.Shop, notes: list[str]) -> str:
    rules = "".join(f"    {rule.__name__},\n" for rule in rules_for(shop))
    terms = ", ".join(f'"{name}": {term.__name__}' for name, term in terms_for(shop).items())
    main = _MAIN.format(rules=f"RULES = [\n{rules}]", terms=terms)
    imports, parts = script.excerpt((data, *_RULES), uses=f"{main}\nShop, Fraction")
    about = _ABOUT + "\n" + textwrap.fill(" ".join(notes), 116)
    sections = [script.section(data, parts[data]), script.literal(shop, lead="SHOP = ")]
    sections += [script.section(module, parts[module]) for module in _RULES if module in parts]
    return "\n\n\n".join([f'"""{about}\n"""\n\n{imports}', *sections, main])
