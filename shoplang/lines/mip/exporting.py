"""A line as an LP or MPS file, or as a Pyomo script."""

import textwrap
from fractions import Fraction
from pathlib import Path

from shoplang.backends.mip.linear import program, script, standalone
from shoplang.backends.mip.linear.files import Rank, write_model
from shoplang.exact import Num
from shoplang.files import write_atomically
from shoplang.lines import problem
from shoplang.lines.mip import rules
from shoplang.lines.standing import Standing

_ABOUT = """A line as a mixed-integer program, written by shoplang.

    pip install pyomo highspy
    python THIS_FILE [--solver NAME] [--time-limit SECONDS]

The data comes first, as `LINE`, and then the rules. The slots that an operation may take follow from the rest of the
data, so widen them if you change it.
"""
_MAIN = """if __name__ == "__main__":
    mip = build(LINE)
    pairs = zip(LINE.problem.objective, UNITS, strict=True)
    if solve_ranks(mip, [(times * value_of(mip, own) + plus, scale) for own, (times, plus, scale) in pairs]):
        print_line(mip)
"""


def export(line: Standing, to: str, path: Path) -> None:
    if to == "pyomo":
        write_atomically(path, _script(line))
        return
    mip = rules.build(line.posed)
    pairs = zip(line.posed.problem.objective, line.units, strict=True)
    ranks = [Rank(rules.value_of(mip, measure) + float(offset / scale), scale) for measure, (scale, offset) in pairs]
    names = [f"Operation {at} is {', '.join(op.names)}." for at, op in enumerate(line.posed.problem.operations)]
    write_model(mip, ranks, [f"Written by shoplang: {line.title or 'a line'}", *line.notes, *names], to, path)


def _whole(scale: Num, offset: Num) -> tuple[int, int, Fraction]:
    """(times, plus, scale), for `(times * measure + plus) * scale`. A script minimises whole numbers only."""
    plus, times = Fraction(offset, scale).limit_denominator(10**6).as_integer_ratio()
    return times, plus, Fraction(scale, times)


def _script(line: Standing) -> str:
    modules = (problem, program, standalone, rules)
    imports, parts = script.excerpt(modules, uses=f"{_MAIN}\nPosed, Fraction")
    about = _ABOUT + "\n" + textwrap.fill(" ".join(line.notes), 116)
    data = [
        script.literal(line.posed, lead="LINE = "),
        script.literal([_whole(*each) for each in line.units], lead="UNITS = "),
    ]
    sections = [script.section(module, parts[module]) for module in modules]
    return "\n\n\n".join([f'"""{about}\n"""\n\n{imports}', sections[0], *data, *sections[1:], _MAIN])
