"""One run of a solver, in a process that ends with the run, or with us."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple

from shoplang.backends.minizinc.running.runtimes import Runtime
from shoplang.diagnostics import InternalError, ShopError, UnsupportedError

_POLL_SECONDS = 0.03
_GRACE_SECONDS = 3.0
_OUT_OF_MEMORY = ("bad_alloc", "out of memory", "memory exhausted", "cannot enlarge memory", "aborted(oom)")


class Request(NamedTuple):
    model: str
    data: str
    seconds: float
    options: Mapping[str, int | bool] = {}
    """Such as `{"-f": True, "-r": 7}`. Those that the solver does not take are left out."""


class Status(Enum):
    OPTIMAL = "optimal"
    """The search is complete, and the last solution is the best."""
    INFEASIBLE = "infeasible"
    STOPPED = "stopped"


_PROOFS = {"OPTIMAL_SOLUTION": Status.OPTIMAL, "ALL_SOLUTIONS": Status.OPTIMAL, "UNSATISFIABLE": Status.INFEASIBLE}

Values = dict[str, Any]
"""A solution: the model's output variables by name."""


def run(runtime: Runtime, request: Request, found: Callable[[Values], None], must_stop: Callable[[], bool]) -> Status:
    """Solve, and hand each improving solution to `found`. `must_stop` is asked some 30 times a second."""
    child = _Child(runtime, request)
    status = Status.STOPPED
    try:
        while not must_stop():
            try:
                message = child.messages.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            match message:
                case {"type": "solution", "output": {"json": dict(values)}}:
                    found(values)
                case {"type": "status", "status": str(word)} if word in _PROOFS:
                    status = _PROOFS[word]
                case {"type": "exit", "code": 0}:
                    break
                case {"type": "error" | "exit"} | {"type": "status", "status": "ERROR"}:
                    child.stop()
                    raise _failure(runtime, message, child)
                case {"type": "stderr" | "stdout", "value": str(text)}:
                    child.complaints.append(text)
    finally:
        child.stop()
    return status


class _Child:
    """It has a session of its own, so that Ctrl-C reaches only us. It watches its input, which closes if we die."""

    def __init__(self, runtime: Runtime, request: Request) -> None:
        self.messages: SimpleQueue[Any] = SimpleQueue()
        self.complaints: deque[str] = deque(maxlen=20)
        pipe = subprocess.PIPE
        try:
            self.process = subprocess.Popen(
                runtime.command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            hint = f"run `shop setup {runtime.solver}`"
            raise UnsupportedError(f"cannot start {runtime.title}: {error.strerror}", hint=hint) from None
        options = {flag: value for flag, value in request.options.items() if flag in runtime.flags}
        milliseconds = int(min(request.seconds, 2e6) * 1000) + 1
        order = {"model": request.model, "data": request.data, "milliseconds": milliseconds, "options": options}
        self._threads = [
            threading.Thread(target=self._send, args=(self.process.stdin, json.dumps(order)), daemon=True),
            threading.Thread(target=self._read_answers, args=(self.process.stdout,), daemon=True),
            threading.Thread(target=self._read_complaints, args=(self.process.stderr,), daemon=True),
        ]
        self._done = threading.Event()
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._done.set()
        try:
            self.process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        if sys.platform != "win32" and self.process.returncode:
            with suppress(OSError):  # a child that was killed may have left MiniZinc behind
                os.killpg(self.process.pid, signal.SIGTERM)
        for thread in self._threads:
            thread.join(_GRACE_SECONDS)

    def _send(self, stream: IO[bytes], order: str) -> None:
        with suppress(OSError), stream:
            stream.write(order.encode() + b"\n")
            stream.flush()
            self._done.wait()

    def _read_answers(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                try:
                    self.messages.put(json.loads(line))
                except ValueError:
                    self.complaints.append(line.decode(errors="replace"))
        self.messages.put({"type": "exit", "message": f"its process ended with code {self.process.wait()}"})

    def _read_complaints(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                self.complaints.append(line.decode(errors="replace"))


def _failure(runtime: Runtime, message: Values, child: _Child) -> ShopError:
    said = [message.get("what"), message.get("message"), *child.complaints]
    cause = "; ".join(" ".join(str(part).split()) for part in said if part and str(part).strip()) or "it gave no reason"
    if any(sign in cause.lower() for sign in _OUT_OF_MEMORY):
        hint = "use `--backend auto`, or plan fewer jobs at a time"
        return UnsupportedError(f"{runtime.title} ran out of memory on this model", hint=hint)
    hint = "try another `--backend`; `shop compile --to minizinc` writes the model, to run by hand or to report"
    return InternalError(f"{runtime.title} failed: {cause[:600]}", hint=hint)
