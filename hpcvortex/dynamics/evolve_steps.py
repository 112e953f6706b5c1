"""The steps that `hv.evolve` takes: equal ones, unless its potential jumps or flashes."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.dynamics import timestep
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.jumps import Span, smooth_spans
from hpcvortex.dynamics.potential import Potential
from hpcvortex.field.modes import Modes

# As shares of a call: times that no period of the potential is likely to keep step with.
_UNEVEN = np.linspace(0, 1, 32) ** math.sqrt(2)
_FEWEST_STEPS = 3  # In a span, however brief.


class Stride(NamedTuple):
    """Equal steps, during which the potential is smooth and at most `height`."""

    span: Span
    length: float
    steps: int
    height: float
    last_time: float = math.inf  # At which the potential may be asked for.

    @property
    def dt(self) -> float:
        return self.length / self.steps

    def times(self, in_steps: np.ndarray) -> np.ndarray:
        """Rounding never takes them past the end, where the potential may have jumped."""
        return np.minimum(self.span.begin + in_steps * self.dt, self.last_time)

    def time_after(self, steps: int) -> float:
        return self.span.begin + self.length * (steps / self.steps)


class StepRule:
    """The longest step for a field `c` whose mean field peaks at `peak`. `rotation` counts if it is a plain force."""

    def __init__(
        self,
        basis: Modes,
        equation: Equation,
        c: np.ndarray,
        peak: float,
        rotation: float,
        energy_damping: float,
        given: float | None,
    ) -> None:
        g, mu, gamma, temperature = equation.g, equation.mu, equation.gamma, equation.temperature
        top = float(basis.energies.max())
        self.given, self._basis, self._reservoir, self._limit = given, basis, (mu, gamma), math.inf
        # Damping takes the field to equilibrium, whose peaks are higher than the mean that the step is fitted to.
        self.mean_field = max(timestep.central_mean_field(g, mu, temperature, top), 0.7 * peak) if gamma else peak
        if rotation:
            self._limit = timestep.longest_rotating_step(
                basis.trap_frequency, basis.fastest_rotation, top, mu, gamma, rotation
            )
        if energy_damping:
            # That rule is for a warm gas of density μ/g. This one may be cold, or ideal, so it gets the density itself.
            density = self.mean_field / abs(g) if g else basis.mean_field(c, 1.0)[1]
            warm = max(temperature, 1e-12)
            self._limit = min(self._limit, timestep.longest_scattering_step(energy_damping, 1.0, density, warm, top))

    def needed(self, height: float) -> float:
        """Under a potential of this height, whatever the user gave."""
        return min(self._basis.longest_step(*self._reservoir, self.mean_field + height), self._limit)


def _steps(length: float, longest: float) -> int:
    return math.ceil(length / longest * (1 - 1e-12))


def even_strides(rule: StepRule, potential: Potential | None, start: float, duration: float) -> list[Stride]:
    """One for the whole call, or none if it takes no time."""
    if not duration:
        return []
    height = float(potential.heights(start + duration * _UNEVEN).max()) if potential else 0.0
    steps = _steps(duration, rule.given or rule.needed(height))
    return [Stride(Span(start, start + duration), duration, steps, height)]


def strides_between_jumps(rule: StepRule, potential: Potential | None, start: float, duration: float) -> list[Stride]:
    """One for each smooth span of the potential, with steps that suit its own height."""
    even = even_strides(rule, potential, start, duration)
    if potential is None or not even:
        return even
    whole = even[0].span
    usual_dt = rule.given or rule.needed(float(np.median(potential.heights(start + duration * _UNEVEN))))
    strides = []
    for span in smooth_spans(potential.signals, whole, _steps(duration, usual_dt)):
        length = span.end - span.begin
        looks = max(_steps(length, usual_dt), _FEWEST_STEPS) + 1
        height = float(potential.heights(np.linspace(span.begin, span.end, looks)).max())
        steps = _steps(length, min(rule.needed(height), rule.given or math.inf))
        strides.append(Stride(span, length, max(steps, _FEWEST_STEPS), height, span.end))
    if [stride.span for stride in strides] not in ([whole], []):
        return strides
    missed_a_peak = strides and rule.given is None and strides[0].steps > max(2 * even[0].steps, _FEWEST_STEPS)
    return strides if missed_a_peak else even
