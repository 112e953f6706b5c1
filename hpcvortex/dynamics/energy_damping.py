"""Energy damping: collisions with the reservoir that exchange energy but no atoms. In Stratonovich form,

    dψ = −i P{(V dt − dU) ψ},    V = ε ∗ ∂ρ/∂t,    ⟨dU(x) dU(x′)⟩ = 2T ε(x − x′) dt,    ε̃(k) = 𝓜/|k|

after Rooney, Blakie and Bradley, Phys. Rev. A 86, 053634 (2012).

∂ρ/∂t = 2 Im(ψ* ∂H/∂ψ*) is the rate at which H changes the density of the projected field. Its single-particle part is
−∇·j. The rest would vanish without the projector; with it, it is needed for dH/dt = −∫ V ∂ρ/∂t d³x ≤ 0 and for
exp(−K/T) to be stationary.

A step is the explicit midpoint rule for V, with the exponential of P(V dt − dU)P for the field. The order is 2 without
noise, and the weak order is 1.
"""

import math

import numpy as np
from scipy.special import erfc

from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Force
from hpcvortex.dynamics.stepper import COMPLEX
from hpcvortex.field.basis import Basis
from hpcvortex.field.grid import Grid
from hpcvortex.field.plan import aligned
from hpcvortex.jit import compiled

_TAYLOR_TERMS = 4
_EDGE_WIDTH = 0.1  # Of the cut in ε(x), as a fraction of its reach.


def inverse_wavenumber(wavenumbers: list[np.ndarray]) -> np.ndarray:
    """What stands for 1/|k| on a product of three sets of positive nodes.

    Nodes Δk apart make space periodic, and the long tail of ε(x) ∝ 1/x² would reach the cloud from its images. So ε is
    cut off smoothly at half that period, about the radius of the basis. This changes 1/|k| only near the axes, and
    factorises because 1/|k| = (2/√π) ∫ exp(−k²t²) dt.
    """
    log_step = 0.25
    t = np.exp(np.arange(-20, 20, log_step))[:, None]
    factors = []
    for k in wavenumbers:
        reach = np.pi / (2 * k[0])
        x, dx = np.linspace(0, 2 * reach, 8 * len(k) + 64, retstep=True)
        window = erfc((x / reach - 1) / _EDGE_WIDTH) / 2
        gaussian = np.exp(-((x / (2 * t)) ** 2)) / (np.sqrt(np.pi) * t)  # Its cosine transform is exp(−k²t²).
        windowed = (gaussian * window * np.where(x > 0, dx, dx / 2)) @ np.cos(np.outer(x, k))
        factors.append(np.where(t > reach / 16, windowed, np.exp(-((k * t) ** 2))))  # Narrow ones miss the edge.
    kernel = np.einsum("ti,tj,tk->ijk", t * factors[0], *factors[1:], optimize=True)
    return 2 / np.sqrt(np.pi) * log_step * np.maximum(kernel, 0)  # In a very flat trap the cut rings below zero.


@compiled
def _to_phase(spectrum: np.ndarray, root: np.ndarray, dt: float, amplitude: float, normals: np.ndarray) -> None:
    """From the spectrum of ∂ρ/∂t to that of V dt − dU, in place. `root` is √ε̃(k)."""
    root = root.reshape(-1)
    for octant in range(8):
        values, draws = spectrum[octant].reshape(-1), normals[octant].reshape(-1)
        for i in range(values.size):
            values[i] = root[i] * (root[i] * dt * values[i] - amplitude * draws[i])


class EnergyDamping:
    """The kick. `rate` is 𝓜, from `reservoir.scattering_rate`; at temperature 0 there is no noise.

    `g` and `forces` are those of the equation. Left out, ∂ρ/∂t is −∇·j alone, and the equilibrium is only approximate.
    `key` and `stream` select the noise. With `refinement` 2, each increment dU is the sum of the two that a run with
    half the step uses.
    """

    def __init__(
        self,
        basis: Basis,
        rate: float,
        temperature: float,
        key: np.ndarray,
        precision: str,
        stream: int = 2,
        refinement: int = 1,
        *,
        g: float = 0.0,
        forces: tuple[Force, ...] = (),
    ) -> None:
        self._complex = COMPLEX[precision]
        real = self._complex(0).real.dtype
        self._basis, self._g, self._forces, self._energies = basis, float(g), forces, basis.energies.astype(real)
        self._key, self._stream, self._draws = key, stream, refinement if temperature else 0
        self._grid = Grid(basis, real)
        self._root = np.sqrt(rate * inverse_wavenumber(self._grid.wavenumbers)).astype(real)
        self._variance = 4 * temperature / refinement  # In unit time. The draws have variance ½.
        self._spectrum = aligned(self._grid.spectrum_shape, real)
        self._normals = noise.buffer_for(self._spectrum.size)
        self._more_normals = np.empty_like(self._normals)

    def __call__(self, c: np.ndarray, dt: float, step: int) -> None:
        normals, t = self._draw(step), (step + 1) * float(dt)
        start: np.ndarray = c.astype(self._complex)
        self._load_phase(start, t, dt, normals)
        self._load_phase(start - 0.5j * self._grid.multiply(start), t, dt, normals)
        atoms, term = np.vdot(c, c).real, start
        for order in range(1, _TAYLOR_TERMS + 1):
            term = -1j / order * self._grid.multiply(term)
            c += term
        if atoms:  # The exponential is unitary; the series misses that by about (phase)⁶/72.
            c *= np.sqrt(atoms / np.vdot(c, c).real)

    def _draw(self, step: int) -> np.ndarray:
        """The sum of this step's draws, one number for each node in k."""
        for i in range(self._draws):
            noise.draw(self._key, self._stream, step * self._draws + i, self._more_normals if i else self._normals)
            if i:
                self._normals += self._more_normals
        return self._normals.reshape(-1)[: self._spectrum.size].reshape(self._spectrum.shape)

    def _load_phase(self, c: np.ndarray, t: float, dt: float, normals: np.ndarray) -> None:
        """Put V dt − dU on the grid, with the V of the field `c`."""
        gradient = self._energies * c
        if self._g:
            gradient += self._g * self._basis.cubic(c)
        for force in self._forces:
            force.add_gradient(force, c, t, gradient)
        self._grid.cross_spectrum(c, 2 * gradient, self._spectrum)
        real = self._root.dtype.type
        _to_phase(self._spectrum, self._root, real(dt), real(math.sqrt(self._variance * dt)), normals)
        self._grid.load(self._spectrum)
