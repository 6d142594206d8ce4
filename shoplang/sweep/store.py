"""Finished points, kept in the user's cache by what they were asked, so that a sweep can resume or grow."""

import json
import time
from contextlib import suppress

from shoplang.diagnostics import ShopError
from shoplang.files import cache_folder, write_atomically
from shoplang.sweep.points import Job, Result

_KEPT_SECONDS = 30 * 86400


def recall(job: Job) -> Result | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        found: Result = json.loads((cache_folder() / "sweeps" / f"{job.key}.json").read_bytes())["result"]
        return found
    return None


def remember(key: str, result: Result) -> None:
    """A point that failed is not kept, so it is tried again. A cache that cannot be written stops nothing."""
    if result["status"] != "error":
        with suppress(ShopError):
            write_atomically(cache_folder() / "sweeps" / f"{key}.json", json.dumps({"format": 1, "result": result}))


def forget_old() -> None:
    for path in (cache_folder() / "sweeps").glob("*.json"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()
