"""Jobs on a Dask cluster, which runs the jobs of a lost worker again on another."""

from collections.abc import Iterator
from typing import Any

from shoplang.diagnostics import UnsupportedError
from shoplang.sweep.points import Job, Result, failure, work_on

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120


def run_on_cluster(jobs: Iterator[tuple[int, Job]], address: str) -> Iterator[tuple[int, Result]]:
    """Each job's number and result, as they finish. Only enough jobs to keep the cluster busy are sent ahead."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise UnsupportedError("`--cluster` needs Dask", hint='pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        hint = "give the address that `dask scheduler` prints, such as tcp://host:8786"
        raise UnsupportedError(f"cannot reach a Dask scheduler at `{address}`: {error}", hint=hint) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            message = f"the cluster at `{address}` has had no worker for {_WORKER_SECONDS} s"
            raise UnsupportedError(message, hint=f"start one: dask worker {address}") from None
        numbers: dict[Any, int] = {}
        finished = as_completed()
        while True:
            room = 2 * max(2, sum(client.nthreads().values()))
            while len(numbers) < room and (following := next(jobs, None)):
                future = client.submit(work_on, following[1], pure=False)
                numbers[future] = following[0]
                finished.add(future)
            if not numbers:
                return
            future = next(finished)
            try:
                result = future.result()
            except Exception as error:
                result = failure(f"the cluster could not run it: {type(error).__name__}: {error}")
            yield numbers.pop(future), result
