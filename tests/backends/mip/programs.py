"""Linear programs for the child process to build."""

import os
import signal
import threading
from pathlib import Path

from shoplang.backends.mip.linear.program import Program


def two_tasks(big_m):
    """Lengths 3 and 5 on one machine. The sum of their ends is 11 at best."""
    program = Program(None)
    first, second = (program.real("start", task, 0, 100) for task in "ab")
    ahead = program.binary("ahead", 0)
    program.require("apart", [first + 3 <= second + big_m * (1 - ahead), second + 5 <= first + big_m * ahead])
    program.minimise(first + second + 8)
    return program


def dying(_):
    os.kill(os.getpid(), signal.SIGKILL)


def endless(path):
    draft = Path(f"{path}.draft")
    draft.write_text(str(os.getpid()))
    draft.rename(path)
    threading.Event().wait()
