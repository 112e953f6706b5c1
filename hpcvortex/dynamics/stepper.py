"""The time stepper: fifth-order Dormand-Prince in the interaction picture, between two half kicks of noise.

The part that is solved exactly is ε_n − μ + V_n, where V_n is the mean field that mode n felt when the run began. V_n
is taken out of the cubic term again, so it changes the error, by a factor of about a hundred, and not the equation.
The deterministic order is 5. The noise is additive, so Itô and Stratonovich agree; its weak order is 2.

In single precision the stages are single but the field stays double: rounding in its phase factors would otherwise
add up step after step.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.tableau import DORMAND_PRINCE
from hpcvortex.field.basis import Basis, plan_for
from hpcvortex.field.plan import Plan, aligned
from hpcvortex.field.simd import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.field.transform import cubic
from hpcvortex.jit import compiled, inner

COMPLEX = {"single": np.complex64, "double": np.complex128}


class _Work(NamedTuple):
    tableau: np.ndarray
    dt: float
    offsets: np.ndarray  # The time of each stage, from the start of its step.
    g: Any
    rate: Any  # −(i + Γ) dt
    shift: np.ndarray  # V_n, once for the real part and once for the imaginary.
    to_stage: np.ndarray  # The exact linear evolution up to each stage.
    to_end: np.ndarray
    start: np.ndarray
    stage: np.ndarray
    slopes: np.ndarray
    key: np.ndarray
    stream: int
    draws: int  # For each half step.
    amplitude: float
    noise: np.ndarray


def _add_forces(forces: tuple[Any, ...], c: np.ndarray, t: float, out: np.ndarray) -> None:
    raise NotImplementedError("only for compiled code")


@overload(_add_forces)
def _unroll_forces(forces, c, t, out):  # type: ignore[no-untyped-def]  # Numba wants both signatures alike.
    if len(forces) == 0:
        return lambda forces, c, t, out: None
    add_gradient = forces[0].instance_class.add_gradient

    def add_all(forces, c, t, out):  # type: ignore[no-untyped-def]
        add_gradient(forces[0], c, t, out)
        _add_forces(forces[1:], c, t, out)

    return add_all


@inner
def _add_noise(work: _Work, c: np.ndarray, half_step: int) -> None:
    parts, normals = c.view(np.float64), work.noise.reshape(-1)
    for number in range(half_step * work.draws, (half_step + 1) * work.draws):
        noise.draw(work.key, work.stream, number, work.noise)
        for n in range(parts.size):
            parts[n] += work.amplitude * normals[n]


@inner
def _combine(work: _Work, i: int, keep: Any) -> None:
    """stage = keep × start + Σ_j a_ij slope_j."""
    real = work.tableau.dtype
    total, start = work.stage.view(real), work.start.view(real)
    for n in range(total.size):
        total[n] = keep * start[n]
    for j in range(i):
        weight, slope = work.tableau[i, j], work.slopes[j].view(real)
        for n in range(total.size):
            total[n] += weight * slope[n]


@inner
def _slope(plan: Plan, work: _Work, forces: tuple[Any, ...], i: int, t: float) -> None:
    real = work.tableau.dtype
    u, slope, turn = work.stage, work.slopes[i][: work.stage.size], work.to_stage[i]
    for n in range(u.size):
        u[n] *= turn[n]
    cubic(plan, u, slope)
    u_parts, slope_parts = u.view(real), slope.view(real)
    for n in range(u_parts.size):
        slope_parts[n] = work.g * slope_parts[n] - work.shift[n] * u_parts[n]
    _add_forces(forces, u, t, slope)
    for n in range(u.size):
        back = turn[n].conjugate()
        turned = work.rate * back * slope[n]
        scale = np.float32(1) / (back.real * back.real + back.imag * back.imag)
        slope_parts[2 * n], slope_parts[2 * n + 1] = scale * turned.real, scale * turned.imag


@compiled
def _advance(plan: Plan, work: _Work, forces: tuple[Any, ...], c: np.ndarray, first: int, steps: int) -> None:
    mode = exchange_float_mode(-1, FLUSH_DENORMALS)
    for step in range(first, first + steps):
        _add_noise(work, c, 2 * step)
        for n in range(c.size):
            work.start[n] = c[n]
        for i in range(work.offsets.size):
            _combine(work, i, np.float32(1))
            _slope(plan, work, forces, i, step * work.dt + work.offsets[i])
        _combine(work, work.offsets.size, np.float32(0))
        for n in range(c.size):
            c[n] = work.to_end[n] * (c[n] + work.stage[n])
        _add_noise(work, c, 2 * step + 1)
    exchange_float_mode(0, mode)


class Stepper:
    """Advances fields by fixed steps. The result depends on the steps' numbers, not on how they are batched.

    `shift` is V_n, from `observables.mean_field`. `key` and `stream` select the noise. With `refinement` 2, each
    Wiener increment is the sum of the two that a run with half the step uses.
    """

    def __init__(
        self,
        basis: Basis,
        equation: Equation,
        dt: float,
        precision: str,
        shift: np.ndarray,
        key: np.ndarray,
        stream: int = 0,
        refinement: int = 1,
        *,
        tableau: np.ndarray = DORMAND_PRINCE,
    ) -> None:
        kind: Any = COMPLEX[precision]
        real = kind(0).real.dtype
        self._equation, self._dt, self._plan = equation, dt, plan_for(basis, real)
        shift = shift.astype(real)
        rate = -(1j + equation.gamma) * dt
        exponent = rate * (basis.energies - equation.mu + shift)
        variance = equation.gamma * equation.temperature * dt / refinement
        size, nodes = len(shift), tableau[:-1].sum(axis=1)
        self._work = _Work(
            tableau.astype(real),
            float(dt),
            dt * nodes,
            real.type(equation.g),
            kind(rate),
            np.repeat(shift, 2),
            np.exp(np.outer(nodes, exponent)).astype(kind),
            np.exp(exponent),
            aligned((size,), kind),
            aligned((size,), kind),
            aligned((len(nodes), size + -size % 8), kind),
            key,
            stream,
            refinement if variance else 0,
            float(np.sqrt(variance)),
            noise.buffer_for(2 * size),
        )

    def advance(self, c: np.ndarray, first: int, steps: int) -> None:
        """Take the steps numbered first … first + steps − 1, in place on the complex128 field `c`."""
        forces, kicks = self._equation.forces, self._equation.kicks
        if not kicks:
            _advance(self._plan, self._work, forces, c, first, steps)
            return
        for step in range(first, first + steps):
            _advance(self._plan, self._work, forces, c, step, 1)
            for kick in kicks:
                kick(c, self._dt, step)
