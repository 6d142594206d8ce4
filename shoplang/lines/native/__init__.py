"""The native search for lines: a beam search over stations, and two published ways to build lines at random."""


def warm() -> None:
    import time

    from shoplang.backends.board import Settings
    from shoplang.lines.layouts import board_for
    from shoplang.lines.native.team import solve
    from shoplang.lines.problem import Measure, Operation, Problem, Size

    operations = (Operation(("a",), 1), Operation(("b",), 1))
    problem = Problem(operations, Size(2, 2, 1), 1, objective=(Measure(stations=1),))
    for method in ("beam", "rap"):
        solve(problem, Settings(time.monotonic() + 3600, iterations=3, method=method), board_for(problem))
