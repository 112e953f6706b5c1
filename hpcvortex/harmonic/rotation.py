"""The forces of rotation and of ellipticity in a harmonic trap, and the exact turn about z, from ladder operators."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.dynamics import ramp
from hpcvortex.dynamics.rotation import AT_REST, GoingRound, Rotating
from hpcvortex.field.box import to_box
from hpcvortex.harmonic import ladder
from hpcvortex.harmonic.levels import Levels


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


@Rotating.register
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


@GoingRound.register
class Ellipticity(NamedTuple):
    """ε(t) (ω_x² x² − ω_y² y²)/2, which multiplies ω_x² by 1 + ε and ω_y² by 1 − ε."""

    upright: ladder.Operator
    diagonal: ladder.Operator  # The same, turned by 45°.
    size: np.ndarray
    turning: np.ndarray = AT_REST  # The rate at which its axes go round.

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        size, angle = ramp.value(force.size, t), 2 * ramp.integral(force.turning, 0.0, t)
        _add_product(force.upright, complex(size * math.cos(angle)), c, out)
        _add_product(force.diagonal, complex(size * math.sin(angle)), c, out)

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        """In the frame in which it stands still."""
        return ramp.value(self.size, float(t)) * ladder.expectation(self.upright, c).real


def make_rotation(basis: Levels, rate: ArrayLike, precision: str) -> Rotation:
    """`rate` is Ω: a constant, or a ramp."""
    return Rotation(_in_precision(ladder.i_angular_momentum(basis), precision), ramp.ramp_of(rate))


def make_ellipticity(basis: Levels, size: ArrayLike, precision: str) -> Ellipticity:
    """`size` is ε: a constant, or a ramp."""
    w_x, w_y, _ = basis.frequencies
    operators = ladder.squares(basis, {0: w_x**2 / 2, 1: -(w_y**2) / 2}), ladder.xy(basis, w_x * w_y)
    upright, diagonal = (_in_precision(operator, precision) for operator in operators)
    return Ellipticity(upright, diagonal, ramp.ramp_of(size))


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


class ExactTurn:
    """exp(iθL_z) c, to rounding, for ω_x = ω_y: the field as seen from axes that have turned by θ."""

    def __init__(self, basis: Levels) -> None:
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
