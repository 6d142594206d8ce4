"""The text of the model, from the templates of those parts that the data has."""

from functools import cache
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from shoplang.backends.minizinc.data import Layout
from shoplang.backends.minizinc.dzn import Data

Search = Literal["times", "orders", "neighbourhoods"]
"""Start tasks as early as they can; or settle who goes first where it is hardest; or do that near the best plan."""

_MOST_PAIRS_TO_ORDER = 12_000


def search_without_learning(layout: Layout, data: Data) -> Search:
    """Branching on orders proves far more than branching on times does, but it needs a variable for each pair."""
    users = (*layout.machines.values(), *layout.pools.values())
    few = sum(len(own) ** 2 // 2 for own in users) <= _MOST_PAIRS_TO_ORDER
    return "orders" if few and data.keys() & {"MODE", "MACHINE", "POOL"} else "times"


def model_text(data: Data, search: Search, **facts: object) -> str:
    """No text of the user's comes here: names are strings in the data."""
    text = (
        environment("shoplang.backends.minizinc")
        .get_template("model.mzn.j2")
        .render(has=_Parts(data), search=search, **facts)
    )
    return text.replace("\n;", ";")


class _Parts:
    """`has.NAME` in a template: whether the data has that name."""

    def __init__(self, data: Data) -> None:
        self._data = data

    def __getattr__(self, name: str) -> bool:
        return name in self._data


@cache
def environment(package: str) -> Environment:
    """For the folder `templates` of that package."""
    return Environment(
        loader=PackageLoader(package),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
