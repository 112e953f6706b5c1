"""The time stepper: an explicit Runge-Kutta rule in the interaction picture, between two half kicks of noise.

The part that is solved exactly is ε_n − μ + V_n, where V_n is the mean field that mode n felt when the run began. V_n
is taken out of the cubic term again, so it changes the error, by a factor of about a hundred, and not the equation.
The tableau sets the deterministic order. The noise is additive, so Itô and Stratonovich agree; its weak order is 2.

In single precision the stages are single but the field stays double: rounding in its phase factors would otherwise
add up step after step.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from hpcvortex.dynamics import noise
from hpcvortex.dynamics.clock import PLAIN, Timing
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.slopes import Slopes, next_stage
from hpcvortex.dynamics.tableau import DORMAND_PRINCE
from hpcvortex.field import stages, team
from hpcvortex.field.basis import Basis
from hpcvortex.field.fitted import Points
from hpcvortex.field.intrinsics import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.field.plan import Plan, Space, aligned, packed_zeros, plan_for, space_for
from hpcvortex.field.team import Member, tasks
from hpcvortex.field.transform import cube_strip, piece_of, scratch_for
from hpcvortex.jit import compiled, inner

COMPLEX = {"single": np.complex64, "double": np.complex128}


class _Noise(NamedTuple):
    key: np.ndarray
    stream: int
    amplitude: float
    draws: np.ndarray  # Those of one step; the first half of them come before its stages.


class _Work(NamedTuple):
    plan: Plan
    space: Space
    slopes: Slopes
    noise: _Noise
    dt: float
    nodes: np.ndarray  # The time of each stage, in steps.
    to_end: np.ndarray  # The exact linear evolution over a step.
    unpacked: np.ndarray  # A stage's field and the forces' gradient, in the order of the modes.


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
def _find_forces(forces: Any, t: float, places: np.ndarray, unpacked: np.ndarray, packed: Any, out: Any) -> None:
    field, gradient = unpacked[0], unpacked[1]
    for n in range(places.size):
        field[n], gradient[n] = packed[places[n]], 0
    _add_forces(forces, field, t, gradient)
    for n in range(places.size):
        out[places[n]] = gradient[n]


@inner
def _add_noise(c: np.ndarray, modes: range, amplitude: float, draws: np.ndarray) -> None:
    parts = c[modes.start : modes.stop].view(np.float64)
    for k in range(len(draws)):
        normals = draws[k].reshape(-1)[2 * modes.start :]
        for n in range(parts.size):
            parts[n] += amplitude * normals[n]


@compiled
def _advance(member: Member, work: _Work, forces: Any, timing: Timing, c: np.ndarray, first: int, steps: int) -> None:
    """In one function, because each further level of calls would compile the whole transform once more."""
    mode = exchange_float_mode(-1, FLUSH_DENORMALS)
    plan, space, slopes, draws, amplitude = work.plan, work.space, work.slopes, work.noise.draws, work.noise.amplitude
    scratch, places, to_end, kind = scratch_for(plan), plan.places, work.to_end, work.unpacked.dtype
    packed, start = space.packed.reshape(-1).view(kind), slopes.start.reshape(-1).view(kind)
    gradient, forced = slopes.forces.reshape(-1).view(kind), min(len(forces), 1)
    before, after = draws[: len(draws) // 2], draws[len(draws) // 2 :]
    for step in range(first, first + steps):
        for k in tasks(member, len(draws)):
            noise.draw(work.noise.key, work.noise.stream, (timing.counter + step) * len(draws) + k, draws[k])
        for piece in tasks(member, plan.pieces):
            _add_noise(c, piece_of(plan, piece), amplitude, before)
            for n in piece_of(plan, piece):
                packed[places[n]] = start[places[n]] = c[n]
        for i in range(work.nodes.size):
            t = min(max(timing.origin + (step + work.nodes[i]) * work.dt, timing.earliest), timing.latest)
            for task in tasks(member, forced + plan.strip_groups.size):
                if task < forced:
                    _find_forces(forces, t, places, work.unpacked, packed, gradient)
                else:
                    cube_strip(plan, space, scratch, task - forced)
            for piece in tasks(member, plan.pieces):
                for group in range(piece, plan.group_pairs.size, plan.pieces):
                    for block in range(plan.first_block[group], plan.first_block[group + 1]):
                        stages.analyse_a(plan, space, group, block)
                        next_stage(slopes, space, i, block)
        for piece in tasks(member, plan.pieces):
            for n in piece_of(plan, piece):
                c[n] = to_end[n] * (c[n] + packed[places[n]])
            _add_noise(c, piece_of(plan, piece), amplitude, after)
    exchange_float_mode(0, mode)


def _make_slopes(
    plan: Plan, equation: Equation, tableau: np.ndarray, rate: complex, shift: Any, exponent: Any
) -> Slopes:
    real, count = plan.synthesis_a.dtype, tableau.shape[1]
    nodes, kind = tableau[:-1].sum(axis=1).astype(real), np.result_type(real, np.complex64)
    packed, inside = packed_zeros(plan, 2).reshape(2, -1).view(kind), packed_zeros(plan).reshape(-1).view(kind)
    packed[0, plan.places], packed[1, plan.places], inside[plan.places] = shift * (1 + 1j), exponent, 1
    # Real functions, because NumPy vectorises them: a ramp makes a new stepper every few steps.
    size, angle = np.exp(np.outer(nodes, packed[1].real)) * inside.real, np.outer(nodes, packed[1].imag)
    turns = packed_zeros(plan, count)
    np.multiply(size, np.cos(angle), out=turns.reshape(count, -1)[:, 0::2])
    np.multiply(size, np.sin(angle), out=turns.reshape(count, -1)[:, 1::2])
    return Slopes(
        tableau=np.ascontiguousarray(tableau, real),
        numbers=np.array([equation.g, rate.real, rate.imag], real),
        shift=packed[0].view(real).reshape(turns.shape[1:]),
        turns=turns,
        forces=packed_zeros(plan) if equation.forces else aligned((1, *turns.shape[2:]), real),
        start=packed_zeros(plan),
        found=packed_zeros(plan, count),
    )


class Stepper:
    """Advances fields by fixed steps. The result depends on the steps' numbers, not on how they are batched.

    `shift` is V_n, from `observables.mean_field`. `key` and `stream` select the noise. With `refinement` 2, each
    Wiener increment is the sum of the two that a run with half the step uses. `points` selects a fitted grid.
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
        points: Points = (),
    ) -> None:
        kind: Any = COMPLEX[precision]
        plan = plan_for(basis, kind(0).real.dtype, points)
        shift = shift.astype(plan.synthesis_a.dtype)
        rate = -(1j + equation.gamma) * dt
        exponent = rate * (basis.energies - equation.mu + shift)
        variance = equation.gamma * equation.temperature * dt / refinement
        draws = np.zeros((2 * refinement if variance else 0, *noise.buffer_for(2 * len(shift)).shape), np.float32)
        self._equation, self._dt, self._threads = equation, dt, basis.threads
        self._work = _Work(
            plan=plan,
            space=space_for(plan),
            slopes=_make_slopes(plan, equation, tableau, rate, shift, exponent),
            noise=_Noise(key, stream, float(np.sqrt(variance)), draws),
            dt=float(dt),
            nodes=tableau[:-1].sum(axis=1),
            to_end=np.exp(exponent),
            unpacked=np.empty((2, len(shift)), kind),
        )

    def advance(self, c: np.ndarray, first: int, steps: int, timing: Timing = PLAIN) -> None:
        """Take the steps numbered first … first + steps − 1, in place on the complex128 field `c`."""
        forces, kicks = self._equation.forces, self._equation.kicks
        if not kicks:
            team.run(self._threads, _advance, self._work, forces, timing, c, first, steps)
            return
        for step in range(first, first + steps):
            team.run(self._threads, _advance, self._work, forces, timing, c, step, 1)
            for kick in kicks:
                kick(c, self._dt, step)
