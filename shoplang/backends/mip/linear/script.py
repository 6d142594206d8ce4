"""One Python file made from the code that builds a program, so that an export and a search cannot drift apart.

The modules that go into it keep their top-level names distinct, and import from the project only each other.
"""

import ast
import inspect
import sys
from collections.abc import Iterable, Iterator, Sequence
from types import ModuleType
from typing import Any, NamedTuple

_WIDTH = 120


class Excerpt(NamedTuple):
    imports: str
    parts: dict[ModuleType, str]
    """For each module, in order, those of its definitions that are needed."""


def excerpt(modules: Sequence[ModuleType], uses: str) -> Excerpt:
    """All that the code in `uses` needs of the modules, directly or not."""
    sources = {module: inspect.getsource(module) for module in modules}
    trees = {module: ast.parse(source) for module, source in sources.items()}
    definitions = {name: node for tree in trees.values() for node in tree.body if (name := _name_of(node))}
    needed: set[str] = set()
    waiting = _names_in(ast.parse(uses))
    while waiting:
        needed.add(name := waiting.pop())
        if name in definitions:
            waiting |= _names_in(definitions[name]) - needed
    parts = {module: "\n\n\n".join(_pieces(sources[module], trees[module], needed)) for module in modules}
    return Excerpt(_imports(trees.values(), needed), {module: part for module, part in parts.items() if part})


def section(module: ModuleType, code: str) -> str:
    """The code under a heading, which is the first sentence of its module's docstring."""
    heading = (module.__doc__ or "").partition(".")[0]
    return f"# {'-' * (_WIDTH - 2)}\n# {heading}\n\n\n{code}"


def literal(value: Any, indent: int = 0, lead: str = "") -> str:
    """Python that gives the value, after `lead`. Named tuples leave out their defaults, and text is always quoted."""
    margin = " " * indent
    line = f"{margin}{lead}{_inline(value)}"
    if len(line) < _WIDTH or not isinstance(value, tuple | list | dict):
        return line
    opening, items, closing = _parts(value)
    lines = "".join(f"{literal(item, indent + 4, label)},\n" for label, item in items)
    return f"{margin}{lead}{opening}\n{lines}{margin}{closing}"


def _inline(value: Any) -> str:
    if not isinstance(value, tuple | list | dict):
        return repr(value)
    opening, items, closing = _parts(value)
    comma = "," if opening == "(" and len(items) == 1 else ""
    return opening + ", ".join(label + _inline(item) for label, item in items) + comma + closing


def _parts(value: Any) -> tuple[str, list[tuple[str, Any]], str]:
    if isinstance(value, dict):
        return "{", [(f"{key!r}: ", item) for key, item in value.items()], "}"
    if hasattr(value, "_fields"):
        defaults = value._field_defaults
        given = [(name, item) for name, item in value._asdict().items() if item != defaults.get(name, ...)]
        return f"{type(value).__name__}(", [(f"{name}=", item) for name, item in given], ")"
    opening, closing = "[]" if isinstance(value, list) else "()"
    return opening, [("", item) for item in value], closing


def _name_of(node: ast.stmt) -> str | None:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return None


def _names_in(tree: ast.AST) -> set[str]:
    """The names that the code reads and that are not local to it."""
    nodes = list(ast.walk(tree))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    assigned = {name.id for name in names if not isinstance(name.ctx, ast.Load)}
    return read - assigned - {node.arg for node in nodes if isinstance(node, ast.arg)}


def _pieces(source: str, tree: ast.Module, needed: set[str]) -> Iterator[str]:
    """The text of each needed definition, with its decorators, and the docstring that follows an assignment."""
    lines = source.splitlines()
    for node, following in zip(tree.body, [*tree.body[1:], None], strict=True):
        if _name_of(node) in needed:
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            last = following if isinstance(following, ast.Expr) else node
            yield "\n".join(lines[first - 1 : last.end_lineno])


def _imports(trees: Iterable[ast.Module], needed: set[str]) -> str:
    whole: dict[str, str] = {}
    members: dict[str, set[str]] = {}
    for node in (node for tree in trees for node in tree.body):
        if isinstance(node, ast.Import) and (node.names[0].asname or node.names[0].name) in needed:
            whole[node.names[0].name] = ast.unparse(node)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.module.startswith("shoplang"):
            members.setdefault(node.module, set()).update(needed & {alias.name for alias in node.names})
    lines = sorted(whole.items())
    lines += [(name, f"from {name} import {', '.join(sorted(used))}") for name, used in sorted(members.items()) if used]
    standard = [line for name, line in lines if name.partition(".")[0] in sys.stdlib_module_names]
    return "\n".join([*standard, "", *(line for _, line in lines if line not in standard)])
