"""`plan confidence(g)`: each random operation gets a ladder of slots, and one budget caps their risks.

A slot's risk is -log P(length <= slot), so risks add up where chances multiply. They are rounded up to whole parts of
the budget, -log g, so that the promise holds.
"""

from math import log

import numpy as np

from shoplang.diagnostics import ShopError
from shoplang.exact import Num, round_up, simplest
from shoplang.ir import shop as ir
from shoplang.lowering.delay import Length
from shoplang.lowering.draft import Draft, Option, Work
from shoplang.lowering.lengths import breaks_of

_MOST_RUNGS = 100_000
"""In a whole model. Past that, ladders are thinned."""
_FEWEST_RUNGS = 12
_MOST_SLOTS = 200_000
"""Looked at for one ladder."""


def add_slack(draft: Draft) -> None:
    confidence = draft.shop.planning.confidence
    if confidence is None:
        return
    lengths: dict[Work, list[Length | None]] = {}
    for work, op in draft.operations():
        found = [_length(work, op.modes[option.tag], option, breaks_of(draft, op, option)) for option in work.options]
        if any(found):
            lengths[work] = found
    if not lengths:
        return
    draft.risk_budget = max(100, min(max(100_000, 1000 * len(lengths)), 2**30 // len(lengths)))
    rungs = max(_FEWEST_RUNGS, _MOST_RUNGS // sum(map(len, lengths.values())))
    distinct = {length for found in lengths.values() for length in found if length}
    ladders = {length: _ladder(draft, length, -log(confidence), rungs) for length in distinct}
    for work, found in lengths.items():
        work.options = [
            option._replace(least=slot, most=slot, risk=risk) if length else option
            for option, length in zip(work.options, found, strict=True)
            for slot, risk in (ladders[length] if length else [(0, 0)])
        ]
    draft.restricted |= _gains_from_longer_slots(draft)


def _length(work: Work, mode: ir.Mode, option: Option, breaks: tuple[ir.Break, ...]) -> Length | None:
    repairs = tuple((each.rate, each.repair) for each in breaks if each.rate and each.repair.mean and mode.least)
    if repairs and option.least != option.most:
        message = f"`{work.name}` has both a window and breaks, so `confidence` cannot give it a slot"
        raise ShopError(message, mode.span, "give it one length, or use `plan mean`")
    return Length(mode.least, mode.distribution, repairs) if repairs or mode.distribution else None


def _ladder(draft: Draft, length: Length, budget: float, most_rungs: int) -> list[tuple[Num, int]]:
    """(slot, risk) for each slot that is within the budget, and safer than all shorter ones."""
    unit = draft.shop.resolution or 1
    shortest = round_up(length.nominal, draft.shop.resolution)
    count = int(length.reach() / unit) + 2
    for _ in range(16):
        stride = -(-count // _MOST_SLOTS)
        steps = np.arange(0, count + stride, stride)
        chances = length.within(float(shortest) + float(unit) * steps)
        parts = -np.log(np.maximum(chances, 1e-300)) * (draft.risk_budget / budget)
        # Only a length that has a top can be sure, however close to 1 the arithmetic comes.
        risks = np.minimum.accumulate(np.maximum(np.ceil(parts - 1e-6), bool(length.repairs))).astype(np.int64)
        if risks[-1] <= 1:
            break
        count *= 2
    useful = np.flatnonzero((risks <= draft.risk_budget) & (np.diff(risks, prepend=2**62) < 0))
    draft.restricted |= stride > 1 or len(useful) > most_rungs or bool(risks[-1] > 1)
    if len(useful) > most_rungs:
        wanted = np.geomspace(risks[useful[0]], 1, most_rungs)
        useful = useful[np.unique(np.searchsorted(-risks[useful], -wanted).clip(max=len(useful) - 1))]
    return [(simplest(shortest + unit * int(steps[rung])), int(risks[rung])) for rung in useful]


def _gains_from_longer_slots(draft: Draft) -> bool:
    """Ladders leave out slots that are longer and no safer. Those can only help where idle time is unwelcome."""
    shop = draft.shop
    sums = [rank.terms for rank in shop.objective] + [cap.terms for cap in shop.caps]
    metrics = {term.metric for terms in sums for term in terms}
    return (
        "waiting" in metrics
        or ("earliness" in metrics and (bool(shop.time_rules) or any(work.pinned for work, _ in draft.operations())))
        or any(op.wait and op.wait.most is not None for _, op in draft.operations())
        or any(rule.later is not None and rule.later.edge == "end" for rule in shop.time_rules)
        or any(resource.most is not None for resource in shop.resources)
    )
