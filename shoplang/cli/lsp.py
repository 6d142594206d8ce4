"""`shop lsp`."""

from typing import Annotated

import typer


def command(stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = False) -> None:
    """Run the language server on standard input and output, for an editor."""
    from shoplang.editor.server import create_server

    create_server().start_io()
