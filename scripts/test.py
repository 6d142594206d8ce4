"""Set up all that the tests need, in `.venv`, and run them: ruff, mypy, pytest, and `shop test` on the examples.

Arguments go to pytest, and then nothing else is run.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOOLS = ROOT / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")
ENVIRONMENT = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}", "DEBIAN_FRONTEND": "noninteractive"}
BACKENDS = ("auto", "native", "cpsat", "chuffed", "gecode", "mip")


def start(*command: str) -> subprocess.Popen[bytes]:
    print("$", *command, flush=True)
    program = shutil.which(command[0], path=ENVIRONMENT["PATH"]) or command[0]
    return subprocess.Popen([program, *command[1:]], cwd=ROOT, env=ENVIRONMENT)


def finish(*processes: subprocess.Popen[bytes]) -> None:
    if code := max(abs(process.wait()) for process in processes):
        sys.exit(code)


def install_system_packages() -> None:
    """MiniZinc and Chromium come from Debian where we may install. Elsewhere the tests use what stands in for them."""
    missing = [name for name in ("minizinc", "chromium") if not shutil.which(name)]
    if missing and shutil.which("apt-get") and os.geteuid() == 0:
        finish(start("apt-get", "update", "-qq"))
        finish(start("apt-get", "install", "-qq", "--no-install-recommends", "-o=Dpkg::Use-Pty=0", *missing))


def set_up() -> None:
    if not TOOLS.exists():
        venv.create(TOOLS.parent, with_pip=True)
    packages = start("python", "-m", "pip", "install", "--quiet", "--editable", ".[test]")
    install_system_packages()
    finish(packages)
    if not shutil.which("chromium"):
        finish(start("playwright", "install", "chromium"))
    finish(start("python", "-m", "compileall", "-q", "shoplang"), start("shop", "setup", "chuffed"))


def main() -> None:
    set_up()
    kernels = start("shop", "setup", "kernels")
    if sys.argv[1:]:
        finish(kernels)
        finish(start("pytest", *sys.argv[1:]))
        return
    finish(start("ruff", "check"), start("ruff", "format", "--check"), start("mypy"), kernels)
    finish(start("shop", "test", "examples", "--time-limit=15", *(f"--backend={name}" for name in BACKENDS)))
    finish(start("pytest", "--quiet", "--numprocesses=auto", "--dist=worksteal", "--durations=10"))


if __name__ == "__main__":
    main()
