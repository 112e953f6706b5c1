"""dc_n = −(i + Γ) [(ε_n − μ) c_n + g G_n + forces] dt + dW_n + kicks,    ⟨dW_m* dW_n⟩ = 2ΓT δ_mn dt.

docs/contributing.md shows how to add a force or a kick.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hpcvortex.field.modes import Force


class Kick(Protocol):
    """A weak process that is split off from the rest, in plain Python."""

    def __call__(self, c: np.ndarray, dt: float, step: int) -> None:
        """Advance `c` in place by dt. Any noise must be a function of `step`, or resuming would change it."""


class SkippingKick(ABC):
    """A kick that does not follow every step. The steps between are taken in one call."""

    @abstractmethod
    def is_due(self, dt: float, step: int) -> bool: ...


@dataclass(frozen=True)
class Equation:
    """The SPGPE; with temperature 0 the DPGPE, and with gamma 0 the PGPE."""

    g: float
    mu: float
    gamma: float
    temperature: float
    forces: tuple[Force, ...] = ()
    kicks: tuple[Kick, ...] = ()
