"""Point vortices that move through a medium, and can stop and resume. Importing this module loads the compiler."""

import sys
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.point_vortex import steps
from hpcvortex.point_vortex.flow import PHI, Scene, X, Y
from hpcvortex.point_vortex.medium import Medium
from hpcvortex.point_vortex.steps import PRESENT, State, Work

TURN = 0.2  # In radians a step, at most. It leaves a false friction of 3 × 10⁻⁵, which goes as its fifth power.


class Vortices:
    """Charges are ±1. `key` is that of `dynamics.noise`. The arrays of `state` hold all that changes."""

    def __init__(self, medium: Medium, state: State, charges: ArrayLike, key: np.ndarray, turn: float = TURN) -> None:
        self.medium, self.state, self._key, self._turn = medium, state, key, float(turn)
        self._scene, self._work = Scene.empty(medium, np.array(charges, float)), Work.empty(len(state.fates))

    @classmethod
    def at(cls, medium: Medium, z: ArrayLike, charges: ArrayLike, key: np.ndarray, turn: float = TURN) -> "Vortices":
        """At time zero. Any that are too near to the outline or to an antivortex end at once."""
        z = np.asarray(z, complex)
        counts, fates = np.zeros((2, len(z)), np.int64)
        state = _without_past(medium, z, counts, fates, np.full(len(z), np.inf))
        return cls(medium, state, charges, key, turn)._evaluated(0.0)

    @classmethod
    def resumed(
        cls, medium: Medium, saved: Mapping[str, np.ndarray], charges: ArrayLike, key: np.ndarray, turn: float = TURN
    ) -> "Vortices":
        """From a copy of the arrays of a `state`, by their names."""
        return cls(medium, State(*(np.array(saved[name], order="C") for name in State._fields)), charges, key, turn)

    def copy(self) -> "Vortices":
        return self.resumed(self.medium, self.state._asdict(), self._scene.charges, self._key, self._turn)

    def moved_to(self, medium: Medium, time: float, scale: float = 1.0) -> "Vortices":
        """The same vortices in another medium, at `scale` times their distances from the origin."""
        old = self.state
        z = (old.sources[X] + 1j * old.sources[Y]) * np.where(self.present, scale, 1)
        state = _without_past(medium, z, old.steps, old.fates, old.ends)
        return Vortices(medium, state, self._scene.charges, self._key, self._turn)._evaluated(time)

    def _evaluated(self, time: float) -> "Vortices":
        """Again after any has ended, so that the others do not start from its flow."""
        while True:
            before = self.present.sum()
            self.advance(1, 0.0, time)
            if self.present.sum() == before:
                return self

    @property
    def present(self) -> np.ndarray:
        return self.state.fates == PRESENT

    @property
    def positions(self) -> np.ndarray:
        """x + iy, unwrapped, and NaN for those that are gone."""
        return np.where(self.present, self.state.sources[X] + 1j * self.state.sources[Y], complex(np.nan, np.nan))

    @property
    def drifts(self) -> np.ndarray:
        """Their velocities without the noise."""
        return self.state.rates[0, X] + 1j * self.state.rates[0, Y]

    def advance(
        self, frames: int, interval: float, start: float = 0.0, first: int = 0, most_steps: int = sys.maxsize // 2
    ) -> np.ndarray:
        """The positions [frame, vortex] after each further frame, when the time is now start + first × interval.

        There are fewer frames if a vortex ends in the last, or if they took `most_steps`.
        """
        paths, given = np.empty((frames, len(self.state.fates)), complex), (self._scene, self._work, self._key)
        times = float(start), float(interval), first
        return paths[: steps.advance(self.medium, self.state, *given, self._turn, *times, most_steps, paths)]

    def run(self, frames: int, interval: float) -> np.ndarray:
        """The paths [frame, vortex] from time zero, for so many further frames or until no vortex is left."""
        pieces, done = [self.positions[None]], 0
        while done < frames and self.present.any():
            pieces.append(self.advance(frames - done, interval, first=done))
            done += len(pieces[-1])
        return np.concatenate(pieces)


def _without_past(medium: Medium, z: np.ndarray, counts: np.ndarray, fates: np.ndarray, ends: np.ndarray) -> State:
    sources = np.zeros((PHI + len(medium.weights), len(z)))
    sources[X], sources[Y] = z.real, z.imag
    rates, ages, (allowed, diffusions) = np.zeros((4, *sources.shape)), np.zeros((3, len(z))), np.zeros((2, len(z)))
    return State(sources, rates, ages, allowed, diffusions, counts.copy(), fates.copy(), ends.copy())
