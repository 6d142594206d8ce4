"""Ways to ruin a plan and to insert again. Each round takes one from a stock of them."""

from random import Random
from typing import NamedTuple

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.ruin import WHOLE

_TINY = 80
"""With fewer nodes, choices at random reach what the estimates overlook."""


class Tactic(NamedTuple):
    """In the order of the dials. Noise and loyalty are in units of the score, where a usual change is 1."""

    picked: int = 0
    """How many jobs to take tasks from."""
    radius: int = WHOLE
    """How many tasks of its job go on either side of one that is picked."""
    spread: int = 1
    """Picks fall within this many nodes, in order of time."""
    slab: int = 0
    """How many nodes in a row are all picked."""
    with_kin: bool = False
    aiming: int = at.OWN_PLACE
    roam: float = 0.0
    """The chance that a job aims at any time."""
    reach: int = 4
    back: int = 1
    """How many places in a lane are tried from the task's time on, and before it."""
    patience: float = 4.0
    """Choices that may fail, for each item to place."""
    quota: float = 0.3
    """The share of those that one first place may use."""
    noise: float = 0.0
    haste: float = 0.3
    """How much a delay counts where it has no known cost."""
    crowding: float = 1.0
    """How far a delay is thought to spread to all later jobs."""
    loyalty: float = 0.0
    """What it counts to leave a mode."""
    strict: bool = True
    """Give up on a choice once the score is too high, although a later one might bring it down."""
    decide_first: bool = False
    ambition: float = 1.0
    """The share of the patience within which an insertion is not yet good enough."""
    foresight: bool = False
    """Keep up the slack of a job while it is inserted, which pays where its tasks drag each other along."""

    def effort(self, tasks_per_job: float) -> float:
        """About how many choices may fail in one round."""
        return (1 + self.patience) * max(self.picked, self.slab / 2) * min(tasks_per_job, 2 * self.radius + 1)


BUILDING = Tactic(reach=9, back=0, patience=20.0, quota=0.15, decide_first=True)
COPYING = Tactic(reach=1, back=0, patience=0.0, loyalty=1e30)


def draw(random: Random, jobs: int, nodes: int, is_monotone: bool) -> Tactic:
    """A quick tactic. `is_monotone` says that no choice can bring the score down."""
    pick, per_job = random.choice, nodes // max(1, jobs)
    style = pick(["jobs", "jobs", "stretches", "slab"])
    is_wild = random.random() < (0.3 if nodes < _TINY else 0.03)
    return Tactic(
        picked=0 if style == "slab" else min(jobs, pick([1, 2, 2, 3, 3, 4, 6] if style == "jobs" else [2, 3, 4, 6])),
        radius=WHOLE if style == "jobs" else pick([0, 1, 1]) if style == "slab" else pick([1, 2, 3, 6]),
        spread=pick([per_job * 2, per_job * 4, per_job * 8, nodes]) if style == "jobs" else pick([10, 20, 40, 80]),
        slab=pick([6, 12, 20, 32]) if style == "slab" else 0,
        with_kin=random.random() < 0.4,
        aiming=random.randrange(4) if style == "jobs" else pick([at.OWN_PLACE, at.IN_OLD_ORDER]),
        roam=pick([0, 0, 0.5, 1]) if style == "jobs" else 0,
        reach=pick([2, 3, 4, 6, 9]) + 4 * is_wild,
        back=pick([0, 1, 1, 2]) + 2 * is_wild,
        patience=pick([0.5, 1, 2, 4, 8, 16]),
        quota=pick([0.15, 0.3, 0.6]),
        noise=1000 if is_wild else pick([0.03, 0.1, 0.3, 1]),
        haste=pick([0.03, 0.1, 0.3, 1]),
        crowding=pick([0, 0.1, 0.3, 1]),
        loyalty=pick([0, 0, 0.3]),
        strict=random.random() < (0.95 if is_monotone else 0.5) and not is_wild,
        decide_first=random.random() < 0.5,
        ambition=0 if is_wild else pick([0, 0.3, 1]),
        foresight=random.random() < 0.5,
    )


def thorough(random: Random, quick: Tactic) -> Tactic:
    """Whole jobs, each inserted nearly as well as can be. Where jobs cannot wait, few insertions are any good."""
    reach, patience, quota = random.choice([(8, 10, 0.1), (12, 20, 0.1), (16, 40, 0.07)])
    return quick._replace(
        picked=random.choice([1, 2, 2, 3, 3, 4]),
        reach=reach,
        patience=patience,
        quota=quota,
        noise=min(quick.noise, 0.3),
        ambition=1,
        foresight=True,
    )
