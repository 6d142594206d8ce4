"""The `shop` command. Each subcommand is a module here, which imports the heavy parts only when it runs."""

import time

STARTED = time.monotonic()
"""`--time-limit` counts from here."""


def main() -> None:
    from shoplang.cli.app import run_and_exit

    run_and_exit()
