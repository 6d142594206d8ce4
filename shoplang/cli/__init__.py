"""The `shop` command. Each subcommand is a module here, which imports the heavy parts only when it runs."""

import gc
import time

STARTED = time.monotonic()
"""`--time-limit` counts from here."""


def main() -> None:
    gc.set_threshold(200_000)  # a command mostly builds, so frequent scans for cycles find nothing
    from shoplang.cli.app import run_and_exit

    run_and_exit()
