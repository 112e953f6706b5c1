"""Integrals over a harmonic trap's modes, in plain NumPy."""

import numpy as np

from hpcvortex.field.box import along_axes, from_box, to_box
from hpcvortex.field.modes import Barrier
from hpcvortex.harmonic.levels import Levels


def plain_cubic(basis: Levels, c: np.ndarray) -> np.ndarray:
    """G_n without the compiler, which an analysis does not load. It is far slower than `Basis.cubic`."""
    rules = basis.rules(2, -1, factors=4)
    tables = [basis.functions(axis, nodes) for axis, (nodes, _) in enumerate(rules)]
    projectors = [(table * weights).T for table, (_, weights) in zip(tables, rules, strict=True)]
    planes = (along_axes(plane, tables[:2]) for plane in (to_box(basis, c) @ tables[2]).transpose(2, 0, 1))
    cubes = [along_axes(np.abs(psi) ** 2 * psi, projectors[:2]) for psi in planes]
    return from_box(basis, np.stack(cubes, axis=2) @ projectors[2])


def thomas_fermi(basis: Levels, g: float, mu: float, barrier: Barrier | None = None) -> np.ndarray:
    """The projection of √((μ − V)/g), where V is the trap plus `barrier(x, y)`; zero if μ ≤ 0."""
    rules = basis.rules(1, 8, factors=2)
    x, y, z = np.ix_(*(nodes for nodes, _ in rules))
    potential = sum((w * r) ** 2 / 2 for w, r in zip(basis.frequencies, (x, y, z), strict=True))
    if barrier is not None:
        potential = potential + barrier(x, y)
    projectors = [(basis.functions(axis, nodes) * weights).T for axis, (nodes, weights) in enumerate(rules)]
    return from_box(basis, along_axes(np.sqrt(np.maximum(mu - potential, 0) / g), projectors)).astype(complex)


def imprint(basis: Levels, field: np.ndarray, cores: np.ndarray, windings: np.ndarray) -> np.ndarray:
    """P{exp(i Σ winding × φ) ψ}, with φ the angle about each core x + iy."""
    # The phase factor is no polynomial, so a fine uniform grid stands in for the exact rule. It is centred on the first
    # core, which falls between its points.
    axes, centres = [], []
    for axis, centre in enumerate((cores[0].real, cores[0].imag)):
        reach = (
            np.sqrt(2 * basis.axis_modes[axis] + 1) + 4
        )  # The last turning point and its tail, in oscillator lengths.
        length = basis.frequencies[axis] ** -0.5
        centres.append(centre if abs(centre) < reach * length else 0.0)
        step = 0.5 * length / reach
        half = int((reach * length + abs(centres[-1])) / step) + 1
        offsets = (np.arange(-half, half) + 0.5) * step
        axes.append((offsets, basis.functions(axis, centres[-1] + offsets) * np.sqrt(step)))
    (x, along_x), (y, along_y) = axes
    angles = (
        winding * np.arctan2(y - core.imag, x[:, None] - core.real)
        for core, winding in zip(cores - complex(*centres), windings, strict=True)
    )
    phase = np.exp(1j * sum(angles))
    planes = to_box(basis, field).transpose(2, 0, 1)
    turned = [along_x @ (phase * (along_x.T @ plane @ along_y)) @ along_y.T for plane in planes]
    return from_box(basis, np.stack(turned, axis=2))
