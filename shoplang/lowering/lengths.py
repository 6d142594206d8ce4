"""The length planned for each operation: its breaks counted as `plan` says, then rounded to the resolution."""

from importlib import import_module

from shoplang.diagnostics import ShopError
from shoplang.exact import Num, round_down, round_up, show, simplest
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Draft, Option, Work


def plan_lengths(draft: Draft) -> None:
    shop = draft.shop
    machines_break = any(resource.breaks for resource in shop.resources)
    for work, op in draft.operations():
        breaks = shop.planning.kind == "mean" and (machines_break or any(mode.breaks for mode in op.modes))
        if breaks:
            work.options = [_with_repairs(option, breaks_of(draft, op, option)) for option in work.options]
        if shop.resolution is not None:
            work.options = [_rounded(work, option, shop.resolution) for option in work.options]
    if shop.planning.kind == "confidence":
        import_module("shoplang.lowering.confidence").add_slack(draft)  # it needs numpy


def breaks_of(draft: Draft, op: ir.Operation, option: Option) -> tuple[ir.Break, ...]:
    """All the breaks that strike an operation done this way."""
    if op.modes[option.tag].begun:
        return ()
    names = dict.fromkeys(name for name, _ in option.uses + option.held)
    return op.modes[option.tag].breaks + tuple(each for name in names for each in draft.resources[name].breaks)


def _with_repairs(option: Option, breaks: tuple[ir.Break, ...]) -> Option:
    factor = 1 + sum(each.rate * each.repair.mean for each in breaks)
    most = None if option.most is None else simplest(option.most * factor)
    return option._replace(least=simplest(option.least * factor), most=most)


def _rounded(work: Work, option: Option, grid: Num) -> Option:
    least = round_up(option.least, grid)
    if option.most is None or option.most == option.least:
        return option._replace(least=least, most=None if option.most is None else least)
    most = round_down(option.most, grid)
    if most < least:
        window = f"{show(option.least)}..{show(option.most)}"
        message = f"the window {window} of `{work.name}` holds no multiple of the resolution, {show(grid)}"
        raise ShopError(message, work.span, "widen the window, or set a finer `resolution`")
    return option._replace(least=least, most=most)
