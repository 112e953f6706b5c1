"""dc_n = −(i + Γ) [(ε_n − μ) c_n + g G_n + forces] dt + dW_n + kicks,    ⟨dW_m* dW_n⟩ = 2ΓT δ_mn dt.

docs/contributing.md shows how to add a force or a kick.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


class Force(Protocol):
    """An extra energy in H. It is a NamedTuple of arrays and numbers, so that the compiled stepper can take it."""

    @staticmethod
    def add_gradient(force: "Force", c: np.ndarray, t: float, out: np.ndarray) -> None:
        """Add ∂H/∂c* to `out`. Compiled; called at every stage, with t = step number × dt + the stage's offset."""

    def energy(self, c: np.ndarray, t: float = 0.0) -> float: ...


class Kick(Protocol):
    """A weak process that is split off from the rest, in plain Python."""

    def __call__(self, c: np.ndarray, dt: float, step: int) -> None:
        """Advance `c` in place by dt. Any noise must be a function of `step`, or resuming would change it."""


@dataclass(frozen=True)
class Equation:
    """The SPGPE; with temperature 0 the DPGPE, and with gamma 0 the PGPE."""

    g: float
    mu: float
    gamma: float
    temperature: float
    forces: tuple[Force, ...] = ()
    kicks: tuple[Kick, ...] = ()
