"""One evaluation of P{|ψ|²ψ} by other means.

dense:    the textbook Gauss-Hermite method, as three real matrix products each way.
compiled: cubic.c, built on the spot.
limit:    the multiply-adds of the parity-split, pruned method (`flops`) at this core's matrix-product rate.

The tables are computed here and not by hpcvortex, so that agreement is an independent check.
"""

import ctypes
import functools
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import special

from benchmarks.measure import Unavailable
from hpcvortex.field.box import to_box
from hpcvortex.harmonic.basis import Basis

Cubic = Callable[[np.ndarray], np.ndarray]
MATMUL_SIZE = 1000
MATMUL_FLOPS = 2 * MATMUL_SIZE**3


def _hermite(count: int, x: np.ndarray, frequency: float = 1.0) -> np.ndarray:
    s = np.sqrt(frequency) * x
    table = np.zeros((count, s.size))
    table[0] = (frequency / np.pi) ** 0.25 * np.exp(-s * s / 2)
    for n in range(1, count):
        table[n] = np.sqrt(2 / n) * s * table[n - 1] - np.sqrt((n - 1) / n) * table[n - 2]
    return table


def _tables(basis: Basis) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each axis, its M modes on the 2M nodes that are exact for four of them: plain, and times the weights."""
    for count, frequency in zip(basis.axis_modes, basis.frequencies, strict=True):
        x, scale = special.roots_hermite(2 * count)[0], np.sqrt(2 * frequency)
        plain = _hermite(count, x / scale, frequency)
        yield plain, plain / (x.size * _hermite(x.size, x)[-1] ** 2 * scale)


def _mask(basis: Basis) -> np.ndarray:
    """Which [n_z, n_y, n_x] lie under the cutoff."""
    return to_box(basis, np.ones(basis.energies.size, bool)).T.copy()


def dense(basis: Basis) -> Cubic:
    (px, wx), (py, wy), (pz, wz) = _tables(basis)
    (mx, my, mz), mask = basis.axis_modes, _mask(basis)
    box, psi, density = np.zeros((2, mz, my, mx)), np.empty((2, 2 * mz, 4 * mx * my)), np.empty((2 * mz, 4 * mx * my))

    def cubic(c: np.ndarray) -> np.ndarray:
        box[0][mask], box[1][mask] = c.real, c.imag
        np.matmul(pz.T, (py.T @ (box @ px)).reshape(2, mz, -1), out=psi)
        np.multiply(psi, np.einsum("pij,pij->ij", psi, psi, out=density), out=psi)
        back = wy @ (wz @ psi).reshape(2, mz, 2 * my, 2 * mx) @ wx.T
        return back[0][mask] + 1j * back[1][mask]

    return cubic


@functools.cache
def _library(real: type) -> ctypes.CDLL:
    if not shutil.which("gcc"):
        raise Unavailable("The C yardstick is skipped: gcc is not installed.")
    name = "float" if real is np.float32 else "double"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [
                "gcc",
                "-O3",
                "-march=native",
                "-ffast-math",
                "-c",
                "-fPIC",
                f"-DREAL={name}",
                Path(__file__).with_name("cubic.c"),
                "-o",
                f"{folder}/cubic.o",
            ],
            check=True,
        )
        # Linked with -ffast-math, the library would flush denormals for the whole process.
        subprocess.run(["gcc", "-shared", f"{folder}/cubic.o", "-o", f"{folder}/cubic.so"], check=True)
        return ctypes.CDLL(f"{folder}/cubic.so")


def _aligned(size: int, real: type) -> np.ndarray:
    raw: np.ndarray = np.zeros(size + 64, real)
    return raw[-raw.ctypes.data % 64 // raw.itemsize :][:size]


def _pointer(array: np.ndarray) -> ctypes.c_void_p:
    """It keeps the array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)


def compiled(basis: Basis, real: type) -> Cubic:
    library, (_, my, mz) = _library(real), basis.axis_modes
    lanes, tables, halves = library.lanes(), [], []
    for pair, multiple in zip(_tables(basis), (lanes, 3, 3), strict=True):
        count = len(pair[0])
        halves.append(count + -count % multiple)
        for table in pair:
            tables.append(_aligned((count + 6) * halves[-1], real).reshape(count + 6, -1))
            tables[-1][:count, :count] = table[:, count:]
    lengths = _mask(basis).sum(axis=2)
    rows_at_z, row_lengths = (lengths > 0).sum(axis=1).astype(np.int32), lengths[lengths > 0].astype(np.int32)
    head = [
        mz,
        _pointer(rows_at_z),
        _pointer(row_lengths),
        row_lengths.size,
        halves[0] // lanes,
        halves[1],
        halves[2],
        my,
        mz,
        *map(_pointer, tables),
    ]
    scratch = [
        _pointer(_aligned(size, real)) for size in (4 * halves[0] * row_lengths.size, 4 * lanes * halves[1] * mz)
    ]
    kind = np.result_type(real, np.complex64)

    def cubic(c: np.ndarray) -> np.ndarray:
        c = np.ascontiguousarray(c, kind)
        out = np.empty_like(c)
        library.cubic(*head, _pointer(c), _pointer(out), *scratch)
        return out

    return cubic


def flops(basis: Basis) -> int:
    (mx, my, mz), mask = basis.axis_modes, _mask(basis)
    return int(8 * (mask.sum() * mx + mask.any(axis=2).sum() * 2 * mx * my + 4 * mx * my * mz * mz))


def matmul(real: type) -> Callable[[], np.ndarray]:
    """A product of MATMUL_FLOPS operations."""
    matrix: np.ndarray = np.ones((MATMUL_SIZE, MATMUL_SIZE), real)
    return functools.partial(np.matmul, matrix, matrix, out=np.empty_like(matrix))
