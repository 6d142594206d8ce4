"""Seeded random numbers that are the same interpreted and compiled: Marsaglia's xorshift on four 32-bit words."""

import hashlib
import struct

from shoplang.kernels.arrays import Ints, ints
from shoplang.kernels.units import inlined, kernel

_WORD = 0xFFFFFFFF


def generator(*seeds: int) -> Ints:
    """The state of a generator. Different seeds give unrelated streams."""
    digest = hashlib.blake2b(repr(seeds).encode(), digest_size=16).digest()
    return ints(word | 1 for word in struct.unpack("<4I", digest))


@inlined
def word(state: Ints) -> int:
    """32 random bits."""
    mixed = state[0] ^ ((state[0] << 11) & _WORD)
    state[0], state[1], state[2] = state[1], state[2], state[3]
    drawn: int = state[3] ^ (state[3] >> 19) ^ mixed ^ (mixed >> 8)
    state[3] = drawn
    return drawn


@inlined
def below(state: Ints, count: int) -> int:
    """One of `0..count - 1`, for a count under 2**31."""
    return (word(state) * count) >> 32


@inlined
def share(state: Ints) -> float:
    """A number strictly between 0 and 1."""
    return (word(state) + 0.5) / 4294967296.0


@kernel
def shuffle(state: Ints, items: Ints, count: int) -> None:
    """Shuffle the first `count` items."""
    for index in range(count - 1, 0, -1):
        other = below(state, index + 1)
        items[index], items[other] = items[other], items[index]
