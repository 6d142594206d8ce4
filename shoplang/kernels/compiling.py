"""Filling the kernel cache. By default another process does it, while the kernels run interpreted."""

import os
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shoplang.cores import available_cores
from shoplang.files import cache_folder
from shoplang.kernels.units import Unit, unit_of

PACKAGES = (
    "shoplang.backends.native.graph",
    "shoplang.backends.native.listing",
    "shoplang.backends.native.network",
    "shoplang.backends.native.flow",
    "shoplang.backends.native.project",
    "shoplang.lines.native",
    "shoplang.simulation",
    "shoplang.backends.native.carrier",
)

SLOW_UNTIL_COMPILED = (
    "the native search is being compiled in the background, and is slow until that is done",
    "this happens once, and `shop setup kernels` does it ahead of time",
)
"""A note for the user, and its hint."""

_STALE_SECONDS = 30 * 86400


def missing() -> list[Unit]:
    """The units that are not in the cache."""
    return [unit for unit in map(unit_of, PACKAGES) if not unit.cached]


def compile_all() -> None:
    """Compile what is missing, now, on all cores."""
    helpers = [_spawn() for _ in range(min(available_cores(), len(missing())) - 1)]
    try:
        _compile_unclaimed(missing())
        for unit in missing():
            compile_now(unit)
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def compile_now(unit: Unit) -> None:
    with _claimed(unit.folder, wait=True):
        unit.compile()


def request(unit: Unit) -> None:
    """See that `unit` gets compiled, and then all the others. It can be activated once it is `cached`.

    The process that this starts may outlive the command: else a user whose runs are all short would never get
    compiled kernels. With `SHOPLANG_COMPILE=wait`, or without a cache to write to, this process compiles instead.
    """
    if unit.active or unit.cached:
        unit.activate()
    elif os.environ.get("SHOPLANG_COMPILE") == "wait" or not _start_compiler(unit):
        compile_now(unit)


def _start_compiler(unit: Unit) -> bool:
    try:
        unit.folder.mkdir(parents=True, exist_ok=True)
        if not os.access(unit.folder, os.W_OK):
            return False
        with _claimed(unit.folder, wait=False) as free:
            pass
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResourceWarning)  # nobody waits for it
            if free:
                _spawn(unit.package)
    except OSError:
        return False
    return True


def _spawn(*first: str) -> subprocess.Popen[bytes]:
    """It runs in the package's own folder, so that it keeps none of the user's in use, and imports nothing from one."""
    return subprocess.Popen(
        [sys.executable, "-m", __name__, *first],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"SHOPLANG_CACHE": str(cache_folder().absolute())},
        start_new_session=True,
    )


def _compile_unclaimed(units: list[Unit]) -> None:
    for unit in units:
        with _claimed(unit.folder, wait=False) as free:
            if free:
                unit.compile()


@contextmanager
def _claimed(folder: Path, wait: bool) -> Iterator[bool]:
    """Keeps two processes from compiling the same thing. Gives False if another one is at it."""
    from filelock import FileLock, Timeout

    lock, free = FileLock(folder / "lock"), True
    try:
        lock.acquire(blocking=wait)
    except Timeout:
        free = False
    except OSError:
        pass  # nothing can be written there, so nothing can clash
    try:
        yield free
    finally:
        lock.release()


def _compile_in_background(first: Unit) -> None:
    _compile_unclaimed([first])
    with _claimed(first.folder.parent, wait=False) as free:
        if not free:
            return
        if hasattr(os, "nice"):
            os.nice(10)
        _compile_unclaimed(missing())
        current = {unit_of(package).folder for package in PACKAGES}
        for folder in set(first.folder.parent.iterdir()) - current:
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > _STALE_SECONDS:
                    shutil.rmtree(folder)


if __name__ == "__main__":
    if sys.argv[1:]:
        _compile_in_background(unit_of(sys.argv[1]))
    else:
        _compile_unclaimed(missing())
