"""Solving in a child process, which can be ended at once and whose crash takes nothing with it.

Neither building a Pyomo model nor a solver's presolve can be interrupted. A child that ends its search in good order
is kept for the next one, as it takes half a second to start.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from shoplang.backends.board import Settings
from shoplang.backends.mip.linear.messages import Bounded, Crashed, Ended, Found, Message, Request
from shoplang.diagnostics import InternalError

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.25


class _Child:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="shoplang-mip-", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "log")
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "shoplang.backends.mip.linear.child", self._folder.name],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "TMPDIR": self._folder.name},
                start_new_session=True,
            )
        self.messages: SimpleQueue[Message] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        atexit.register(self.kill)

    def send(self, order: tuple[Request, Settings] | None) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):  # the reader reports its death
            self.process.stdin.write(pickle.dumps(order))
            self.process.stdin.flush()

    def kill(self) -> None:
        atexit.unregister(self.kill)
        if sys.platform == "win32":
            self.process.kill()
        elif self.process.returncode is None:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self._reader.join()
        with suppress(OSError), self.process:  # closes the pipes
            pass
        self._folder.cleanup()

    def _read(self) -> None:
        assert self.process.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(self.process.stdout))
        code = self.process.wait()
        ending = f"was ended by signal {-code}" if code < 0 else f"ended with code {code}"
        with suppress(OSError):
            ending = ": ".join([ending, *self._log.read_text(errors="replace").splitlines()[-1:]])
        self.messages.put(Crashed(f"its process {ending}"))


_idle: list[_Child] = []


def start_early() -> None:
    """Have a child load its libraries while the caller prepares a request."""
    _idle.append(_take())


def minimise(
    request: Request, settings: Settings, report: Callable[[Found | Bounded], None], must_stop: Callable[[], bool]
) -> Ended:
    """Solve with `settings.mip_solver`, reporting each better solution and bound as it comes."""
    child, ending = _take(), None
    try:
        child.send((request, settings))
        ending = _relay(child, report, must_stop)
        if ending is None:
            child.send(None)
            last_chance = time.monotonic() + _GRACE_SECONDS
            ending = _relay(child, report, lambda: time.monotonic() > last_chance)
    finally:
        if isinstance(ending, Ended):
            _idle.append(child)
        else:
            child.kill()
    if isinstance(ending, Crashed):
        hint = "if memory ran out, try a smaller model; else try another `--mip-solver`, or `--backend cpsat`"
        raise InternalError(f"the MIP solver `{settings.mip_solver}` failed: {ending.cause}", hint=hint)
    return ending or Ended.STOPPED


def _take() -> _Child:
    with suppress(IndexError):
        while not (child := _idle.pop()).messages.empty():  # all that an idle child can say is that it has died
            child.kill()
        return child
    return _Child()


def _relay(
    child: _Child, report: Callable[[Found | Bounded], None], must_stop: Callable[[], bool]
) -> Ended | Crashed | None:
    while not must_stop():
        try:
            message = child.messages.get(timeout=_POLL_SECONDS)
        except Empty:
            continue
        if isinstance(message, Ended | Crashed):
            return message
        report(message)
    return None
