"""Jobs on processes of this machine. A process that dies costs only one more try of its job."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from shoplang.sweep.points import Job, Result, failure, work_on

_TRIES = 2


@dataclass
class _Task:
    number: int
    job: Job
    tries: int = 0


def run_locally(jobs: Iterator[tuple[int, Job]], processes: int) -> Iterator[tuple[int, Result]]:
    """Each job's number and result, as they finish."""
    workers: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, _Task] = {}

    def hand_out(task: _Task) -> None:
        line = next((line for line in workers if line not in busy), None) or _start(workers)
        task.tries += 1
        busy[line] = task
        with suppress(OSError):  # a worker that has died shows when its answer is read
            line.send(task.job)

    try:
        while True:
            while len(busy) < processes and (following := next(jobs, None)):
                hand_out(_Task(*following))
            if not busy:
                return
            line = next(line for ready in [wait(list(busy))] for line in busy if line in ready)
            task = busy.pop(line)
            try:
                result = line.recv()
            except (EOFError, OSError):
                _stop(line, workers.pop(line))
                if task.tries < _TRIES:
                    hand_out(task)
                    continue
                result = failure(f"its process died {_TRIES} times, perhaps for want of memory")
            yield task.number, result
    finally:
        for line, process in workers.items():
            _stop(line, process)


def _start(workers: dict[Connection, BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    workers[ours] = context.Process(target=_serve, args=(theirs,))
    workers[ours].start()
    theirs.close()
    return ours


def _stop(line: Connection, process: BaseProcess) -> None:
    line.close()
    process.kill()
    process.join()


def _serve(line: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep, which then stops its workers
    with suppress(EOFError, OSError):
        while True:
            line.send(work_on(line.recv()))
