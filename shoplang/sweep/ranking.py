"""Which points no other beats."""

from collections.abc import Sequence
from contextlib import suppress

from shoplang.diagnostics import UsageError, did_you_mean
from shoplang.ir.line import LINE_METRICS, Line
from shoplang.ir.shop import METRICS, Shop
from shoplang.sweep.points import Result

_LARGER_IS_BETTER = ("on_plan", "durations")


def usual_columns(ir: Shop | Line, points: Sequence[Result], simulated: bool) -> list[str]:
    """What the model trades off if it weighs or caps several metrics; else its objective against what is varied."""
    weighed = [term.metric for terms in (ir.objective[0].terms, *(cap.terms for cap in ir.caps)) for term in terms]
    metrics = list(dict.fromkeys(weighed))
    varied = [name for name in points[0]["values"] if name not in ("seed", "durations")]
    if len(metrics) == 1:
        metrics = ["objective" if len(ir.objective) > 1 and not simulated else metrics[0]]
        metrics += (name for name in varied if all(_number(point["values"][name]) is not None for point in points))
    if "durations" in points[0]["values"]:
        metrics.append("on_plan" if simulated else "durations")
    return metrics


def require_columns(columns: Sequence[str], varied: Sequence[str], simulated: bool) -> None:
    known = ["objective", *varied, *METRICS, *LINE_METRICS, *["on_plan"] * simulated]
    for name in (column.removeprefix("max:") for column in columns):
        if name not in known:
            hint = did_you_mean(name, known) or "name metrics, varied values, `objective`, or with `--runs` `on_plan`"
            raise UsageError(f"there is no column `{name}` to compare by", hint=hint)


def mark_best(points: Sequence[Result], columns: Sequence[str]) -> None:
    """Set each point's `best`. One beats another if it is no worse in every column, and better in one."""
    front: list[tuple[tuple[float, ...], ...]] = []
    scores = [[_score(point, column) for column in columns] for point in points]
    complete = [tuple(filter(None, own)) if None not in own else None for own in scores]
    for score in sorted({own for own, point in zip(complete, points, strict=True) if own and point["objective"]}):
        if not any(all(a <= b for a, b in zip(other, score, strict=True)) for other in front):
            front.append(score)
    for point, own in zip(points, complete, strict=True):
        point["best"] = bool(point["objective"]) and own in front


def value_of(point: Result, name: str) -> float | None:
    """A simulated mean stands in for the planned value."""
    if name in point["values"]:
        return _number(point["values"][name]) or (0.0 if name == "durations" else _number(point["values"][name]))
    found: float | None = (point["simulated"] or point["metrics"]).get(name)
    return found


def _score(point: Result, column: str) -> tuple[float, ...] | None:
    name = column.removeprefix("max:")
    if name == "objective":
        return point["objective"] and tuple(point["objective"])
    value = value_of(point, name)
    return None if value is None else (-value if name != column or name in _LARGER_IS_BETTER else value,)


def _number(text: str) -> float | None:
    """A number, or a time in seconds."""
    for suffix, factor in (("", 1), ("min", 60), ("s", 1), ("h", 3600), ("d", 86400)):
        with suppress(ValueError):
            return float(text.removesuffix(suffix)) * factor
    return None
