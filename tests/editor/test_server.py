"""The language server, through a real client over standard input and output."""

import asyncio
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

MODEL = """import std.shifts
table orders = "orders.csv" { id: text key; pieces: int }
machine lathe { open: day_shift }
for o in orders {
  job order[o.id] {
    op turn on lahte takes o.pieces
  }
}
"""


async def converse(folder):
    (folder / "orders.csv").write_text("id,pieces\nA,3\n")
    uri = (folder / "model.shop").as_uri()
    document = types.TextDocumentIdentifier(uri)
    client, published = LanguageClient("test", "1"), asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params.diagnostics))
    await client.start_io(sys.executable, "-m", "shoplang", "lsp")
    versions = iter(range(2, 99))

    async def edit(text):
        change = types.TextDocumentContentChangeWholeDocument(text)
        versioned = types.VersionedTextDocumentIdentifier(next(versions), uri)
        client.text_document_did_change(types.DidChangeTextDocumentParams(versioned, [change]))
        return await published.get()

    async def completions(line, column):
        found = await client.text_document_completion_async(
            types.CompletionParams(document, types.Position(line, column))
        )
        return {item.label for item in found}

    async def definition(line, column):
        return await client.text_document_definition_async(
            types.DefinitionParams(document, types.Position(line, column))
        )

    try:
        await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        client.initialized(types.InitializedParams())
        client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "shop", 1, MODEL)))
        (fault,) = await published.get()
        assert (fault.range.start, fault.range.end) == (types.Position(5, 15), types.Position(5, 20))
        assert "did you mean `lathe`?" in fault.message

        good = MODEL.replace("lahte", "lathe")
        assert not await edit(good)
        assert (await definition(5, 17)).range.start == types.Position(2, 8)
        assert (await definition(5, 31)).range.start == types.Position(1, 44)
        assert (await definition(2, 25)).uri.endswith("stdlib/shifts.shop")
        hover = await client.text_document_hover_async(types.HoverParams(document, types.Position(3, 11)))
        assert "table with `id`, `pieces`" in hover.contents.value
        assert {"lathe", "o", "any"} <= await completions(5, 15)
        assert {"due", "weight", "op"} <= await completions(5, 4)

        assert await edit(good.replace("o.pieces", "o."))
        assert await completions(5, 29) == {"id", "pieces"}

        await edit(good.replace("  ", " "))
        options = types.FormattingOptions(2, True)
        (change,) = await client.text_document_formatting_async(types.DocumentFormattingParams(document, options))
        assert change.new_text == good

        (folder / "orders.csv").write_text("id,pieces\nA,many\n")
        (fault,) = await edit(good)
        assert (fault.range.start.line, "orders.csv:2:2" in fault.message) == (1, True)
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


def test_a_modeller_at_work(tmp_path):
    asyncio.run(asyncio.wait_for(converse(tmp_path), 120))
