"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import os
import re
import secrets
import sys
from pathlib import Path

from shoplang.diagnostics import ShopError, Span, did_you_mean

MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, named_at: Span | None = None, limit: int = MAX_FILE_BYTES) -> bytes:
    """A user's file. `named_at` is the place that asked for it, which a refusal points to."""
    where = named_at or Span(str(path))
    try:
        with path.open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limit
            data = b"" if too_large else stream.read(limit + 1)
    except FileNotFoundError:
        siblings = [other.name for other in path.parent.glob("*")]
        hint = did_you_mean(path.name, siblings) or f"it was looked for in `{path.parent.absolute()}`"
        raise ShopError(f"there is no file `{path}`", where, hint) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ShopError(f"cannot read `{path}`: {cause}", where, "name a file that you may read") from None
    if too_large or len(data) > limit:
        raise ShopError(f"`{path}` is larger than the limit of {limit // 2**20} MB", where, "split it, or trim it")
    return data


def read_text(path: Path, named_at: Span | None = None, limit: int = MAX_FILE_BYTES) -> str:
    """A user's text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line end as `\\n`."""
    data = read_bytes(path, named_at, limit)
    try:
        text: str | None = _decode(data, path)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise ShopError(f"`{path}` is not a text file, or is cut short", Span(str(path), 1, 1), "save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:4096]
    if head.count(0) * 4 > len(head):
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data:
            raise
        where = Span(str(path), data.count(b"\n", 0, error.start) + 1)
    hint = 'save it as UTF-8 ("CSV UTF-8" in Excel)'
    runs = re.findall(rb"[\x80-\xff]+", data)
    if any(run.decode("utf-8", "ignore").encode() == run for run in runs):
        raise ShopError(f"`{path}` is partly UTF-8, but not on this line", where, hint)
    # Western languages have an accent here and there. Other scripts take several such bytes in a row.
    if any(len(run) > 3 for run in runs) or (len(set(runs)) > 3 and min(map(len, runs)) > 1):
        raise ShopError(f"`{path}` is neither UTF-8 nor in the Western Windows code page", where, hint)
    return data.decode("cp1252")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content` in one step, making its folder if need be."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device cannot be replaced; a folder fails here
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = "choose a file that you may write, and close it in other programs"
        raise ShopError(f"cannot write `{path}`: {error.strerror}", Span(str(path)), hint) from None


def cache_folder() -> Path:
    """Where compiled kernels and fetched solvers are kept. All of it can be made again."""
    if chosen := os.environ.get("SHOPLANG_CACHE"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return (Path(base) if base else Path.home() / ".cache") / "shoplang"
