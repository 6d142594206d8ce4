"""A program: runs one request on an installed MiniZinc, and ends all that it started once its input closes.

Its arguments are MiniZinc's executable and the solver's identifier. It leads its own process group.
"""

import asyncio
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import Any

_WARNINGS_BEFORE_FORCE = 20
_KEYWORDS = {"-f": "free_search", "-r": "random_seed", "-p": "processes"}


def _say(**message: object) -> None:
    with suppress(OSError):
        sys.stdout.write(json.dumps(message) + "\n")
        sys.stdout.flush()


def _end_with_input() -> None:
    """MiniZinc gives its solver a group of its own. So it is asked to end, and passes that on, before it is killed."""
    while os.read(0, 4096):
        pass
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(os.getpid())], check=False)
    else:
        for _ in range(_WARNINGS_BEFORE_FORCE):
            os.killpg(os.getpid(), signal.SIGTERM)
            time.sleep(0.1)
        os.killpg(os.getpid(), signal.SIGKILL)


async def _solve(executable: str, identifier: str, request: dict[str, Any], folder: Path) -> None:
    import minizinc

    files = [folder / "model.mzn", folder / "data.dzn"]
    for file in files:
        file.write_text(request[file.stem], encoding="utf-8")
    driver = minizinc.Driver(Path(executable))
    instance = minizinc.Instance(minizinc.Solver.lookup(identifier, driver), minizinc.Model(files), driver)
    instance.output_type = SimpleNamespace
    options = {_KEYWORDS.get(flag, flag): value for flag, value in request["options"].items()}
    options["--no-chain-compression"] = True  # in MiniZinc 2.6 it can drop a constraint
    limit = timedelta(milliseconds=request["milliseconds"])
    async for result in instance.solutions(time_limit=limit, intermediate_solutions=True, **options):
        if result.solution is not None:
            _say(type="solution", output={"json": vars(result.solution)})
        _say(type="status", status=result.status.name)


def main() -> None:
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGTERM, lambda number, frame: None)
    request = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=_end_with_input, daemon=True).start()
    with tempfile.TemporaryDirectory(prefix="shoplang-", ignore_cleanup_errors=True) as folder:
        os.environ["TMPDIR"] = tempfile.tempdir = folder
        try:
            asyncio.run(_solve(sys.argv[1], sys.argv[2], request, Path(folder)))
        except Exception as error:
            _say(type="error", what=type(error).__name__, message=str(error))
        else:
            _say(type="exit", code=0)


if __name__ == "__main__":
    main()
