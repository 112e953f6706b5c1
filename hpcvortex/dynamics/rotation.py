"""Rotation about z at Ω, which adds −Ω L_z to K, and the trap's ellipticity, which turns with it.

−Ω L_z turns a mode of angular momentum m at the rate Ωm, nearly as fast as the trap does, so as a plain force it needs
a short step. With ω_x = ω_y that is avoided: the basis, the trap, the cubic term and the noise all look the same from a
frame at rest. The steps are taken there, where the other forces go round and only the reservoir's drag ΓΩL_z is left.
`Turn` then takes the field back to the rotating frame, exactly.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.dynamics import ramp
from hpcvortex.dynamics.equation import Force
from hpcvortex.field import ladder
from hpcvortex.field.basis import Basis
from hpcvortex.jit import compiled, inner

AT_REST = ramp.ramp_of(0)


@inner
def _add_product(operator: Any, factor: complex, c: np.ndarray, out: np.ndarray) -> None:
    if factor == 0:
        return
    scale = c.dtype.type(factor)
    for pair in range(len(operator.sources)):
        sources, weights = operator.sources[pair].reshape(-1), operator.weights[pair].reshape(-1)
        for n in range(c.size):
            one, other, u, v = c[sources[2 * n]], c[sources[2 * n + 1]], weights[2 * n], weights[2 * n + 1]
            out[n] += scale * complex(u * one.real + v * other.real, u * one.imag + v * other.imag)


def _in_precision(operator: ladder.Operator, precision: str) -> ladder.Operator:
    return operator._replace(weights=operator.weights.astype(np.float32 if precision == "single" else np.float64))


class Rotation(NamedTuple):
    """−Ω(t) L_z, times `share`."""

    i_lz: ladder.Operator
    rate: np.ndarray
    share: complex = 1 + 0j

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        _add_product(force.i_lz, 1j * force.share * ramp.value(force.rate, t), c, out)

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        return -ramp.value(self.rate, float(t)) * ladder.expectation(self.i_lz, c).imag


class Ellipticity(NamedTuple):
    """ε(t) (ω_x² x² − ω_y² y²)/2, which multiplies ω_x² by 1 + ε and ω_y² by 1 − ε."""

    upright: ladder.Operator
    diagonal: ladder.Operator  # The same, turned by 45°.
    size: np.ndarray
    spin: np.ndarray = AT_REST
    since: float = 0.0

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        size, angle = ramp.value(force.size, t), 2 * ramp.integral(force.spin, force.since, t)
        _add_product(force.upright, complex(size * math.cos(angle)), c, out)
        _add_product(force.diagonal, complex(size * math.sin(angle)), c, out)

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        """In the frame in which it stands still."""
        return ramp.value(self.size, float(t)) * ladder.expectation(self.upright, c).real


def make_rotation(basis: Basis, rate: ArrayLike, precision: str) -> Rotation:
    """`rate` is Ω: a constant, or a ramp."""
    return Rotation(_in_precision(ladder.i_angular_momentum(basis), precision), ramp.ramp_of(rate))


def make_ellipticity(basis: Basis, size: ArrayLike, precision: str) -> Ellipticity:
    w_x, w_y, _ = basis.frequencies
    operators = ladder.squares(basis, {0: w_x**2 / 2, 1: -(w_y**2) / 2}), ladder.xy(basis, w_x * w_y)
    upright, diagonal = (_in_precision(operator, precision) for operator in operators)
    return Ellipticity(upright, diagonal, ramp.ramp_of(size))


def longest_rotating_step(frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, rate: float) -> float:
    """For −ΩL_z as a plain force. A step that turns the fastest mode by y changes K by about 10⁻⁵ y⁶ of itself."""
    slower, faster = sorted(frequencies[:2])
    allowed = max(0.006 * gamma * abs(cutoff - mu), 6e-7 * math.prod(frequencies) ** (1 / 3))
    return (allowed / 1e-5) ** 0.2 / max(abs(rate) * cutoff / slower, 1e-9 * faster) ** 1.2


def can_rest(basis: Basis, forces: Sequence[Force]) -> bool:
    """Whether the steps can be taken in a frame at rest. A force that can go round has a `spin` and a `since`."""
    turnable = all(isinstance(force, Rotation) or hasattr(force, "spin") for force in forces)
    return turnable and basis.frequencies[0] == basis.frequencies[1]


def seen_at_rest(forces: Sequence[Any], rate: np.ndarray, since: float, gamma: float | None) -> tuple[Force, ...]:
    """The forces in the frame at rest that coincides with the rotating one at the time `since`.

    The stepper multiplies them by −(i + Γ), of which only −Γ must act on −ΩL_z. With `gamma` None they stay the
    gradient of K, for energy damping.
    """
    share = 1 + 0j if gamma is None else gamma / (1j + gamma)
    return tuple(
        force._replace(share=share) if isinstance(force, Rotation) else force._replace(spin=rate, since=float(since))
        for force in forces
    )


@compiled
def _chebyshev(i_lz: Any, largest: int, bessel: np.ndarray, c: np.ndarray) -> None:
    """exp(iθL) = J₀ + 2 Σ J_k(θm) i^k T_k(L/m), with m the largest eigenvalue."""
    lower, term = c.copy(), np.zeros_like(c)
    _add_product(i_lz, complex(1 / largest), lower, term)
    c *= bessel[0]
    for weight in bessel[1:]:
        for n in range(c.size):
            c[n] += 2 * weight * term[n]
        _add_product(i_lz, complex(2 / largest), term, lower)
        lower, term = term, lower


class Turn:
    """c → exp(iθL_z) c in place, to rounding, for ω_x = ω_y: the field as seen from axes that have turned by θ."""

    def __init__(self, basis: Basis) -> None:
        self._i_lz, self._largest = ladder.i_angular_momentum(basis), max(int(basis.modes[:, 0].max()), 1)

    def __call__(self, c: np.ndarray, angle: float) -> None:
        phase = math.remainder(angle, 2 * math.pi) * self._largest
        terms = int(abs(phase) + 11 * abs(phase) ** (1 / 3)) + 4  # From there on J_k is under 10⁻¹⁶.
        bessel = np.fft.fft(np.exp(1j * phase * np.sin(np.arange(2 * terms) * np.pi / terms))).real / (2 * terms)
        _chebyshev(self._i_lz, self._largest, bessel[:terms], c)
