"""HiGHS, driven through its own interface: Pyomo's has no way to stream solutions or to stop a search."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from shoplang.backends.board import Settings
from shoplang.backends.mip.linear.answers import CLOSED_GAP, Answers
from shoplang.backends.mip.linear.matrix import Matrix, Vector
from shoplang.backends.mip.linear.messages import Ended

_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kTimeLimit, _Status.kInterrupt)
_LARGEST_INT = 2**31 - 1
_LARGEST_ENTRY = 2.0**24
_COMPLETION_NODES = 1000


def search(
    matrix: Matrix, start: Vector | None, settings: Settings, answers: Answers, must_stop: Callable[[], bool]
) -> Ended:
    highs = _load(matrix, matrix.low, matrix.high, matrix.whole, settings)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def poll(event: Any) -> None:
        answers.bound(event.data_out.mip_dual_bound)
        event.interrupt(must_stop())

    highs.cbMipImprovingSolution.subscribe(lambda event: answers.offer(np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(poll)
    highs.run()

    status = highs.getModelStatus()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return answers.infeasible()
    if status != _Status.kOptimal and status not in _LIMITS:
        raise RuntimeError(f"HiGHS ended with the status `{highs.modelStatusToString(status)}`")
    if (answer := _answer_of(highs)) is not None:
        answers.offer(answer)
    info = highs.getInfo()
    if matrix.whole.any():
        answers.bound(info.mip_dual_bound)
    elif status == _Status.kOptimal:
        answers.bound(info.objective_function_value)
    return answers.optimal() if status == _Status.kOptimal else Ended.STOPPED


def complete(matrix: Matrix, settings: Settings, part: Vector) -> Vector | None:
    """The best whole values for the variables that are NaN in `part`, given the others.

    Once the choices are fixed, each big-M term is a constant, so no tolerance can let two tasks overlap.
    """
    free = np.isnan(part)
    highs = _load(matrix, np.where(free, matrix.low, part), np.where(free, matrix.high, part), free, settings)
    highs.setOptionValue("mip_max_nodes", _COMPLETION_NODES)
    highs.run()
    answer = _answer_of(highs)
    return None if answer is None else np.floor(answer + 0.5)


def use_threads(count: int) -> None:
    """All searches of a process share one pool of threads, whose size is set by the first to run."""
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", count)
    highs.run()


def _answer_of(highs: Any) -> Vector | None:
    feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if feasible else None


def _load(matrix: Matrix, low: Vector, high: Vector, whole: Any, settings: Settings) -> Any:
    scales = _row_scales(matrix)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(low), len(scales)
    model.col_cost_, model.col_lower_, model.col_upper_ = matrix.costs, low, high
    model.row_lower_, model.row_upper_ = matrix.row_low * scales, matrix.row_high * scales
    model.integrality_ = [highspy.HighsVarType(int(is_whole)) for is_whole in whole]
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.searchsorted(matrix.entry_rows, np.arange(len(scales) + 1))
    model.a_matrix_.index_ = matrix.entry_columns
    model.a_matrix_.value_ = matrix.entries * scales[matrix.entry_rows]

    highs = highspy.Highs()
    highs.silent()
    options = {
        "time_limit": settings.seconds_left,
        "random_seed": settings.seed % _LARGEST_INT,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": CLOSED_GAP,
        "mip_feasibility_tolerance": _tolerance(matrix),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS did not accept the model")
    return highs


def _row_scales(matrix: Matrix) -> Vector:
    """Powers of two, which round nothing, that bring the largest rows down to what the tolerances suit."""
    largest = np.full(len(matrix.row_low), _LARGEST_ENTRY)
    np.maximum.at(largest, matrix.entry_rows, np.abs(matrix.entries))
    scales: Vector = np.exp2(-np.ceil(np.log2(largest / _LARGEST_ENTRY)))
    return scales


def _tolerance(matrix: Matrix) -> float:
    """A binary that is off by the tolerance, times a big M, should stay well below one unit."""
    return float(np.clip(0.1 / np.max(matrix.high - matrix.low, initial=1), 1e-8, 1e-6))
