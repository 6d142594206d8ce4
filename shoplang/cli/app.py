"""The subcommands, and how any fault becomes a message and an exit code."""

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import Annotated, NoReturn

import typer

from shoplang.cli.output import forgiving, print_diagnostics, print_json
from shoplang.diagnostics import InternalError, ShopError, UsageError

COMMANDS = {
    "solve": "solve",
    "check": "check",
    "verify": "verify",
    "simulate": "simulate",
    "explain": "explain",
    "report": "report",
    "sweep": "sweep",
    "compile": "compile",
    "import": "importing",
    "init": "init",
    "fmt": "fmt",
    "lsp": "lsp",
    "test": "test",
    "doctor": "doctor",
    "setup": "setup",
}
"""Each subcommand's module. Its function `command` returns the exit code, or `None` for 0."""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"shoplang {metadata.version('shoplang')}")
        raise typer.Exit


def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan a factory: a .shop model in, a checked schedule out."""


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_top)
    for name in [arguments[0]] if arguments[0] in COMMANDS else COMMANDS:
        app.command(name)(import_module(f"shoplang.cli.{COMMANDS[name]}").command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit code."""
    arguments = arguments or ["--help"]
    try:
        return _application(arguments)(list(arguments), prog_name="shop", standalone_mode=False) or 0
    except ShopError as error:
        fault = error
    except typer.Abort:
        return 130
    except MemoryError:
        fault = ShopError("this model needs more memory than there is", hint="plan fewer jobs at a time")
    except Exception as error:
        fault = _as_fault(error, arguments)
    if "--json" in arguments:
        print_json({"format": 1, "status": "error", "diagnostics": [each.to_json() for each in fault.diagnostics]})
    else:
        print_diagnostics(fault.diagnostics)
    return fault.exit_code


def _as_fault(error: Exception, arguments: Sequence[str]) -> ShopError:
    if hasattr(error, "format_message"):  # the option parser's own errors
        command = f"shop {arguments[0]}" if arguments[0] in COMMANDS else "shop"
        return UsageError(error.format_message(), hint=f"see `{command} --help`")
    if os.environ.get("SHOPLANG_DEBUG"):
        traceback.print_exception(error)
    hint = "this is a bug in shoplang: please report it with the model; SHOPLANG_DEBUG=1 shows where it happened"
    return InternalError(f"{type(error).__name__}: {error}", hint=hint)


def run_and_exit() -> NoReturn:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a script's background job would inherit it ignored
    sys.stdout, sys.stderr = forgiving(sys.stdout), forgiving(sys.stderr)
    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        code = 130
    if threading.active_count() > 1:  # a solver that is slow to stop must not hold up the exit, or crash in it
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # spares the exit a last scan
    sys.exit(code)
