"""The two systems of Rooney, Bradley and Blakie, Phys. Rev. A 81, 023630 (2010), Table II, at 0.78 T_c."""

import functools
from dataclasses import dataclass

import numpy as np

from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.noise import make_key
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.harmonic.basis import Basis
from hpcvortex.harmonic.estimate import Estimate, estimate

_THERMALISING_GAMMA, _THERMALISING_DT, _THERMALISING_TIME = 0.3, 0.012, 15


@dataclass(frozen=True)
class System:
    name: str
    trap_hz: tuple[float, float, float]

    @functools.cached_property
    def gas(self) -> Estimate:
        return estimate(species="Rb87", atoms=5e5, trap_hz=self.trap_hz, temperature_nk=54.4)

    @functools.cached_property
    def basis(self) -> Basis:
        return Basis(self.gas.frequencies, self.gas.cutoff)

    @functools.cached_property
    def field(self) -> np.ndarray:
        """A sample of thermal equilibrium. It is shared, so copy it before evolving it."""
        return thermal_field(self.basis, self.gas)

    @functools.cached_property
    def shift(self) -> np.ndarray:
        return self.basis.mean_field(self.field, self.gas.g)[0]

    def pgpe_field(self, dt: float, steps: int) -> np.ndarray:
        """The thermal field after so many steps of hpcvortex's own stepper, in double precision and with Γ = 0."""
        c = self.field.copy()
        equation = Equation(self.gas.g, self.gas.mu, 0.0, 0.0)
        Stepper(self.basis, equation, dt, "double", self.shift, make_key(0)).advance(c, 0, steps)
        return c


OBLATE = System("4:1", (12.4, 12.4, 49.7))
SPHERICAL = System("1:1", (19.7, 19.7, 19.7))
SYSTEMS = (OBLATE, SPHERICAL)


def thermal_field(basis: Basis, gas: Estimate) -> np.ndarray:
    c = basis.thomas_fermi(gas.g, gas.mu)
    equation = Equation(gas.g, gas.mu, _THERMALISING_GAMMA, gas.temperature)
    stepper = Stepper(basis, equation, _THERMALISING_DT, "single", basis.mean_field(c, gas.g)[0], make_key(0))
    stepper.advance(c, 0, round(_THERMALISING_TIME / _THERMALISING_DT))
    return c
