"""Energy damping: collisions with the reservoir that exchange energy but no atoms. In Stratonovich form,

    dψ = −i P{(V dt − dU) ψ},    V = ε ∗ ∂ρ/∂t,    ⟨dU(x) dU(x′)⟩ = 2T ε(x − x′) dt,    ε̃(k) = 𝓜/|k|

after Rooney, Blakie and Bradley, Phys. Rev. A 86, 053634 (2012).

∂ρ/∂t = 2 Im(ψ* ∂H/∂ψ*) is the rate at which H changes the density of the projected field. Its single-particle part is
−∇·j. The rest would vanish without the projector; with it, it is needed for dH/dt = −∫ V ∂ρ/∂t d³x ≤ 0 and for
exp(−K/T) to be stationary.

A rate 𝓜(x) that varies from place to place enters as the weight w = √(𝓜(x)/𝓜), in V = w ε ∗ (w ∂ρ/∂t) and in w dU.
The kernel w ε w is still symmetric and positive, so the equilibrium is the same for any w.

A kick multiplies the field by exp(−i PθP), with θ = V dt − dU. V is a weighted mean over two trial fields, which are
made in the same way with other weights. The order is 2 without noise, and the weak order is 1.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from hpcvortex.compiler.simd import aligned
from hpcvortex.dynamics import noise, ramp
from hpcvortex.dynamics.equation import SkippingKick
from hpcvortex.dynamics.stepper import COMPLEX
from hpcvortex.field.modes import Densities, Force, GridShape, Modes, OnGrid

# A row for each trial field and one for the result: the terms of the exponential's series, and the shares in θ of dU
# and of each trial field's V dt. Both kinds of share average to ½ under the last row's weights. The ¼ makes a sound
# wave that decays by x in a kick keep its variance to order x³. The freedom left was spent on the heating of first
# order in dt, which is measured in the tests.
_RULE = ((1, 1 / 4, 0, 0), (2, 1, 3 / 2, 0), (4, 1, 2 / 3, 1 / 3))


class Weight(NamedTuple):
    """w(x). If it goes round the z axis at the ramp `turning`, it is sampled anew after each `angle`."""

    function: OnGrid
    turning: np.ndarray | None = None
    angle: float = math.inf

    def turns_by(self, t: float) -> int:
        return 0 if self.turning is None else round(ramp.integral(self.turning, 0.0, t) / self.angle)

    def after(self, turns: int) -> OnGrid:
        back = cmath.exp(-1j * turns * self.angle) if turns else 1

        def turned(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
            place = (x + 1j * y) * back
            return self.function(place.real, place.imag, z)

        return turned


class EnergyDamping(SkippingKick):
    """The kick. `rate` is 𝓜, from `reservoir.scattering_rate`; at temperature 0 there is no noise.

    `g`, `forces` and `points` are those of the stepper. Without g and the forces, ∂ρ/∂t is −∇·j alone, and the
    equilibrium is only approximate. `key` and `stream` select the noise. With `refinement` 2, each increment dU is the
    sum of the two that a run with half the interval uses.

    A kick covers the time `interval`, and follows each step that passes a multiple of it; an interval shorter than
    the step is taken as the step. `own_points` gives the densities another grid than the stepper's.
    """

    rule: tuple[tuple[float, ...], ...] = _RULE

    def __init__(
        self,
        basis: Modes,
        rate: float,
        temperature: float,
        key: np.ndarray,
        precision: str,
        stream: int = 2,
        refinement: int = 1,
        *,
        g: float = 0.0,
        forces: tuple[Force, ...] = (),
        points: GridShape = (),
        interval: float = 0.0,
        own_points: GridShape = (),
        weight: Weight | None = None,
    ) -> None:
        self._complex = COMPLEX[precision]
        real = self._complex(0).real.dtype
        self._basis, self._g, self._forces, self._energies = basis, float(g), forces, basis.energies.astype(real)
        self._key, self._stream, self._draws = key, stream, refinement if temperature else 0
        self._points, self._own_points, self._interval = points, own_points or points, interval
        self._variance = 4 * temperature / refinement  # In unit time. The draws have variance ½.
        self._prepare(rate, real)
        self._weight = weight
        self._turns: int | None = None  # Of the weight, as it was last sampled.

    def _weigh(self, weight: OnGrid) -> None:
        self._grid.weigh(weight)

    def _prepare(self, rate: float, real: np.dtype) -> None:
        self._grid = grid = self._densities(real)
        self._root = grid.kernel_root(rate)
        self._rates, self._phase = aligned((2, *grid.shape), real), aligned(grid.shape, real)
        self._normals = noise.buffer_for(self._phase.size)

    def _densities(self, real: np.dtype) -> Densities:
        return self._basis.densities(real, self._own_points)

    def _kicks_before(self, dt: float, step: int) -> int:
        return math.floor(step * (dt / max(self._interval, dt)))

    def is_due(self, dt: float, step: int) -> bool:
        """Whether a kick follows this step."""
        return self._kicks_before(dt, step + 1) > self._kicks_before(dt, step)

    def __call__(self, c: np.ndarray, dt: float, step: int) -> None:
        if not self.is_due(dt, step):
            return
        atoms, t = np.vdot(c, c).real, (step + 1) * float(dt)
        if self._weight and (turns := self._weight.turns_by(t)) != self._turns:
            self._weigh(self._weight.after(turns))
            self._turns = turns
        self._add_change(c, self._kicks_before(dt, step), t, max(self._interval, dt))
        if atoms:  # The exponential is unitary; the series misses that by about θ⁶/72.
            c *= np.sqrt(atoms / np.vdot(c, c).real)

    def _scales(self, interval: float) -> np.ndarray:
        """What the rule's shares multiply: the draws, and each trial field's V."""
        return np.array([math.sqrt(self._variance * interval), interval, interval])

    def _add_change(self, c: np.ndarray, number: int, t: float, interval: float) -> None:
        self._draw(number)
        self._rates[:] = 0  # A weight of zero would not hide what a diverged field left here.
        scales = self._scales(interval)
        start: np.ndarray = c.astype(self._complex)
        for row, rate in zip(self.rule[:-1], self._rates, strict=True):
            self._find_rate(start + self._change(start, row, scales), t, rate)
        c += self._change(start, self.rule[-1], scales)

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
        gradient += self._basis.grid_term(c, self._g, self._points)
        for force in self._forces:
            force.add_gradient(force, c, t, gradient)
        self._grid.cross_spectrum(c, 2 * gradient, out)

    def _change(self, c: np.ndarray, row: tuple[Any, ...], scales: np.ndarray) -> np.ndarray:
        """(exp(−i PθP) − 1) c for the θ of one row of the rule."""
        terms, shares = row[0], (scales * row[1:]).astype(self._phase.dtype)
        change, term = np.zeros_like(c), c
        if terms:
            self._grid.phase(self._root, self._rates, self._normals.ravel(), shares, self._phase)
            self._grid.load(self._phase)
        for order in range(1, terms + 1):
            term = -1j / order * self._grid.multiply(term)
            change += term
        return change
