"""Evolving one field from Python."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.dynamics import noise, timestep
from hpcvortex.dynamics.equation import Equation, Force
from hpcvortex.dynamics.potential import Function, Potential
from hpcvortex.dynamics.rotation import Turn, make_rotation, spin_at_rest, with_drag_only
from hpcvortex.dynamics.stepper import COMPLEX, Stepper
from hpcvortex.dynamics.tableau import DORMAND_PRINCE
from hpcvortex.errors import InputError
from hpcvortex.field.basis import Basis, as_field
from hpcvortex.field.observables import mean_field
from hpcvortex.field.states import finite

Seed = int | Sequence[int] | np.ndarray | np.random.SeedSequence | np.random.Generator | np.random.BitGenerator | None
_STEPS_BETWEEN_CHECKS = 256
_POTENTIAL_SAMPLES = 32


def _key(seed: Any) -> np.ndarray:
    if isinstance(seed, np.random.SeedSequence):
        return seed.generate_state(2, np.uint32)
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        generator = seed if isinstance(seed, np.random.RandomState) else np.random.default_rng(seed)
        return np.frombuffer(generator.bytes(8), "<u4").astype(np.uint32)
    try:
        return noise.make_key(seed.tolist() if isinstance(seed, np.ndarray) else seed)
    except (TypeError, ValueError):
        raise InputError(
            "seed must be None, a whole number from 0 up, a sequence of those, or a NumPy SeedSequence, Generator or "
            f"BitGenerator, not {seed!r}"
        ) from None


def evolve(
    basis: Basis,
    c: ArrayLike,
    duration: float,
    *,
    g: float,
    mu: float = 0.0,
    gamma: float = 0.0,
    temperature: float = 0.0,
    rotation: float = 0.0,
    potential: Function | None = None,
    observe: Callable[[float, np.ndarray], object] | None = None,
    seed: Seed = None,
    dt: float | None = None,
    precision: str = "double",
) -> np.ndarray:
    """The field after `duration`, in oscillator units, as a new array of the given precision.

    This is the SPGPE; with temperature=0 the DPGPE, and with gamma=0 the PGPE.

    rotation: Ω about z, in K = H − μN − ΩL_z. The reservoir, the trap, the potential and the fields given and returned
        are all in the rotating frame.
    potential: V(x, y, z, t), added to the trap. x, y and z are arrays that broadcast, and t counts from this call.
    observe: called as observe(t, c) with a copy of the field, at the start and after every step. It changes no result.
    seed: what `numpy.random.default_rng` takes. The same number gives the same noise, so give each call of a series its
        own, or pass them all one Generator, which moves on.
    dt: the longest step allowed. If None it is chosen from the system and the potential's height at 32 times; give it
        if the potential has a short pulse, or changes faster than the highest mode turns.

    Raises FloatingPointError if the field stops being finite.
    """
    field = as_field(basis, c).astype(complex)
    if not (isinstance(precision, str) and precision in COMPLEX):
        raise InputError(f'precision must be "single" or "double", not {precision!r}')
    duration, gamma, temperature = (
        finite("duration", duration),
        finite("gamma", gamma),
        finite("temperature", temperature),
    )
    g, mu, rotation = finite("g", g), finite("mu", mu), finite("rotation", rotation)
    for name, value in {"duration": duration, "gamma": gamma, "temperature": temperature}.items():
        if value < 0:
            raise InputError(f"{name} must be zero or positive, not {value}")
    if not np.isfinite(field).all():
        raise InputError("the field must be finite")
    if dt is not None and (dt := finite("dt", dt)) <= 0:
        raise InputError(f"dt must be positive, or None, not {dt}")
    for call, function in {"potential(x, y, z, t)": potential, "observe(t, c)": observe}.items():
        if not (function is None or callable(function)):
            raise InputError(f"{call.partition('(')[0]} must be a function {call}, or None, not {function!r}")

    key, nodes = _key(seed), DORMAND_PRINCE[:-1].sum(axis=1)
    forces: tuple[Force, ...] = (make_rotation(basis, rotation, precision),) if rotation else ()
    turn = None
    if spin_at_rest(basis, forces) is not None:
        turn, forces = Turn(basis), with_drag_only(forces, gamma)
    added = (
        Potential(basis, potential, precision, len(nodes), rotation if turn else 0) if potential is not None else None
    )
    shift, peak = mean_field(basis, field, g)
    if dt is None:
        top = float(basis.energies.max())
        # Damping takes the field to equilibrium, whose peaks are higher than the mean that the step is fitted to.
        felt = max(timestep.central_mean_field(g, mu, temperature, top), 0.7 * peak) if gamma else peak
        if added:  # At times that no period of the potential is likely to keep step with.
            felt += added.largest(duration * np.linspace(0, 1, _POTENTIAL_SAMPLES) ** math.sqrt(2))
        dt = timestep.longest_step(list(basis.frequencies), top, mu, gamma, felt)
        if rotation and not turn:
            dt = min(dt, timestep.longest_rotating_step(list(basis.frequencies), top, mu, gamma, rotation))
    steps = math.ceil(duration / dt * (1 - 1e-12))
    step = duration / max(steps, 1)
    equation = Equation(g, mu, gamma, temperature, (*forces, added.force) if added else forces)
    stepper = Stepper(basis, equation, step, precision, shift, key, tableau=DORMAND_PRINCE)

    def seen(done: int) -> tuple[float, np.ndarray]:
        t = duration * (done / max(steps, 1))
        return t, (turn(field, rotation * t) if turn else field).astype(COMPLEX[precision])

    batch = 1 if added or observe else _STEPS_BETWEEN_CHECKS
    if observe:
        observe(*seen(0))
    for first in range(0, steps, batch):
        if added:
            added.load((first + nodes) * step)
        stepper.advance(field, first, min(batch, steps - first))
        if not np.isfinite(field).all():
            raise FloatingPointError(f"the field stopped being finite with dt = {dt:.3g}: use a smaller dt")
        if observe:
            observe(*seen(first + 1))
    return seen(steps)[1]
