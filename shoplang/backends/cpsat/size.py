"""How large a CP-SAT model would be, known without building it."""

from collections import Counter

from shoplang.core.model import Core, Visit

LARGEST_MODEL = 6_000_000
SMALLEST_TO_GUIDE = 2_000
"""CP-SAT has its own first plan for a smaller model before the native search has loaded."""


def model_size(core: Core) -> int:
    """About the number of its constraints. Sequences and shared orders cost by the pair."""
    size = sum(len(task.modes) for task in core.tasks) + len(core.lags) + len(core.nogoods)
    stops = Counter[int]()
    for task in core.tasks if core.sequences else ():
        visits: set[Visit] = {visit for mode in task.modes for visit in mode.visits}
        stops.update(visit.sequence for visit in visits)
    for index, count in stops.items():
        sequence = core.sequences[index]
        uniform = len(sequence.changeovers) == 1 and not sequence.steps
        size += count if uniform else count * count * (2 if sequence.steps else 1)
    return size + sum(len(shared.machines) * len(core.jobs) ** 2 for shared in core.shared_orders)
