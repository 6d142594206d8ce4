"""A problem as the data of the MiniZinc model. A part that the shop does not use has no data, and so no template."""

from shoplang.backends.minizinc.data.calendars import calendar_data
from shoplang.backends.minizinc.data.layout import Layout
from shoplang.backends.minizinc.data.measures import job_data, measure_data
from shoplang.backends.minizinc.data.resources import machine_data, pool_data, shared_order_data, stock_data
from shoplang.backends.minizinc.data.sequences import sequence_data
from shoplang.backends.minizinc.data.tasks import lag_data, nogood_data, task_data
from shoplang.backends.minizinc.dzn import Data

__all__ = ["Layout", "data_of"]

_PARTS = (
    task_data,
    lag_data,
    nogood_data,
    machine_data,
    pool_data,
    calendar_data,
    sequence_data,
    shared_order_data,
    stock_data,
    job_data,
    measure_data,
)


def data_of(layout: Layout) -> Data:
    return {name: value for part in _PARTS for name, value in part(layout).items()}
