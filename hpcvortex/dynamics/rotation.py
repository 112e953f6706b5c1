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
from hpcvortex.field.basis import Basis, to_box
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
    spin: np.ndarray = AT_REST  # The rate at which its axes go round.

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        size, angle = ramp.value(force.size, t), 2 * ramp.integral(force.spin, 0.0, t)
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


def spin_at_rest(basis: Basis, forces: Sequence[Force]) -> np.ndarray | None:
    """The ramp of Ω, if there is one and the steps can be taken at rest. A force that can go round has a `spin`."""
    rates = [force.rate for force in forces if isinstance(force, Rotation)]
    turnable = all(isinstance(force, Rotation) or hasattr(force, "spin") for force in forces)
    return rates[0] if rates and turnable and basis.frequencies[0] == basis.frequencies[1] else None


def seen_at_rest(forces: Sequence[Any], spin: np.ndarray) -> tuple[Force, ...]:
    """The gradient of K in the frame at rest that is the rotating one at time zero."""
    return tuple(force if isinstance(force, Rotation) else force._replace(spin=spin) for force in forces)


def with_drag_only(forces: Sequence[Force], gamma: float) -> tuple[Force, ...]:
    """For a stepper at rest. It multiplies its forces by −(i + Γ), of which only −Γ must act on −ΩL_z."""
    share = gamma / (1j + gamma)
    return tuple(force._replace(share=share) if isinstance(force, Rotation) else force for force in forces)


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
    """exp(iθL_z) c, to rounding, for ω_x = ω_y: the field as seen from axes that have turned by θ."""

    def __init__(self, basis: Basis) -> None:
        n_x, n_y, n_z = basis.modes.T
        self._i_lz, self._largest = ladder.i_angular_momentum(basis), max(int(n_x.max()), 1)
        self._swapped, self._signs = to_box(basis, np.arange(len(n_x)))[n_y, n_x, n_z], (-1.0) ** n_y

    def __call__(self, c: np.ndarray, angle: float) -> np.ndarray:
        quarters, turned = round(angle / (math.pi / 2)), c.astype(complex)
        for _ in range(quarters % 4):  # These only exchange modes, and shorten the series.
            turned = self._signs * turned[self._swapped]
        if phase := (angle - quarters * math.pi / 2) * self._largest:
            terms = int(abs(phase) + 11 * abs(phase) ** (1 / 3)) + 4  # From there on J_k is under 10⁻¹⁶.
            bessel = np.fft.fft(np.exp(1j * phase * np.sin(np.arange(2 * terms) * np.pi / terms))).real / (2 * terms)
            _chebyshev(self._i_lz, self._largest, bessel[:terms], turned)
        return turned
