"""Evolving one field from Python."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.equation import Equation, Kick
from hpcvortex.dynamics.evolve_checks import Guard, mistakes
from hpcvortex.dynamics.evolve_steps import StepRule, even_strides, strides_between_jumps
from hpcvortex.dynamics.jumps import TooRough
from hpcvortex.dynamics.potential import Function, Potential
from hpcvortex.dynamics.rotation import frame_at_rest, with_drag_only
from hpcvortex.dynamics.stepper import COMPLEX, Stepper
from hpcvortex.dynamics.tableau import DORMAND_PRINCE
from hpcvortex.errors import InputError
from hpcvortex.field.checks import as_field, finite
from hpcvortex.field.modes import Force, Modes

Seed = int | Sequence[int] | np.ndarray | np.random.SeedSequence | np.random.Generator | np.random.BitGenerator | None
_STEPS_BETWEEN_CHECKS = 256
_TOO_ROUGH = (
    "the potential changes hundreds of times within a step, so the steps cannot follow it: use a smaller dt. If it "
    "draws random numbers, draw them beforehand and look them up by t"
)


def _key(seed: Any) -> np.ndarray:
    if isinstance(seed, np.random.SeedSequence):
        return seed.generate_state(2, np.uint32)
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        generator = seed if isinstance(seed, np.random.RandomState) else np.random.default_rng(seed)
        return np.frombuffer(generator.bytes(8), "<u4").astype(np.uint32)
    try:
        return noise.make_key(seed.tolist() if hasattr(seed, "tolist") else seed)
    except (TypeError, ValueError):
        raise InputError(
            "seed must be None, a whole number from 0 up, a sequence of those, or a NumPy SeedSequence, Generator or "
            f"BitGenerator, not {seed!r}"
        ) from None


def _not_negative(name: str, value: object) -> float:
    if (number := finite(name, value)) < 0:
        raise InputError(f"{name} must be zero or positive, not {number}")
    return number


def evolve(
    basis: Modes,
    c: ArrayLike,
    duration: float,
    *,
    g: float,
    mu: float | None = None,
    gamma: float = 0.0,
    temperature: float = 0.0,
    energy_damping: float = 0.0,
    rotation: float = 0.0,
    potential: Function | None = None,
    observe: Callable[[float, np.ndarray], object] | None = None,
    start: float = 0.0,
    seed: Seed = None,
    dt: float | None = None,
    precision: str = "double",
) -> np.ndarray:
    """The field after `duration`, in oscillator units, as a new array of the given precision.

    This is the SPGPE; with temperature=0 the DPGPE, and with gamma=0 the PGPE.

    mu: the chemical potential, or 0 if None. With `gamma` it is the reservoir's, and sets the number of atoms.
    energy_damping: 𝓜, the rate of collisions with the reservoir that exchange energy but no atoms. With `temperature`
        they bring their noise too.
    rotation: Ω about z, in K = H − μN − ΩL_z. The reservoir, the trap, the potential and the fields given and returned
        are all in the rotating frame.
    potential: V(x, y, z, t), added to the trap. x, y and z are arrays that broadcast. It is called many times and out
        of order, so it should depend on its arguments alone. It may jump or flash: it is first looked at 16 times or
        more in each step, and the steps then end on its jumps and shorten where it is high or brief. A flash that
        falls between two looks cannot be found, and nothing warns of it. For one that is briefer than a sixteenth of a
        step, give a `dt` of at most 16 times its length, or give the flash a call of its own, with `start`.
    observe: called as observe(t, c) with a copy of the field, at the start and after every step. It changes no result.
    start: the time t that `potential` and `observe` begin at. It does not move the noise on.
    seed: what `numpy.random.default_rng` takes. The same number gives the same noise, so give each call of a series its
        own, or pass them all one Generator, which moves on.
    dt: the longest step allowed. If None it is chosen from the system and the potential's height; give it if the
        potential oscillates faster than the highest mode turns.

    Warns of arguments that look mistaken, and if the number of atoms, or the energy where there is no potential, has
    changed by more than the equation allows. Raises FloatingPointError if the field stops being finite.
    """
    field = as_field(basis, c).astype(complex)
    if not (isinstance(precision, str) and precision in COMPLEX):
        raise InputError(f'precision must be "single" or "double", not {precision!r}')
    duration, gamma = _not_negative("duration", duration), _not_negative("gamma", gamma)
    temperature = _not_negative("temperature", temperature)
    energy_damping = _not_negative("energy_damping", energy_damping)
    g, rotation, start = finite("g", g), finite("rotation", rotation), finite("start", start)
    mu = None if mu is None else finite("mu", mu)
    if not np.isfinite(field).all():
        raise InputError("the field must be finite")
    if dt is not None and (dt := finite("dt", dt)) <= 0:
        raise InputError(f"dt must be positive, or None, not {dt}")
    for call, function in {"potential(x, y, z, t)": potential, "observe(t, c)": observe}.items():
        if not (function is None or callable(function)):
            raise InputError(f"{call.partition('(')[0]} must be a function {call}, or None, not {function!r}")
    key, nodes = _key(seed), DORMAND_PRINCE[:-1].sum(axis=1)
    for mistake in mistakes(basis, mu, gamma, temperature, rotation, energy_damping):
        warnings.warn(mistake, stacklevel=2)

    forces: tuple[Force, ...] = (basis.rotation(rotation, precision),) if rotation else ()
    _, turn = frame_at_rest(basis, forces)
    added = None
    if potential is not None:
        added = Potential(basis, potential, precision, len(nodes), rotation if turn else 0, start)
        forces += (added.force,)
    kicks: tuple[Kick, ...] = ()
    if energy_damping:  # It damps K, so it takes the whole of −ΩL_z even where the stepper takes only the drag.
        kicks = (EnergyDamping(basis, energy_damping, temperature, key, precision, g=g, forces=forces),)
    equation = Equation(g, mu or 0.0, gamma, temperature, with_drag_only(forces, gamma) if turn else forces, kicks)

    def seen(elapsed: float) -> np.ndarray:
        return (turn(field, rotation * elapsed) if turn else field).astype(COMPLEX[precision])

    if observe:
        observe(start, seen(0.0))
    shift, peak = basis.mean_field(field, g)
    rule = StepRule(basis, equation, field, peak, 0.0 if turn else rotation, energy_damping, dt)
    try:
        strides = strides_between_jumps(rule, added, start, duration)
    except TooRough:
        warnings.warn(_TOO_ROUGH, stacklevel=2)
        strides = even_strides(rule, added, start, duration)
    guard = Guard(basis, equation, rotation, added is not None, field, COMPLEX[precision])
    batch = 1 if added or observe else _STEPS_BETWEEN_CHECKS
    number = 0  # Steps are numbered through the whole call, so that each has its own noise.
    total = sum(stride.steps for stride in strides)
    for stride in strides:
        stepper = Stepper(basis, equation, stride.dt, precision, shift, key, tableau=DORMAND_PRINCE)
        for done in range(0, stride.steps, batch):
            steps = min(batch, stride.steps - done)
            if added:
                added.load(stride.times(done + nodes), (number + nodes) * stride.dt)
            stepper.advance(field, number, steps)
            number += steps
            if not np.isfinite(field).all():
                raise FloatingPointError(f"the field stopped being finite with dt = {stride.dt:.3g}: use a smaller dt")
            guard.note(field, steps * stride.dt, rule.mean_field + stride.height)
            if observe:
                t = start + duration if number == total else stride.time_after(done + 1)
                observe(t, seen(t - start))
    if finding := guard.finding(field, duration):
        longest = max(stride.dt for stride in strides)
        warnings.warn(f"{finding}, so the result is wrong: use a smaller dt than {longest:.3g}", stacklevel=2)
    return seen(duration)
