"""Tuples that compiled code takes as one pointer, and its stand-ins for NumPy's functions."""

import copy
import gc
from typing import NamedTuple

import numpy as np
import pytest

from hpcvortex.compiler import jit
from hpcvortex.compiler.arrays import flat, full, same_bits, zeros
from hpcvortex.compiler.pinned import Pinned


class Part(NamedTuple):
    values: np.ndarray
    count: int


class Whole(NamedTuple):
    scale: float
    first: Part
    others: list
    out: np.ndarray


def whole():
    parts = [Part(np.arange(6.0 * n).reshape(n, 3, 2), -n) for n in (1, 4, 2)]
    return Whole(0.3, parts[0], parts[1:], np.zeros(2, np.float32))


def fill(given):
    for k in range(2):
        part = given.others[k]
        given.out[k] = given.scale * part.values[-1, 1, 0] + part.count * len(part.values) + given.first.count


compiled_fill = jit.compiled(fill)


def test_compiled_code_sees_the_tuple_itself_after_its_maker_has_let_go_of_it():
    expected, pinned = whole(), Pinned(whole())
    gc.collect()
    fill(expected)
    compiled_fill(pinned)
    assert pinned.members.out.tolist() == expected.out.tolist() != [0, 0]


def test_a_copy_writes_to_its_own_arrays():
    pinned = Pinned(whole())
    other = copy.deepcopy(pinned)
    compiled_fill(other)
    assert other.members.out.all() and not pinned.members.out.any()


def test_an_array_with_gaps_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        Pinned(Part(np.zeros((3, 3))[:, :2], 1))


@jit.compiled
def stand_ins(numbers):
    blank = zeros((2, len(numbers)), np.int8), zeros(0, numbers.dtype)
    return blank, full(3, 1j), full(2, True), flat(numbers, np.float32), same_bits(numbers[0, 0].real, np.int32)


def test_the_stand_ins_give_what_numpy_does():
    numbers = (np.arange(1, 7).reshape(3, 2) * (1 - 2j)).astype(np.complex64)
    blank, *found = stand_ins(numbers)
    expected = np.zeros((2, 3), np.int8), np.zeros(0, np.complex64), np.full(3, 1j), np.full(2, True)
    for ours, theirs in zip([*blank, *found], [*expected, numbers.ravel().view("f4"), 0x3F800000], strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    assert np.shares_memory(found[2], numbers)
