"""What `hv.evolve` warns of: arguments that look mistaken, and results that its equation cannot give."""

import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.dynamics.equation import Equation
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.field.states import mu_above_cutoff

_TOLERANCE, _TOLERANCE_RATE = 2e-3, 2e-5  # Relative: in a call, and in a time 1/ω̄. The default step stays far inside.
_DEVIATIONS = 8  # Of the noise.


def mistakes(
    basis: Modes, mu: float | None, gamma: float, temperature: float, rotation: float, energy_damping: float
) -> Iterator[str]:
    """A warning for each argument that is allowed, but is probably not what was meant."""
    if mu is not None and mu > basis.cutoff:
        yield mu_above_cutoff(basis, mu)
    if abs(rotation) >= (weakest := basis.fastest_rotation):
        if basis.period:
            yield (
                f"rotation = {rotation:g} is not below {weakest:.3g}, from which the cell's edge moves too fast for "
                "the modes under the cutoff. Give it in units of ω_z, or raise the cutoff"
            )
        else:
            yield (
                f"rotation = {rotation:g} is not below the trap's radial frequency, {weakest:g}, so the trap cannot "
                "hold the gas and only the cutoff does. Give it in oscillator units, like basis.frequencies"
            )
    if temperature and not (gamma or energy_damping):
        yield f"temperature = {temperature:g} has no effect without a reservoir: give gamma or energy_damping too"
    if gamma and mu is None:
        yield "gamma is given but mu is not, so the reservoir has mu = 0 and drains the condensate: give mu too"


class Guard:
    """Watches N, and the energy if there is no potential, for changes that must be the stepper's own error."""

    def __init__(
        self, basis: Modes, equation: Equation, rotation: float, has_potential: bool, c: np.ndarray, kind: type
    ) -> None:
        self._basis, self._equation, self._rotation, self._kind = basis, equation, rotation, kind
        self._atoms, self._stray_share = observables.atoms(c), 0.0
        self._damped = bool(equation.gamma or equation.kicks)
        driven = has_potential or self._damped and equation.temperature > 0
        self._energy = None if driven else self._energy_and_scale(c)

    def _energy_and_scale(self, c: np.ndarray) -> tuple[float, float]:
        """K, and the size of its parts. Without Γ, μN is a constant, and is left out."""
        basis, mu = self._basis, self._equation.mu if self._equation.gamma else 0.0
        total, single = observables.energy(basis, c, self._equation.g, self._kind), basis.energies @ np.abs(c) ** 2
        turning = self._rotation * observables.angular_momentum(basis, c) if self._rotation else 0.0
        return total - mu * observables.atoms(c) - turning, single + abs(total - single)

    def note(self, c: np.ndarray, elapsed: float, felt: float) -> None:
        """The field a time `elapsed` after the last one. `felt` is the height of the mean field and the potential.

        Only the reservoir changes N: no faster than the highest mode decays, and by its noise.
        """
        basis, equation, atoms = self._basis, self._equation, observables.atoms(c)
        larger = max(atoms, self._atoms)
        highest = basis.cutoff * (1 + abs(self._rotation) / basis.fastest_rotation) + abs(equation.mu) + 2 * felt
        highest += basis.wall_height
        variance = 2 * equation.gamma * equation.temperature * elapsed
        allowed = 2 * equation.gamma * highest * elapsed * larger
        allowed += variance * (math.sqrt(len(c)) + _DEVIATIONS) ** 2 + _DEVIATIONS * math.sqrt(2 * variance * larger)
        if (stray := abs(atoms - self._atoms) - allowed) > 0:
            self._stray_share += math.copysign(stray / larger, atoms - self._atoms)
        self._atoms = atoms

    def finding(self, c: np.ndarray, duration: float) -> str:
        """Empty if all is well with the last field `c`."""
        tolerance = _TOLERANCE + _TOLERANCE_RATE * duration * self._basis.trap_frequency
        if abs(self._stray_share) > tolerance:
            return f"the number of atoms changed by {abs(self._stray_share):.1%} more than the equation allows"
        if self._energy is not None:
            (before, scale), (after, scale_after) = self._energy, self._energy_and_scale(c)
            stray, scale = after - before if self._damped else abs(after - before), max(scale, scale_after)
            if stray > tolerance * scale:
                return f"the energy changed by {stray / scale:.1%} more than the equation allows"
        return ""
