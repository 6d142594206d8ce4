"""The working folders that `shop init` makes from the standard library's templates."""

from pathlib import Path

from shoplang.diagnostics import ShopError, Span, UsageError, did_you_mean
from shoplang.files import write_atomically

STDLIB = Path(__file__).with_name("stdlib")


def described() -> dict[str, str]:
    """Each template's name, and the first line of its file, which says what it is."""
    names = sorted(folder.name for folder in (STDLIB / "samples").iterdir() if folder.is_dir())
    return {name: (STDLIB / f"{name}.shop").read_text("utf-8").partition("\n")[0].lstrip("# ") for name in names}


def create(name: str, folder: Path, standalone: bool = False) -> list[Path]:
    """It replaces no file. With `standalone`, the folder gets its own copy of the template to edit."""
    if name not in (known := described()):
        raise UsageError(f"there is no template `{name}`", hint=did_you_mean(name, known) or f"use {', '.join(known)}")
    files = {folder / each.name: each.read_bytes() for each in sorted((STDLIB / "samples" / name).iterdir())}
    if standalone:
        files[folder / f"{name}.shop"] = (STDLIB / f"{name}.shop").read_bytes()
        files[folder / "model.shop"] = files[folder / "model.shop"].replace(
            f"std.{name}".encode(), f'"{name}.shop"'.encode()
        )
    if taken := next((path for path in files if path.exists()), None):
        raise ShopError(f"`{taken}` is there already", Span(str(taken)), "name a new folder")
    for path, content in files.items():
        write_atomically(path, content)
    return list(files)
