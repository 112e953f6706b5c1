"""Energy damping: collisions with the reservoir that exchange energy but no atoms. In Stratonovich form,

    dψ = −i P{(V dt − dU) ψ},    V = ε ∗ ∂ρ/∂t,    ⟨dU(x) dU(x′)⟩ = 2T ε(x − x′) dt,    ε̃(k) = 𝓜/|k|

after Rooney, Blakie and Bradley, Phys. Rev. A 86, 053634 (2012).

∂ρ/∂t = 2 Im(ψ* ∂H/∂ψ*) is the rate at which H changes the density of the projected field. Its single-particle part is
−∇·j. The rest would vanish without the projector; with it, it is needed for dH/dt = −∫ V ∂ρ/∂t d³x ≤ 0 and for
exp(−K/T) to be stationary.

A kick multiplies the field by exp(−i PθP), with θ = V dt − dU. V is a weighted mean over two trial fields, which are
made in the same way with other weights. The order is 2 without noise, and the weak order is 1.
"""

import math
from typing import Any

import numpy as np
from scipy.special import erfc

from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Force
from hpcvortex.dynamics.stepper import COMPLEX
from hpcvortex.field import team
from hpcvortex.field.basis import Basis
from hpcvortex.field.fitted import Points
from hpcvortex.field.grid import Grid
from hpcvortex.field.plan import aligned
from hpcvortex.field.team import Member, tasks
from hpcvortex.field.transform import cubic
from hpcvortex.jit import compiled

# A row for each trial field and one for the result: the terms of the exponential's series, and the shares in θ of dU
# and of each trial field's V dt. Both kinds of share average to ½ under the last row's weights. The ¼ makes a sound
# wave that decays by x in a kick keep its variance to order x³. The freedom left was spent on the heating of first
# order in dt, which is measured in the tests.
_STAGES = ((1, 1 / 4, 0, 0), (2, 1, 3 / 2, 0), (4, 1, 2 / 3, 1 / 3))
_MIDPOINT = ((0, 0, 0, 0), (1, 1 / 2, 1 / 2, 0), (4, 1, 0, 1))  # Version 1's.
_EDGE_WIDTH = 0.1  # Of version 1's cut in ε(x), as a fraction of its reach.


def _cut_kernel(wavenumbers: list[np.ndarray]) -> np.ndarray:
    """What stood for 1/|k| in version 1, on nodes that are not graded.

    Nodes Δk apart make space periodic, and the long tail of ε(x) ∝ 1/x² would reach the cloud from its images. So ε is
    cut off smoothly at half that period, about the radius of the basis, which is less than the cloud's diameter. The
    cut factorises because 1/|k| = (2/√π) ∫ exp(−k²t²) dt.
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
def _to_phase(member: Member, root: Any, rates: Any, normals: Any, shares: np.ndarray, out: np.ndarray) -> None:
    """The spectrum of θ, from the trial fields' spectra of ∂ρ/∂t. `root` is √ε̃(k)."""
    root, (of_noise, of_first, of_second) = root.reshape(-1), shares
    for octant in tasks(member, 8):
        first, second, phase = rates[0, octant].reshape(-1), rates[1, octant].reshape(-1), out[octant].reshape(-1)
        draws = normals[octant * root.size :]
        for i in range(root.size):
            phase[i] = root[i] * (root[i] * (of_first * first[i] + of_second * second[i]) - of_noise * draws[i])


class EnergyDamping:
    """The kick. `rate` is 𝓜, from `reservoir.scattering_rate`; at temperature 0 there is no noise.

    `g`, `forces` and `points` are those of the stepper. Without g and the forces, ∂ρ/∂t is −∇·j alone, and the
    equilibrium is only approximate. `key` and `stream` select the noise. With `refinement` 2, each increment dU is the
    sum of the two that a run with half the interval uses.

    A kick covers the time `interval`, and follows each step that passes a multiple of it; an interval shorter than
    the step is taken as the step. `version_1` selects that version's kernel and rule, for the points that it began.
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
        points: Points = (),
        interval: float = 0.0,
        version_1: bool = False,
    ) -> None:
        self._complex = COMPLEX[precision]
        real = self._complex(0).real.dtype
        self._basis, self._g, self._forces, self._energies = basis, float(g), forces, basis.energies.astype(real)
        self._key, self._stream, self._draws = key, stream, refinement if temperature else 0
        self._points, self._interval, self._stages = points, interval, _MIDPOINT if version_1 else _STAGES
        self._grid = grid = Grid(basis, real, points, graded=not version_1)
        kernel = _cut_kernel(grid.wavenumbers) if version_1 else sum(k**2 for k in np.ix_(*grid.wavenumbers)) ** -0.5
        self._root = np.sqrt(rate * kernel).astype(real)
        self._variance = 4 * temperature / refinement  # In unit time. The draws have variance ½.
        self._rates, self._phase = aligned((2, *grid.spectrum_shape), real), aligned(grid.spectrum_shape, real)
        self._normals = noise.buffer_for(self._phase.size)

    def __call__(self, c: np.ndarray, dt: float, step: int) -> None:
        interval = max(self._interval, dt)
        number, following = (math.floor(n * (dt / interval)) for n in (step, step + 1))
        if following == number:
            return
        self._draw(number)
        self._rates[:] = 0  # A weight of zero would not hide what a diverged field left here.
        scales = np.array([math.sqrt(self._variance * interval), interval, interval])
        start: np.ndarray = c.astype(self._complex)
        for stage, rate in zip(self._stages[:-1], self._rates, strict=True):
            self._find_rate(start + self._change(start, stage, scales), (step + 1) * float(dt), rate)
        atoms = np.vdot(c, c).real
        c += self._change(start, self._stages[-1], scales)
        if atoms:  # The exponential is unitary; the series misses that by about θ⁶/72.
            c *= np.sqrt(atoms / np.vdot(c, c).real)

    def _draw(self, number: int) -> None:
        """Sum this kick's draws, which have one number for each node in k."""
        for i in range(self._draws):
            out = np.empty_like(self._normals) if i else self._normals
            noise.draw(self._key, self._stream, number * self._draws + i, out)
            if i:
                self._normals += out

    def _find_rate(self, c: np.ndarray, t: float, out: np.ndarray) -> None:
        """The spectrum of ∂ρ/∂t."""
        gradient = self._energies * c
        if self._g:
            gradient += self._g * cubic(self._basis, c, self._points)
        for force in self._forces:
            force.add_gradient(force, c, t, gradient)
        self._grid.cross_spectrum(c, 2 * gradient, out)

    def _change(self, c: np.ndarray, stage: tuple[Any, ...], scales: np.ndarray) -> np.ndarray:
        """(exp(−i PθP) − 1) c for one stage's θ."""
        terms, shares = stage[0], (scales * stage[1:]).astype(self._root.dtype)
        change, term = np.zeros_like(c), c
        if terms:
            team.run(
                self._basis.threads, _to_phase, self._root, self._rates, self._normals.ravel(), shares, self._phase
            )
            self._grid.load(self._phase)
        for order in range(1, terms + 1):
            term = -1j / order * self._grid.multiply(term)
            change += term
        return change
