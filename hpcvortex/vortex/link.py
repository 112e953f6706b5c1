"""The zeros of a complex field on a 3-D grid, linked into lines. Importing this module loads the compiler.

A line pierces each face around which the phase winds. As many lines leave a cell as enter it, so they can be linked.
"""

import numpy as np

from hpcvortex.compiler import jit
from hpcvortex.compiler.arrays import zeros


@jit.inner
def _crossing(start: complex, end: complex) -> int:
    """The signed crossing of the positive real axis along an edge, as in detect.py."""
    direction = int(end.imag >= 0) - int(start.imag >= 0)
    turn = np.float64(start.real) * end.imag - np.float64(start.imag) * end.real  # Exact for single precision.
    return direction if direction * turn > 0 else 0


@jit.inner
def _winding(psi: np.ndarray, node: int, u: int, v: int) -> int:
    """Around the face that the strides u and v span from `node`."""
    low, right, high, top = psi[node], psi[node + u], psi[node + u + v], psi[node + v]
    return _crossing(low, right) + _crossing(right, high) - _crossing(top, high) - _crossing(low, top)


@jit.inner
def _zero(psi: np.ndarray, node: int, u: int, v: int) -> tuple[float, float]:
    """Where in that face the plane through its corners vanishes."""
    low, right, high, top = psi[node], psi[node + u], psi[node + u + v], psi[node + v]
    centre = (low + right + top + high) * 0.25
    by_u, by_v = (right + high - low - top) * 0.5, (top + high - low - right) * 0.5
    area = (by_u.conjugate() * by_v).imag + 1e-300
    along_u, along_v = (by_v.conjugate() * centre).imag / area, (centre.conjugate() * by_u).imag / area
    return 0.5 + min(max(along_u, -0.5), 0.5), 0.5 + min(max(along_v, -0.5), 0.5)


@jit.inner
def _signs_in_cells(psi: np.ndarray, strides: tuple[int, int, int]) -> np.ndarray:
    """For each node, the signs that occur in the cell that it begins, with a bit for each part and sign."""
    signs, joined = zeros(psi.size, np.uint8), zeros(psi.size, np.uint8)
    for node in range(psi.size):
        signs[node] = (1 if psi[node].real >= 0 else 2) | (4 if psi[node].imag >= 0 else 8)
    for stride in strides:
        following = signs[stride:]
        for node in range(following.size):
            joined[node] = signs[node] | following[node]
        signs, joined = joined, signs
    return signs


@jit.compiled
def link(psi: np.ndarray, strides: tuple[int, int, int], cells: np.ndarray, room: np.ndarray, out: np.ndarray) -> int:
    """Write the lines through `cells` into `out`, and return the number of rows. Closed rings are left out.

    `psi` is the flattened grid, and a cell is named by its lowest node. A row holds a point and its tangent along the
    vorticity, in grid steps, and the number of its line. `room` is scratch, with three entries for each node
    in each of its two rows, and must hold −1 throughout, as it does again on return.
    """
    after, before = room[0], room[1]  # The next and the last face along the line; a face is 3 × node + its normal.
    entries, pierced, count = zeros(12, np.int32), zeros(3 * len(cells), np.int32), 0
    x, y, z = strides
    signs = _signs_in_cells(psi, strides)
    for cell in cells:
        if signs[cell] != 15:  # Both the real and the imaginary part must change sign.
            continue
        ins = outs = 0
        for side in range(6):
            axis, far = side // 2, side % 2
            node = cell + far * strides[axis]
            outward = (2 * far - 1) * _winding(psi, node, strides[(axis + 1) % 3], strides[(axis + 2) % 3])
            if outward < 0:
                entries[ins], ins = 3 * node + axis, ins + 1
            elif outward > 0:
                entries[6 + outs], outs = 3 * node + axis, outs + 1
        for k in range(min(ins, outs)):  # Two lines in one cell are reconnecting, so either pairing is right.
            after[entries[k]], before[entries[6 + k]] = entries[6 + k], entries[k]
            pierced[count], count = entries[k], count + 1
    rows = lines = 0
    for face in pierced[:count]:
        if before[face] < 0:
            first = rows
            while face >= 0:
                node, axis = face // 3, face % 3
                u, v = (axis + 1) % 3, (axis + 2) % 3
                along_u, along_v = _zero(psi, node, strides[u], strides[v])
                out[rows, 0], out[rows, 1], out[rows, 2], out[rows, 6] = node // x, node % x // y, node % y, lines
                out[rows, u] += along_u
                out[rows, v] += along_v
                rows, face = rows + 1, after[face]
            for row in range(first, rows):
                for axis in range(3):
                    out[row, 3 + axis] = out[min(row + 1, rows - 1), axis] - out[max(row - 1, first), axis]
            lines += 1
    for face in pierced[:count]:
        before[after[face]] = -1
        after[face] = -1
    return rows
