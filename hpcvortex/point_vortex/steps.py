"""Moving vortices through a frame, each with a step of its own, compiled.

Each vortex keeps the rate of change of its source as a cubic in time, through its last four evaluations. So the others
can find it at any moment, and only those whose step ends are evaluated, as in stellar dynamics (Makino and Aarseth,
Publ. Astron. Soc. Japan 44, 141, 1992). A step is the frame's length over a power of two. It predicts, evaluates,
corrects and evaluates: Adams's rule of fifth order. The noise is added to the prediction, and is a function of the
vortex's index and its number of steps.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.compiler.jit import compiled, inner, leaf
from hpcvortex.dynamics import noise
from hpcvortex.point_vortex.flow import (
    ALONG_X,
    ALONG_Y,
    PHI,
    ROOT,
    VALUE,
    S,
    Scene,
    X,
    Y,
    add_up,
    drift,
    nearest_image,
    place,
)
from hpcvortex.point_vortex.medium import (
    CLEARANCE,
    DENSITY,
    FRICTION,
    IMAGE_DISTANCE,
    MODES,
    REACH,
    SHARPNESS,
    SHEAR,
    SPREADING,
    Medium,
)

PRESENT, LEFT, ANNIHILATED = range(3)
DRAWN = 32  # The steps that one draw of noise serves.
_TICKS = 2**52  # In a frame.
_FIRST_STEP = 1 / 32  # Of a full one. With no past, the rule is only of second order.
_NOISE_PACE = 100.0  # Times η/length². A step's noise then moves a vortex by a fifteenth of that length at most.


class State(NamedTuple):
    """The last axis of each is the vortex. One that is gone stays where it ended, with the source that it leaves."""

    sources: np.ndarray  # [row, vortex], at the end of its last step.
    rates: np.ndarray  # [power, row, vortex]: d(source)/dt, as a polynomial in the time since then.
    inverse_ages: np.ndarray  # [3, vortex]: one over the time from each earlier evaluation to the last; 0 for none.
    allowed: np.ndarray  # The longest that its next step may be.
    diffusions: np.ndarray  # η
    steps: np.ndarray  # How many it has taken.
    fates: np.ndarray
    ends: np.ndarray  # The time at which it ended.


class Work(NamedTuple):
    """Room for what does not outlast a call."""

    last: np.ndarray  # The tick at which each vortex's step began,
    due: np.ndarray  # and that at which it ends.
    since: np.ndarray  # The time since `last`.
    active: np.ndarray  # The vortices whose step ends now.
    drifts: np.ndarray
    normals: np.ndarray  # [vortex, 4, DRAWN/2]

    @classmethod
    def empty(cls, count: int) -> "Work":
        last, due, active = np.zeros((3, count), np.int64)
        normals = np.zeros((count, 4, DRAWN // 2), np.float32)
        return cls(last, due, np.zeros(count), active, np.zeros(count, complex), normals)


@leaf
def _predict(state: State, scene: Scene, since: np.ndarray) -> None:
    for row in range(len(scene.sources)):
        out, start = scene.sources[row], state.sources[row]
        a, b, c, d = state.rates[0, row], state.rates[1, row], state.rates[2, row], state.rates[3, row]
        for j in range(since.size):
            t = since[j]
            out[j] = start[j] + t * (a[j] + t * (b[j] / 2 + t * (c[j] * (1 / 3) + t * d[j] / 4)))


@leaf
def _rate(state: State, row: int, i: int, t: float) -> float:
    rates = state.rates
    return rates[0, row, i] + t * (rates[1, row, i] + t * (rates[2, row, i] + t * rates[3, row, i]))


@leaf
def _correct(state: State, scene: Scene, i: int, h: float, velocity: complex) -> None:
    """Add the integral of the quartic that is zero at the four past evaluations, and makes up the new one."""
    ages = state.inverse_ages
    a, b, c = h * ages[0, i], h * ages[1, i], h * ages[2, i]
    weight = h * (1 / 2 + (a + b + c) / 3 + (a * b + b * c + c * a) / 4 + a * b * c / 5) / ((1 + a) * (1 + b) * (1 + c))
    scene.sources[X, i] += weight * (velocity.real - _rate(state, X, i, h))
    scene.sources[Y, i] += weight * (velocity.imag - _rate(state, Y, i, h))


@leaf
def _remember(state: State, scene: Scene, i: int, h: float, velocity: complex) -> None:
    """Move the cubics' origin on by h, and pass them through the new rates. With h = 0 there is no past."""
    ages, rates, local = state.inverse_ages, state.rates, scene.local[i]
    a, b, c = 1 / h if h else 0.0, ages[0, i] / (1 + h * ages[0, i]), ages[1, i] / (1 + h * ages[1, i])
    ages[0, i], ages[1, i], ages[2, i] = a, b, c
    for row in range(len(scene.sources)):
        channel = IMAGE_DISTANCE if row <= S else DENSITY if row == ROOT else MODES + row - PHI
        rate = local[ALONG_X, channel] * velocity.real + local[ALONG_Y, channel] * velocity.imag
        if row == ROOT:
            rate /= 2 * scene.sources[ROOT, i]
        elif row < S:
            rate = velocity.real if row == X else velocity.imag
        miss = rate - _rate(state, row, i, h)
        rates[0, row, i] = rate
        rates[1, row, i] += h * (2 * rates[2, row, i] + 3 * h * rates[3, row, i]) + miss * (a + b + c)
        rates[2, row, i] += 3 * h * rates[3, row, i] + miss * (a * b + b * c + c * a)
        rates[3, row, i] += miss * a * b * c
        state.sources[row, i] = scene.sources[row, i]
    state.diffusions[i] = max(local[VALUE, SPREADING] / local[VALUE, DENSITY], 0.0)


@leaf
def _end(medium: Medium, state: State, scene: Scene, i: int, fate: int) -> None:
    """A vortex that enters a hole leaves its circulation there. In a cell, a pair leaves its share of the dipole."""
    own = (complex(scene.sources[X, i], scene.sources[Y, i]) - medium.grid.corner) * (1 / medium.grid.spacing)
    rows, columns = medium.grid.shape
    wall = medium.nearest_walls[min(max(round(own.real), 0), rows - 1), min(max(round(own.imag), 0), columns - 1)]
    for row in range(len(scene.sources)):
        if row >= S:
            scene.sources[row, i] = medium.wall_values[wall, row - PHI] if row >= PHI and fate == LEFT else 0.0
        state.sources[row, i] = scene.sources[row, i]
        for power in range(4):
            state.rates[power, row, i] = 0
    state.fates[i] = fate


@leaf
def _pace(medium: Medium, state: State, scene: Scene, i: int) -> tuple[float, float]:
    """The fastest rate at which vortex i's surroundings turn or change, and 1/distance² to its nearest neighbour."""
    x, y, root, local = scene.sources[X], scene.sources[Y], scene.sources[ROOT], scene.local[i]
    u, v, turning_bits, closest_bits = state.rates[0, X], state.rates[0, Y], np.int32(0), np.int32(0)
    own_x, own_y, own_u, own_v = x[i], y[i], u[i], v[i]
    for j in range(x.size):  # Positive floats have the order of their bits, whose maximum vectorises.
        dx, dy = nearest_image(own_x - x[j], medium.period.real), nearest_image(own_y - y[j], medium.period.imag)
        closeness = np.float32((j != i) & (root[j] != 0)) / np.float32(dx * dx + dy * dy + 1e-18)
        passing = closeness * np.float32((own_u - u[j]) * (own_u - u[j]) + (own_v - v[j]) * (own_v - v[j]))
        turning_bits = max(turning_bits, np.float32(passing).view(np.int32))
        closest_bits = max(closest_bits, np.float32(closeness).view(np.int32))
    turning, closest = float(np.int32(turning_bits).view(np.float32)), float(np.int32(closest_bits).view(np.float32))
    sharpness, damped = local[VALUE, SHARPNESS], 1 + abs(local[VALUE, FRICTION])
    turning = max(turning, (u[i] * u[i] + v[i] * v[i]) * sharpness * sharpness)
    jitter = _NOISE_PACE * state.diffusions[i] * max(closest, sharpness * sharpness)
    return max(math.sqrt(turning), damped * max(closest, local[VALUE, SHEAR]), jitter), closest


@leaf
def _annihilate(medium: Medium, state: State, scene: Scene, i: int, reach: float, time: float) -> None:
    """With the nearest antivortex, if there is one within reach."""
    sources, partner, towards = scene.sources, -1, 0j
    for j in range(state.fates.size):
        dx = nearest_image(sources[X, j] - sources[X, i], medium.period.real)
        dy = nearest_image(sources[Y, j] - sources[Y, i], medium.period.imag)
        if state.fates[j] == PRESENT and scene.charges[j] != scene.charges[i] and dx * dx + dy * dy < reach * reach:
            partner, towards, reach = j, complex(dx, dy), math.sqrt(dx * dx + dy * dy)
    if partner >= 0:
        sources[X, i] += towards.real
        sources[Y, i] += towards.imag
        for j in (i, partner):
            _end(medium, state, scene, j, ANNIHILATED)
            state.ends[j] = time


@leaf
def _step(medium: Medium, state: State, scene: Scene, work: Work, count: int, turn: float, time: float) -> None:
    """End the steps of the active vortices, which have been predicted. If they have no past, this gives them one."""
    active = work.active[:count]
    for corrected in range(2):
        for i in active:
            if corrected:
                _correct(state, scene, i, work.since[i], work.drifts[i])
            place(medium, scene, i, corrected)
        add_up(medium, scene)
        for i in active:
            work.drifts[i] = drift(medium, scene, i)
    for i in active:
        _remember(state, scene, i, work.since[i], work.drifts[i])
    for i in active:
        if state.fates[i] != PRESENT:
            continue
        pace, closest = _pace(medium, state, scene, i)
        state.allowed[i] = min(turn / pace, 2.001 * work.since[i]) if work.since[i] else _FIRST_STEP * turn / pace
        reach = scene.local[i, VALUE, REACH]
        if scene.local[i, VALUE, CLEARANCE] < 1:
            _end(medium, state, scene, i, LEFT)
            state.ends[i] = time
        elif closest * reach * reach > 1:
            _annihilate(medium, state, scene, i, reach, time)


@inner
def _draw(key: np.ndarray, vortex: int, steps: int, normals: np.ndarray) -> None:
    noise.draw(key, vortex, steps // DRAWN, normals[vortex])


@leaf
def _schedule(state: State, work: Work, i: int, now: int, tick: float) -> None:
    """Give vortex i the longest step that it is allowed, and that a whole number of would reach `now`."""
    ticks = now & -now if now else _TICKS
    while ticks > 1 and ticks * tick > state.allowed[i]:
        ticks >>= 1
    work.last[i], work.due[i] = now, now + ticks


@leaf
def _frame(
    medium: Medium, state: State, scene: Scene, work: Work, key: np.ndarray, turn: float, start: float, span: float
) -> None:
    """A span of 0 takes no step, but evaluates every vortex."""
    vortices, tick, now = state.fates.size, span / _TICKS, 0
    for i in range(vortices):
        _schedule(state, work, i, 0, tick)
    while now < _TICKS:
        now, count = _TICKS, 0
        for j in range(vortices):
            now = min(now, work.due[j] if state.fates[j] == PRESENT else _TICKS)
        for j in range(vortices):
            work.since[j] = (now - work.last[j]) * tick
            work.active[count] = j
            count += (work.due[j] == now) & (state.fates[j] == PRESENT)
        _predict(state, scene, work.since)
        for i in work.active[: count if span else 0]:
            if state.diffusions[i]:
                row, column = divmod(state.steps[i] % DRAWN, DRAWN // 2)
                size = math.sqrt(4 * state.diffusions[i] * work.since[i])  # The normals have the variance ½.
                scene.sources[X, i] += size * work.normals[i, row, column]
                scene.sources[Y, i] += size * work.normals[i, row + 2, column]
            state.steps[i] += 1
            if not state.steps[i] % DRAWN:
                _draw(key, i, state.steps[i], work.normals)
        _step(medium, state, scene, work, count, turn, start + now * tick)
        for i in work.active[:count]:
            _schedule(state, work, i, now, tick)


@compiled
def advance(
    medium: Medium,
    state: State,
    scene: Scene,
    work: Work,
    key: np.ndarray,
    turn: float,
    start: float,
    span: float,
    first: int,
    most_steps: int,
    paths: np.ndarray,
) -> int:
    """Take frames of length `span` from the time start + first × span, and fill in `paths` [frame, vortex].

    It returns their number early once a vortex has ended, or `most_steps` have been taken. `turn` is the largest angle
    through which a vortex's surroundings may turn in one step.
    """
    present = 0
    for i in range(state.fates.size):
        _draw(key, i, state.steps[i], work.normals)
        most_steps += state.steps[i]
        present += state.fates[i] == PRESENT
        if not span and state.fates[i] != PRESENT:  # It may have ended in another medium.
            scene.sources[X, i], scene.sources[Y, i] = state.sources[X, i], state.sources[Y, i]
            _end(medium, state, scene, i, state.fates[i])
    for frame in range(len(paths)):
        _frame(medium, state, scene, work, key, turn, start + (first + frame) * span, span)
        steps = remaining = 0
        for i in range(state.fates.size):
            here = state.fates[i] == PRESENT
            paths[frame, i] = complex(state.sources[X, i], state.sources[Y, i]) if here else complex(np.nan, np.nan)
            steps, remaining = steps + state.steps[i], remaining + here
        if remaining < present or steps >= most_steps:
            return frame + 1
    return len(paths)
