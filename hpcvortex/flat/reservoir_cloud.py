"""What a camera sees of the reservoir of a flat trap, after free flight.

Each level along z stretches by √(1 + t²). In the plane its atoms start evenly inside the outline, and each moves by
its momentum times t. So the density is the outline convolved with the momenta, which is a product of their transforms.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft, special

from hpcvortex.flat import slab_gas
from hpcvortex.flat.trap import Trap
from hpcvortex.gas.levels import ENERGY_RANGE, Column, lumped_levels
from hpcvortex.model.parts import Gas

_POINTS, _OUTLINE_POINTS = 384, 512
_SPEEDS, _TABLE_POINTS = 512, 4096
_SOFTENING = 1.0  # In steps of the grid. It keeps a sharp outline from ringing.


def _momenta(gas: Gas, levels: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Even speeds in the plane, and the atoms that each group of levels has at each."""
    edges = np.linspace(0, math.sqrt(2 * (gas.cutoff + ENERGY_RANGE * gas.temperature)), _SPEEDS + 1)
    starts, heights = slab_gas.reservoir_levels(gas.mu, gas.cutoff, gas.temperature)
    above_start = np.maximum(np.arange(len(starts))[:, None] + slab_gas.LOWEST + edges**2 / 2 - starts[:, None], 0)
    atoms = np.diff(np.log1p(-np.exp(-heights[:, None] - above_start / gas.temperature)))
    return (edges[1:] + edges[:-1]) / 2, np.array([atoms[own[own < len(atoms)]].sum(axis=0) for own in levels])


def column(trap: Trap, endless: Sequence[bool], gas: Gas, time: float, axis: int) -> Column:
    """For one atom."""
    z, levels, profiles = lumped_levels(int(gas.cutoff + ENERGY_RANGE * gas.temperature) + 2, 1.0)
    speeds, atoms = _momenta(gas, levels)
    lengths = [cell if endless[k] else 1.05 * cell + 2 * speeds[-1] * time for k, cell in enumerate(trap.cell)]
    places = [(np.arange(_POINTS) / _POINTS - 0.5) * length for length in lengths]
    waves = [2 * np.pi * fft.fftfreq(_POINTS, length / _POINTS) for length in lengths]
    x, y = (((np.arange(_OUTLINE_POINTS) + 0.5) / _OUTLINE_POINTS - 0.5) * cell for cell in trap.cell)
    along_x, along_y = (
        np.exp(-1j * q[:, None] * r - (_SOFTENING * q[:, None] * length / _POINTS) ** 2 / 2)
        for q, r, length in zip(waves, (x, y), lengths, strict=True)
    )
    outline = (
        along_x
        @ (trap.outline.depth(x[:, None] + trap.cell_centre.real, y[None] + trap.cell_centre.imag) < 1)
        @ along_y.T
    )

    def spreading(q: np.ndarray) -> np.ndarray:
        """[speed, q]: the mean of exp(−iq·pt) over a ring of momenta, which is as wide as the speeds are apart."""
        return special.j0(time * np.outer(speeds, q)) * np.exp(-((time * 2 * speeds[0] * q) ** 2) / 2)

    if axis == 2:
        sizes = np.hypot(waves[0][:, None], waves[1])
        table = np.linspace(0, min(sizes.max(), 3 / (speeds[0] * time) if time else math.inf), _TABLE_POINTS)
        spectrum = outline * np.interp(sizes, table, atoms.sum(axis=0) @ spreading(table), right=0)
        return Column.of_one_atom(places[0], places[1], np.maximum(fft.fftshift(fft.ifft2(spectrum).real), 0))
    spectra = outline.take(0, axis) * (atoms @ spreading(waves[1 - axis]))
    lines = np.maximum(fft.fftshift(fft.ifft(spectra).real, 1), 0)
    return Column.of_one_atom(places[1 - axis], z * math.hypot(1, time), lines.T @ profiles)
