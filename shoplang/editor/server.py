"""The Language Server Protocol, through pygls."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from importlib import metadata
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.workspace import TextDocument

from shoplang.compiler import load_model
from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.editor.advice import Cursor
from shoplang.editor.symbols import Symbols
from shoplang.grammar.formatter import format_model
from shoplang.ir.shop import Shop
from shoplang.lowering import lower

_PAUSE_SECONDS = 0.2
"""A model is checked once typing has paused this long."""

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "key": types.CompletionItemKind.Property,
    "column": types.CompletionItemKind.Field,
    "function": types.CompletionItemKind.Function,
    "def": types.CompletionItemKind.Function,
    "module": types.CompletionItemKind.Module,
    "metric": types.CompletionItemKind.Constant,
}

_symbols = lru_cache(maxsize=4)(Symbols)


def create_server() -> LanguageServer:
    server = LanguageServer("shoplang", metadata.version("shoplang"))
    compiler = ThreadPoolExecutor(1)
    pending: dict[str, asyncio.Task[None]] = {}

    def publish(uri: str, diagnostics: list[types.Diagnostic], version: int | None = None) -> None:
        server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))

    async def check(uri: str) -> None:
        await asyncio.sleep(_PAUSE_SECONDS)
        document = server.workspace.get_text_document(uri)
        found = await asyncio.get_running_loop().run_in_executor(compiler, _faults, document.source, document.path)
        publish(uri, [_diagnostic(document, each) for each in found], document.version)

    def stop_checking(uri: str) -> None:
        if task := pending.pop(uri, None):
            task.cancel()

    def cursor(params: types.CompletionParams | types.HoverParams | types.DefinitionParams) -> Cursor:
        document = server.workspace.get_text_document(params.text_document.uri)
        at = document.position_from_client_units(params.position)
        return Cursor(_symbols(document.source.replace("\r\n", "\n"), document.path), (at.line + 1, at.character + 1))

    async def changed(params: types.DidOpenTextDocumentParams) -> None:
        stop_checking(params.text_document.uri)
        pending[params.text_document.uri] = asyncio.create_task(check(params.text_document.uri))

    for event in (types.TEXT_DOCUMENT_DID_OPEN, types.TEXT_DOCUMENT_DID_CHANGE, types.TEXT_DOCUMENT_DID_SAVE):
        server.feature(event)(changed)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        stop_checking(params.text_document.uri)
        publish(params.text_document.uri, [])

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
    def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
        return [
            types.CompletionItem(
                label,
                kind=_KINDS.get(kind, types.CompletionItemKind.Variable),
                detail=detail or None,
                insert_text=f"{label}: " if kind == "key" else None,
            )
            for label, kind, detail in cursor(params).suggestions()
        ]

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    def hover(params: types.HoverParams) -> types.Hover | None:
        meaning = cursor(params).meaning()
        return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, meaning)) if meaning else None

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def definition(params: types.DefinitionParams) -> types.Location | None:
        span, document = cursor(params).definition(), server.workspace.get_text_document(params.text_document.uri)
        if span is None:
            return None
        if span.file == document.path:
            return types.Location(document.uri, _range(span, document))
        return types.Location(Path(span.file).as_uri(), _range(span))

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        document = server.workspace.get_text_document(params.text_document.uri)
        try:
            formatted = format_model(document.source, document.path)
        except ShopError:
            return None
        whole = types.Range(types.Position(0, 0), types.Position(len(document.lines) + 1, 0))
        return [types.TextEdit(whole, formatted)] if formatted != document.source else []

    return server


def _faults(text: str, file: str) -> tuple[Diagnostic, ...]:
    try:
        model = load_model(file, text=text)
        if isinstance(model.ir, Shop):
            lower(model.ir)
    except ShopError as error:
        return error.diagnostics
    return model.warnings


def _range(span: Span, document: TextDocument | None = None) -> types.Range:
    """Clients count columns in their own units, which only an open document can convert to."""
    line, column = (span.line or 1) - 1, (span.column or 1) - 1
    text = document.lines[line] if document and line < len(document.lines) else None
    start, end = (
        document.position_codec.client_num_units(text[:at]) if document and text else at
        for at in (column, column + max(0, span.length))
    )
    return types.Range(types.Position(line, start), types.Position(line, end))


def _diagnostic(document: TextDocument, diagnostic: Diagnostic) -> types.Diagnostic:
    """A fault in another file is shown on the line that names that file."""
    span, message = diagnostic.span or Span(document.path), diagnostic.message
    if span.file != document.path:
        names = (Path(span.file.partition("#")[0]).name, "import")
        line = next((at for name in names for at, text in enumerate(document.lines, 1) if name in text), 1)
        span, message = Span(document.path, line, 1, len(document.lines[line - 1].rstrip())), f"{span}: {message}"
    text = message + (f"\nhint: {diagnostic.hint}" if diagnostic.hint else "")
    where = _range(span, document)
    return types.Diagnostic(where, text, _SEVERITIES[diagnostic.severity], source="shoplang")
