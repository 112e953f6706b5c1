"""The time stepper: an explicit Runge-Kutta rule in the interaction picture, between two half kicks of noise.

The part that is solved exactly is ε_n − μ + V_n, where V_n is the mean field that mode n felt when the run began. V_n
is taken out of the cubic term again, so it changes the error, by a factor of about a hundred, and not the equation.
The tableau sets the deterministic order. The noise is additive, so Itô and Stratonovich agree; its weak order is 2.

In single precision the slopes are single but the field stays double: rounding in its phase factors would otherwise
add up step after step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hpcvortex.compiler import team
from hpcvortex.compiler.arrays import flat
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.compiler.jit import choosing, compiled, inner
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.simd import aligned
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.clock import PLAIN, Timing
from hpcvortex.dynamics.equation import Equation, SkippingKick
from hpcvortex.dynamics.slopes import Slopes, next_slope
from hpcvortex.dynamics.tableau import DORMAND_PRINCE
from hpcvortex.field.modes import GridShape, Modes
from hpcvortex.field.transform import (
    Transform,
    cube_strip,
    finish_group,
    groups_of,
    piece_of,
    start_group,
    start_groups,
)

COMPLEX = {"single": np.complex64, "double": np.complex128}


class _Noise(NamedTuple):
    key: np.ndarray
    stream: int
    amplitude: np.ndarray  # One number, which `retune` sets.
    draws: np.ndarray  # Those of one step; the first half of them come before its slopes.


class _Work(NamedTuple):
    transform: Transform
    slopes: Slopes
    noise: _Noise
    dt: float
    nodes: np.ndarray  # The time of each slope, in steps.
    to_end: np.ndarray  # The exact linear evolution over a step.
    unpacked: np.ndarray  # A slope's field and the forces' gradient, in the order of the modes.


def _add_forces(forces: tuple[Any, ...], c: np.ndarray, t: float, out: np.ndarray) -> None:
    raise NotImplementedError("only for compiled code")


@choosing(_add_forces)
def _unroll_forces(forces: Any, *_: Any) -> Any:
    if len(forces) == 0:
        return lambda forces, c, t, out: None
    add_gradient = forces[0].instance_class.add_gradient

    def add_all(forces: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        add_gradient(forces[0], c, t, out)
        _add_forces(forces[1:], c, t, out)

    return add_all


@inner
def find_forces(forces: Any, t: float, places: np.ndarray, unpacked: np.ndarray, packed: Any, out: Any) -> None:
    """Write the forces' gradient for a packed field into `out`, which is packed too."""
    field, gradient = unpacked[0], unpacked[1]
    for n in range(places.size):
        field[n], gradient[n] = packed[places[n]], 0
    _add_forces(forces, field, t, gradient)
    for n in range(places.size):
        out[places[n]] = gradient[n]


@inner
def _add_noise(c: np.ndarray, modes: range, amplitude: float, draws: np.ndarray) -> None:
    parts = flat(c[modes.start : modes.stop], np.float64)
    for k in range(len(draws)):
        normals = draws[k, 2 * modes.start :]
        for n in range(parts.size):
            parts[n] += amplitude * normals[n]


@compiled
def _advance(member: Member, work: _Work, forces: Any, timing: Timing, c: np.ndarray, first: int, steps: int) -> None:
    mode = exchange_float_mode(-1, FLUSH_DENORMALS)
    transform, slopes, draws, amplitude = work.transform, work.slopes, work.noise.draws, work.noise.amplitude[0]
    packing, scratch = transform.packing, transform.scratch[member.number]
    places, to_end, kind = packing.places, work.to_end, work.unpacked.dtype
    packed, start = flat(packing.field, kind), flat(slopes.start, kind)
    gradient, forced = flat(slopes.forces, kind), min(len(forces), 1)
    before, after = draws[: len(draws) // 2], draws[len(draws) // 2 :]
    for step in range(first, first + steps):
        for k in tasks(member, len(draws)):
            noise.draw(work.noise.key, work.noise.stream, (timing.counter + step) * len(draws) + k, draws[k])
        for piece in tasks(member, packing.pieces):
            _add_noise(c, piece_of(packing, piece), amplitude, before)
            for n in piece_of(packing, piece):
                packed[places[n]] = start[places[n]] = c[n]
        start_groups(member, transform, scratch)
        for i in range(work.nodes.size):
            t = min(max(timing.origin + (step + work.nodes[i]) * work.dt, timing.earliest), timing.latest)
            for task in tasks(member, forced + transform.strips):
                if task < forced:
                    find_forces(forces, t, places, work.unpacked, packed, gradient)
                else:
                    cube_strip(transform, scratch, task - forced)
            for piece in tasks(member, packing.pieces):
                for group in groups_of(packing, piece):
                    finish_group(transform, scratch, group)
                    for block in range(packing.first_block[group], packing.first_block[group + 1]):
                        next_slope(slopes, packing, i, block)
                    if i + 1 < work.nodes.size:
                        start_group(transform, scratch, group)
        for piece in tasks(member, packing.pieces):
            for n in piece_of(packing, piece):
                c[n] = to_end[n] * (c[n] + packed[places[n]])
            _add_noise(c, piece_of(packing, piece), amplitude, after)
    exchange_float_mode(0, mode)


def _make_slopes(transform: Transform, tableau: np.ndarray, forced: bool) -> Slopes:
    """With all that depends on the reservoir and on V_n left empty."""
    (blocks, *block), real, count = transform.packing.field.shape, transform.packing.field.dtype, tableau.shape[1]
    return Slopes(
        tableau=np.ascontiguousarray(tableau, real),
        numbers=np.array([transform.factor, 0, 0], real),
        shift=aligned((blocks, *block), real),
        turns=aligned((count, blocks, *block), real),
        forces=aligned((blocks if forced else 1, *block), real),
        start=aligned((blocks, *block), real),
        found=aligned((count, blocks, *block), real),
    )


def _tune_slopes(work: _Work, rate: complex, shift: np.ndarray, exponent: np.ndarray) -> None:
    """`rate` is −(i + Γ) dt, and `exponent` that of each mode's linear evolution over a step."""
    slopes, places, kind = work.slopes, work.transform.packing.places, work.unpacked.dtype
    slopes.numbers[1:] = rate.real, rate.imag
    slopes.shift.reshape(-1).view(kind)[places] = shift * (1 + 1j)
    # Real functions, because NumPy vectorises them: a ramp retunes its stepper every few steps.
    nodes, exponent = work.nodes.astype(shift.dtype)[:, None], exponent.astype(kind)
    size, angle, turns = np.exp(nodes * exponent.real), nodes * exponent.imag, np.empty((len(nodes), len(places)), kind)
    turns.real, turns.imag = size * np.cos(angle), size * np.sin(angle)
    slopes.turns.reshape(len(nodes), -1).view(kind)[:, places] = turns


class Stepper:
    """Advances fields by fixed steps. The result depends on the steps' numbers, not on how they are batched.

    `shift` is V_n, from `Modes.mean_field`. `key` and `stream` select the noise. With `refinement` 2, each
    Wiener increment is the sum of the two that a run with half the step uses. `points` selects a fitted grid.
    """

    def __init__(
        self,
        basis: Modes,
        equation: Equation,
        dt: float,
        precision: str,
        shift: np.ndarray,
        key: np.ndarray,
        stream: int = 0,
        refinement: int = 1,
        *,
        tableau: np.ndarray = DORMAND_PRINCE,
        points: GridShape = (),
    ) -> None:
        kind: Any = COMPLEX[precision]
        transform = basis.transform(kind(0).real.dtype, points, equation.g)
        self._energies, self._threads = basis.energies, basis.threads
        self._equation, self._dt, self._refinement = equation, dt, refinement
        rows = 2 * refinement if equation.gamma * equation.temperature else 0
        draws = np.zeros((rows, noise.buffer_for(2 * len(shift)).size), np.float32)
        work = _Work(
            transform=transform,
            slopes=_make_slopes(transform, tableau, bool(equation.forces)),
            noise=_Noise(key, stream, np.zeros(1), draws),
            dt=float(dt),
            nodes=tableau[:-1].sum(axis=1),
            to_end=np.empty(len(shift), complex),
            unpacked=np.empty((2, len(shift)), kind),
        )
        self._work = Pinned(work)
        self.retune(equation, shift)

    def suits(self, equation: Equation) -> bool:
        """Whether `retune` can take it: it has the same g, as many forces, and noise only if this one has."""

        def kind(one: Equation) -> tuple[float, int, bool]:
            return one.g, len(one.forces), bool(one.gamma * one.temperature)

        return kind(equation) == kind(self._equation)

    def retune(self, equation: Equation, shift: np.ndarray) -> None:
        """From now on, give the bits that a new stepper with this equation and V_n would."""
        work, self._equation = self._work.members, equation
        shift, rate = shift.astype(work.slopes.shift.dtype), -(1j + equation.gamma) * self._dt
        exponent = rate * (self._energies - equation.mu + shift)
        np.exp(exponent, out=work.to_end)
        _tune_slopes(work, rate, shift, exponent)
        work.noise.amplitude[0] = math.sqrt(equation.gamma * equation.temperature * self._dt / self._refinement)

    def advance(self, c: np.ndarray, first: int, steps: int, timing: Timing = PLAIN) -> None:
        """Take the steps numbered first … first + steps − 1, in place on the complex128 field `c`."""
        forces, kicks = self._equation.forces, self._equation.kicks
        if not kicks:
            team.run(self._threads, _advance, self._work, forces, timing, c, first, steps)
            return
        done, end = first, first + steps
        for step in range(first, end):
            due = [kick for kick in kicks if not isinstance(kick, SkippingKick) or kick.is_due(self._dt, step)]
            if due or step + 1 == end:
                team.run(self._threads, _advance, self._work, forces, timing, c, done, step + 1 - done)
                done = step + 1
            for kick in due:
                kick(c, self._dt, step)
