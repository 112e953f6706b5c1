"""Candidate time steppers for the PGPE, written as dc/dt = L c + F(c) with a diagonal L that is solved exactly.

Each is a generator of the field after 1, 2, 3 … steps.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.integrate import DOP853

from benchmarks.systems import System
from hpcvortex.dynamics.tableau import DORMAND_PRINCE

Slope = Callable[[np.ndarray], np.ndarray]
Fields = Iterator[np.ndarray]

# The last row of a tableau holds the weights.
_RK4 = np.array([[0, 0, 0, 0], [1 / 2, 0, 0, 0], [0, 1 / 2, 0, 0], [0, 0, 1, 0], [1 / 6, 1 / 3, 1 / 3, 1 / 6]])
_DOP853 = np.vstack([DOP853.A, DOP853.B])
_ADAMS_HISTORY = 6


def runge_kutta(tableau: np.ndarray, linear: np.ndarray, slope: Slope, c: np.ndarray, dt: float) -> Fields:
    """An explicit Runge-Kutta scheme in the interaction picture."""
    turns = np.exp(np.outer(tableau.sum(axis=1), dt * linear))
    backs, slopes = dt / turns, np.zeros((tableau.shape[1], c.size), complex)
    while True:
        for i, row in enumerate(tableau):
            stage = turns[i] * (c + (row[:i] @ slopes[:i].view(float)).view(complex))
            if i < len(slopes):
                slopes[i] = backs[i] * slope(stage)
        yield (c := stage)


def _weights(linear: np.ndarray, dt: float, nodes: np.ndarray) -> np.ndarray:
    """∫₀^dt exp(L (dt − t)) ℓ_j(t/dt) dt, in row j, for the Lagrange polynomials ℓ_j on `nodes`."""
    x, w = np.polynomial.legendre.leggauss(16)
    s = (x + 1) / 2
    lagrange = np.linalg.solve(np.vander(nodes).T, np.vander(s, len(nodes)).T)
    return dt / 2 * (lagrange * w) @ np.exp(np.outer(1 - s, dt * linear))


def etdrk4(linear: np.ndarray, slope: Slope, c: np.ndarray, dt: float) -> Fields:
    """The exponential time differencing RK4 of Cox and Matthews."""
    half, (euler,) = np.exp(dt / 2 * linear), _weights(linear, dt / 2, np.zeros(1))
    first, middle, last = _weights(linear, dt, np.array([0, 0.5, 1]))
    while True:
        f1 = slope(c)
        f2 = slope(a := half * c + euler * f1)
        f3 = slope(half * c + euler * f2)
        f4 = slope(half * a + euler * (2 * f3 - f1))
        yield (c := half * half * c + first * f1 + middle * (f2 + f3) / 2 + last * f4)


def adams(linear: np.ndarray, slope: Slope, c: np.ndarray, dt: float) -> Fields:
    """Exponential Adams PECE: a predictor of order 6 and a corrector of order 7, started by DOP853."""
    nodes, turn = 1.0 - np.arange(_ADAMS_HISTORY + 1), np.exp(dt * linear)
    predictor, corrector = _weights(linear, dt, nodes[1:]), _weights(linear, dt, nodes)
    history = slope(c)[None]
    starter = runge_kutta(_DOP853, linear, slope, c, dt)
    for c in itertools.islice(starter, _ADAMS_HISTORY - 1):
        history = np.vstack([slope(c), history])
        yield c
    while True:
        guess = turn * c + (predictor * history).sum(axis=0)
        c = turn * c + corrector[0] * slope(guess) + (corrector[1:] * history).sum(axis=0)
        history = np.vstack([slope(c), history[:-1]])
        yield c


@dataclass(frozen=True)
class Scheme:
    name: str
    steps: Callable[[np.ndarray, Slope, np.ndarray, float], Fields]
    evaluations: int  # In each step.
    shifted: bool  # Whether L includes the mean field of each mode.

    def evolve(self, system: System, cubic: Slope, dt: float) -> Fields:
        """From the system's thermal field."""
        gas, shift = system.gas, system.shift if self.shifted else None
        linear = -1j * (system.basis.energies - gas.mu)
        if shift is None:
            return self.steps(linear, lambda c: -1j * gas.g * cubic(c), system.field, dt)
        return self.steps(linear - 1j * shift, lambda c: -1j * (gas.g * cubic(c) - shift * c), system.field, dt)


PLAIN_RK4 = Scheme("IP-RK4", partial(runge_kutta, _RK4), 4, shifted=False)
OURS = Scheme("Dormand-Prince 5, shifted (ours)", partial(runge_kutta, DORMAND_PRINCE), 6, shifted=True)
SCHEMES = (
    PLAIN_RK4,
    Scheme("IP-RK4, shifted", PLAIN_RK4.steps, 4, shifted=True),
    Scheme("ETDRK4, shifted", etdrk4, 4, shifted=True),
    Scheme("Dormand-Prince 5", OURS.steps, 6, shifted=False),
    OURS,
    Scheme("DOP853, shifted", partial(runge_kutta, _DOP853), 12, shifted=True),
    Scheme("Exponential Adams PECE 6/7, shifted", adams, 2, shifted=True),
)
