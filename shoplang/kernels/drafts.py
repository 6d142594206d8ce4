"""Compiling a kernel only as far as its callers need. This module loads Numba.

Numba optimises each function together with all that it calls, and makes machine code for it. Only entry points are
ever run, so in a deep engine that is the same work many times over: two thirds of the time to compile it.
"""

from typing import Any

from llvmlite.binding import parse_assembly
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Draft(JITCodeLibrary):  # type: ignore[misc]
    """Keeps its code for callers to link in, and gives the machine nothing but the variable that Numba sets there."""

    inlined = False
    _final_module: Any

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions if self.inlined else ():
            if not function.is_declaration and "noinline" not in function.attributes:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        names = [each.name for each in self._final_module.global_variables if "NumbaEnv" in each.name]
        variables = "\n".join(f'@"{name}" = common global i64 0' for name in names)
        self._final_module = parse_assembly(f"{self._codegen._create_empty_module(self.name)}\n{variables}")


class Called(Compiler):  # type: ignore[misc]
    """The pipeline of a `kernel`."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _Draft(target.codegen(), "kernel")
        library.inlined = isinstance(self, Inlined)
        super().__init__(typing, target, library, *rest)


class Inlined(Called):
    """The pipeline of an `inlined` kernel. Numba's `forceinline` would have its callees compiled a second time."""
