"""How an exported script solves its program. Like `program`, it needs nothing but Pyomo."""

import argparse
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from shoplang.backends.mip.linear.program import Linear, Program, is_number


def solve_ranks(program: Program[Any], ranks: Sequence[tuple[Linear, int | Fraction]]) -> bool:
    """Minimise each (value, scale) in turn, keeping the earlier ones at their best. Returns whether there is a plan."""
    parser = argparse.ArgumentParser(description="Solve the model and print its plan.")
    parser.add_argument("--solver", default="highs", help="any MIP solver that Pyomo knows")
    parser.add_argument("--time-limit", type=int, help="seconds for each rank of the objective")
    arguments = parser.parse_args()
    solver = pyo.SolverFactory(arguments.solver)
    options = {"mip_rel_gap": 0} if "highs" in arguments.solver else {}
    status, solved = "optimal", False
    for value, _ in ranks:
        program.minimise(value)
        results = solver.solve(program.model, load_solutions=False, timelimit=arguments.time_limit, options=options)
        condition = results.solver.termination_condition
        if not len(results.solution) or condition == pyo.TerminationCondition.infeasible:
            status = "feasible" if solved else "infeasible" if "infeasible" in str(condition) else "unknown"
            break
        program.model.solutions.load_from(results)
        program.require("earlier_ranks", [value <= whole_value(value)])
        status, solved = status if condition == pyo.TerminationCondition.optimal else "feasible", True
    print("status:", status)
    if solved:
        print("objective:", ", ".join(f"{float(whole_value(value) * scale):.12g}" for value, scale in ranks))
    return solved


def whole_value(value: Linear) -> int:
    """The value in the solver's answer. A variable that no constraint mentions has none, and takes its lowest."""
    if is_number(value):
        return int(value)
    found = pyo.value(value, exception=False)
    return int(round(found) if found is not None else getattr(value, "lb", 0))
