"""Numba kernels that also run as plain Python, so that a first run need not wait for the compiler.

Kernels belong to a unit: the package that their module is in. A unit is compiled and cached as a whole, under a key
made from all its files and those of this package, because Numba's own cache misses edits to a callee in another
file. So a kernel calls only kernels of its own unit and of this package.

Kernels take numbers, arrays and named tuples of arrays. They allocate nothing, not even through a slice
assignment: that lets Numba drop reference counting, which costs more than the work in a short function.
"""

from shoplang.kernels.units import Unit, entry, inlined, kernel, unit_of

__all__ = ["Unit", "entry", "inlined", "kernel", "unit_of"]
