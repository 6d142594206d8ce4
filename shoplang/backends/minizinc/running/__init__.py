"""Running a MiniZinc model on Chuffed or Gecode. Nothing here knows what the model is about."""

from shoplang.backends.minizinc.running.fetching import install
from shoplang.backends.minizinc.running.process import Request, Status, run
from shoplang.backends.minizinc.running.runtimes import Runtime, availability, require_runtime

__all__ = ["Request", "Runtime", "Status", "availability", "install", "require_runtime", "run"]
