"""What a basis's transform must offer, so that the one stepper can compile it in. Importing this loads the compiler.

A transform takes a field out to a grid, forms the cubic term there, and projects it back. It keeps the field *packed*:
as an array [block, row, lane] of whole vectors, in whatever order suits it, with zeros for padding. The stepper does
its own arithmetic in that order, on each *group* of blocks as the transform delivers it, while it is still in cache.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler import team
from hpcvortex.compiler.arrays import flat
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.compiler.jit import compiled, inner, method
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.simd import ACCUMULATORS, aligned, lanes
from hpcvortex.compiler.team import Member, tasks

ROWS = min(ACCUMULATORS, 8)  # The vectors in a block.
_MODES_IN_A_PIECE = 2048


class Packing(NamedTuple):
    """A packed field, and room for its cubic term. One call at a time may use it, with all of its threads."""

    field: np.ndarray
    result: np.ndarray  # Its padding may hold any finite rubbish.
    places: np.ndarray  # Where each mode lies, counted in complex numbers.
    first_block: np.ndarray  # For each group, and one past the end.
    pieces: int  # Into how many tasks the work on the modes is split.


def make_packing(places: np.ndarray, first_block: np.ndarray, real: DTypeLike) -> Packing:
    """With both arrays empty."""
    shape = int(first_block[-1]), ROWS, lanes(np.dtype(real).itemsize)
    pieces = min(1 + len(places) // _MODES_IN_A_PIECE, 64)
    return Packing(
        aligned(shape, real), aligned(shape, real), places.astype(np.uint32, copy=False), first_block, pieces
    )


class Transform(Protocol):
    """A NamedTuple that can be pinned. Numba compiles its static methods, which run in this order."""

    @property
    def packing(self) -> Packing: ...

    @property
    def strips(self) -> int:
        """How many independent parts the grid has."""

    @property
    def factor(self) -> float:
        """The result times this is `Modes.grid_term`."""

    @property
    def scratch(self) -> Sequence[Any]:
        """A list with a NamedTuple for each thread, which holds what that thread needs for itself."""

    @staticmethod
    def start_group(transform: Any, scratch: Any, group: int) -> None:
        """Take in one group's blocks of `packing.field`. Other groups may still be finishing the last field."""

    @staticmethod
    def cube_strip(transform: Any, scratch: Any, strip: int) -> None:
        """One strip's share of the work."""

    @staticmethod
    def finish_group(transform: Any, scratch: Any, group: int) -> None:
        """Write one group's blocks of `packing.result`. It may not read another group's part of `packing.field`."""


start_group, cube_strip, finish_group = map(method, ("start_group", "cube_strip", "finish_group"))


@inner
def piece_of(packing: Packing, piece: int) -> range:
    """The modes of one piece. Unsigned indices spare each access a test for a negative one."""
    size = packing.places.size
    return range(np.uint64(size * piece // packing.pieces), np.uint64(size * (piece + 1) // packing.pieces))


@inner
def groups_of(packing: Packing, piece: int) -> range:
    """The groups of one task."""
    return range(piece, packing.first_block.size - 1, packing.pieces)


@inner
def start_groups(member: Member, transform: Any, scratch: Any) -> None:
    """A phase: start every group."""
    for piece in tasks(member, transform.packing.pieces):
        for group in groups_of(transform.packing, piece):
            start_group(transform, scratch, group)


@inner
def pack(member: Member, packing: Packing, c: np.ndarray, packed: np.ndarray) -> None:
    """A phase: copy the coefficients into a packed array."""
    numbers, places = flat(packed, c.dtype), packing.places
    for piece in tasks(member, packing.pieces):
        for n in piece_of(packing, piece):
            numbers[places[n]] = c[n]


@inner
def unpack(member: Member, transform: Any, scratch: Any, out: np.ndarray) -> None:
    """Two phases: finish every group, and copy the result's coefficients into `out`."""
    packing = transform.packing
    for piece in tasks(member, packing.pieces):
        for group in groups_of(packing, piece):
            finish_group(transform, scratch, group)
    numbers, places = flat(packing.result, out.dtype), packing.places
    for piece in tasks(member, packing.pieces):
        for n in piece_of(packing, piece):
            out[n] = numbers[places[n]]


@compiled
def _evaluate(member: Member, transform: Any, c: np.ndarray, out: np.ndarray) -> None:
    mode, scratch = exchange_float_mode(-1, FLUSH_DENORMALS), transform.scratch[member.number]
    pack(member, transform.packing, c, transform.packing.field)
    start_groups(member, transform, scratch)
    for strip in tasks(member, transform.strips):
        cube_strip(transform, scratch, strip)
    unpack(member, transform, scratch, out)
    exchange_float_mode(0, mode)


def evaluate(transform: Pinned[Any], c: np.ndarray) -> np.ndarray:
    """The transform's result for a contiguous field of its precision, without its `factor`."""
    out = np.empty_like(c)
    team.run(len(transform.members.scratch), _evaluate, transform, c, out)
    return out
