"""A potential V(x, y, z, t) that is a Python function. It is evaluated ahead of each step, at the slopes' times.

The integrals ∫ φ_m V φ_n d³x use `Modes.quadrature`, which has about twice as many points as modes on an axis. They
are good for what is smooth on the scale of the shortest wavelength in the basis.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.errors import InputError
from hpcvortex.field.modes import Modes

Function = Callable[[np.ndarray, np.ndarray, np.ndarray, float], ArrayLike]
_SIGNALS = 3


@inner
def _transform(box: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Contract the first axis with matrix[old, new], and put the new axis last."""
    return (box.reshape(len(matrix), -1).T @ matrix).reshape(-1)


class OnGrid(NamedTuple):
    """The force. `values[k]` is V on the grid at `times[k]`."""

    out_to: tuple[np.ndarray, ...]  # φ_n × √weight, [mode, node], for each axis.
    back_from: tuple[np.ndarray, ...]
    places: np.ndarray
    times: np.ndarray
    values: np.ndarray

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        values, modes = force.values[np.abs(force.times - t).argmin()].reshape(-1), 1
        for matrix in force.out_to:
            modes *= len(matrix)
        given, result = c.view(force.out_to[0].dtype), out.view(force.out_to[0].dtype)
        parts = given.size // c.size  # Real functions take the real and the imaginary part in turn.
        for part in range(parts):
            box = np.zeros(modes, given.dtype)
            for n in range(c.size):
                box[force.places[n]] = given[parts * n + part]
            for matrix in force.out_to:
                box = _transform(box, matrix)
            for point in range(box.size):
                box[point] *= values[point]
            for matrix in force.back_from:
                box = _transform(box, matrix)
            for n in range(c.size):
                result[parts * n + part] += box[force.places[n]]

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        """At one of the times loaded."""
        field = c.astype(np.result_type(self.values, np.complex64))
        gradient = np.zeros_like(field)
        self.add_gradient(self, field, float(t), gradient)
        return float(np.vdot(c, gradient).real)


class Potential:
    """Holds the function, and `force`, which has room for it at `slopes` times.

    Its axes go round at `turning`, from the time `start` on.
    """

    def __init__(
        self, basis: Modes, function: Function, precision: str, slopes: int, turning: float, start: float = 0.0
    ) -> None:
        real, grid = np.float32 if precision == "single" else np.float64, basis.quadrature()
        tables = [basis.functions(axis, grid.axes[axis]) * np.sqrt(grid.weights[axis]) for axis in range(3)]
        kind = np.result_type(real, np.complex64) if np.iscomplexobj(tables[0]) else real
        tables = [table.astype(kind) for table in tables]
        self._function, self._turning, self._axes = function, turning, np.ix_(*grid.axes)
        trap = np.broadcast_to(grid.trap, [len(x) for x in grid.axes])
        self._reached = np.asarray(trap <= max(basis.cutoff, np.min(trap)))
        self._start, self._presence = start, np.exp(-np.maximum(trap - basis.cutoff, 0) / grid.fading)
        self._weights: dict[tuple[int, ...], np.ndarray] = {}
        self.force = OnGrid(
            tuple(tables),
            tuple(table.T.conj().copy() for table in tables),
            np.ravel_multi_index(tuple(basis.modes.T), basis.axis_modes, mode="wrap"),
            np.full(slopes, np.inf),
            np.zeros((slopes, *self._reached.shape), real),
        )

    def _given(self, t: float, turning: float) -> np.ndarray:
        """As the function returns it, which is less than the whole grid if it does not depend on every axis."""
        x, y, z = (axis.copy() for axis in self._axes)
        if turning:
            turned = (x + 1j * y) * np.exp(-1j * turning * (t - self._start))
            x, y = turned.real, turned.imag
        values = np.asarray(self._function(x, y, z, t))
        if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
            raise InputError(f"potential(x, y, z, t) must return finite real numbers, and at t = {t:.6g} it did not")
        shape = self._reached.shape
        if values.ndim not in (0, 3) or any(n not in (1, full) for n, full in zip(values.shape, shape, strict=False)):
            raise InputError(
                f"potential(x, y, z, t) must return a number, or an array that broadcasts with x, y and z to {shape}, "
                f"not one of shape {values.shape}"
            )
        return values

    def _at(self, t: float) -> np.ndarray:
        return np.broadcast_to(self._given(t, self._turning), self._reached.shape)

    def _weights_for(self, shape: tuple[int, ...]) -> np.ndarray:
        """[signal, point]. They are irregular, so that no symmetry can hide a change, and fade where the modes do."""
        irregular = np.random.default_rng(0).normal(size=(_SIGNALS, *self._presence.shape))
        weights = irregular * self._presence / np.linalg.norm(self._presence)
        absent = tuple(axis + 1 for axis in range(3) if not shape or shape[axis] == 1)
        return weights.sum(axis=absent).reshape(_SIGNALS, -1)

    def signals(self, t: float) -> np.ndarray:
        """A few weighted sums of V, about as large as its root mean square, for `jumps` to watch."""
        values = self._given(t, 0.0)
        if values.shape not in self._weights:
            self._weights[values.shape] = self._weights_for(values.shape)
        return self._weights[values.shape] @ values.reshape(-1)

    def heights(self, times: np.ndarray) -> np.ndarray:
        """The largest |V| at each time, among the places that the modes reach."""
        return np.array([float(np.abs(self._at(float(t))[self._reached]).max()) for t in times])

    def load(self, times: np.ndarray, labels: np.ndarray | None = None) -> None:
        """`labels` are what the stepper calls those times: it counts from its step 0, as if all were of one length."""
        self.force.times[:] = times if labels is None else labels
        for values, t in zip(self.force.values, times, strict=True):
            values[:] = self._at(float(t))
