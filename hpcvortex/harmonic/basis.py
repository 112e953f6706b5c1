"""`hv.Basis`: the `Modes` of a harmonic trap.

The compiled parts are imported where they are first used, because reading results needs a basis but no compiler.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hpcvortex.field import sampling, shell_turn
from hpcvortex.field.checks import as_field
from hpcvortex.field.mean_field import MeanField
from hpcvortex.field.modes import Barrier, Densities, Force, GridShape, Modes, Quadrature, Turn
from hpcvortex.harmonic import integrals, ladder, timestep
from hpcvortex.harmonic.levels import Levels


class Basis(Levels, Modes):
    """All modes φ_n of a harmonic trap with ε_n ≤ cutoff, zero-point energy included, in units where ħ = m = 1.

    `modes` holds the quantum numbers (n_x, n_y, n_z), one row for each mode, and `energies` the ε_n. A field is a
    complex vector in the same order. Threads may share a basis. `threads` is how many cores work on each of its
    transforms and time steps; the results have the same bits for any number.
    """

    def cubic(self, c: ArrayLike, points: GridShape = ()) -> np.ndarray:
        """G_n = ∫ φ_n |ψ|²ψ d³x in the precision of `c`: complex64 or complex128. It is exact without `points`."""
        from hpcvortex.harmonic.transform import cubic

        return cubic(self, as_field(self, c), points)

    def to_grid(self, c: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> np.ndarray:
        """ψ on the product of three 1-D axes, with shape (len(x), len(y), len(z)). A number is an axis of one point."""
        return sampling.to_grid(self, c, x, y, z)

    def project(self, f: sampling.Function) -> np.ndarray:
        """The field c_n = ∫ φ_n f d³x. `f(x, y, z)` is called with arrays that broadcast, on a large grid in slabs.

        The quadrature is exact for a sum of modes, even of three times as many along each axis as the basis has.
        Warns if over 1% of ∫ |f|² d³x lies outside the basis.
        """
        return sampling.project(self, f, self.rules(2, 32, factors=2))

    # The rest is for the package itself. Each method inherits its docstring from `Modes`.

    def quadrature(self) -> Quadrature:
        axes, weights = zip(*self.rules(2, 4, factors=2), strict=True)
        trap = sum((w * x) ** 2 / 2 for w, x in zip(self.frequencies, np.ix_(*axes), strict=True))
        return Quadrature(axes, weights, np.asarray(trap), float(self.frequencies.max()))

    def with_cutoff(self, cutoff: float) -> "Basis":
        return Basis(list(self.frequencies), cutoff, threads=self.threads)

    def plain_cubic(self, c: np.ndarray) -> np.ndarray:
        return integrals.plain_cubic(self, c)

    def wall_term(self, c: np.ndarray) -> float:
        return 0.0

    @functools.cached_property
    def _mean_field(self) -> MeanField:
        return MeanField(self, self.rules(2, -1, factors=4))

    def mean_field(self, c: np.ndarray, g: float) -> tuple[np.ndarray, float]:
        return self._mean_field.find(self, c, g)

    @functools.cached_property
    def _turning(self) -> ladder.Halves:
        return ladder.halves(ladder.i_angular_momentum(self))

    def angular_momentum(self, c: np.ndarray) -> float:
        return 2 * sum(ladder.expectations(self._turning, c).tolist()).imag

    def angular_momentum_gradient(self, c: np.ndarray) -> np.ndarray:
        return -1j * ladder.apply(ladder.i_angular_momentum(self), c)

    @functools.cached_property
    def _moments(self) -> ladder.Halves:
        """For each axis: the hop of the position, and the two of its square."""
        pairs = ((ladder.position(self, axis), ladder.squares(self, {axis: 1})) for axis in range(3))
        return ladder.halves(*(operator for pair in pairs for operator in pair))

    def centre_and_widths(self, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hops = ladder.expectations(self._moments, c).real.tolist()
        share = 2 / (float(np.vdot(c, c).real) or np.nan)
        centre = [share * x for x in hops[::3]]
        variances = [share * (hops[3 * axis + 1] + hops[3 * axis + 2]) - x * x for axis, x in enumerate(centre)]
        return np.array(centre), np.sqrt(variances)

    def thomas_fermi(self, g: float, mu: float, barrier: Barrier | None = None) -> np.ndarray:
        return integrals.thomas_fermi(self, g, mu, barrier)

    def imprint(self, c: np.ndarray, cores: np.ndarray, charges: np.ndarray) -> np.ndarray:
        return integrals.imprint(self, c, cores, charges)

    def longest_step(self, mu: float, gamma: float, mean_field: float) -> float:
        return timestep.longest_step(list(self.frequencies), float(self.energies.max()), mu, gamma, mean_field)

    def grid_term(self, c: np.ndarray, g: float, points: GridShape = ()) -> np.ndarray:
        return g * self.cubic(c, points) if g else np.zeros_like(c)

    def grid_energy(self, c: np.ndarray, g: float) -> float:
        from hpcvortex.harmonic.transform import quartic

        return g / 2 * quartic(self, as_field(self, c))

    def transform(self, real: DTypeLike, points: GridShape, g: float) -> Any:
        from hpcvortex.harmonic.transform import make_transform

        return make_transform(self, real, points, g)

    def densities(self, real: DTypeLike, points: GridShape = ()) -> Densities:
        from hpcvortex.harmonic.grid import Grid

        return Grid(self, real, points, graded=True)

    def beam(self, height: ArrayLike, waist: ArrayLike, precision: str, x: ArrayLike = 0, y: ArrayLike = 0) -> Force:
        from hpcvortex.harmonic.beam import make_beam

        return make_beam(self, height, waist, precision, x, y)

    def rotation(self, rate: ArrayLike, precision: str) -> Force:
        from hpcvortex.harmonic.rotation import make_rotation

        return make_rotation(self, rate, precision)

    def ellipticity(self, size: ArrayLike, precision: str) -> Force:
        from hpcvortex.harmonic.rotation import make_ellipticity

        return make_ellipticity(self, size, precision)

    @functools.cached_property
    def _turn(self) -> Turn:
        from hpcvortex.harmonic.rotation import ExactTurn

        return shell_turn.ShellTurn(self) if self.axis_modes[0] <= shell_turn.MOST_SHELLS else ExactTurn(self)

    def turn(self) -> Turn | None:
        return self._turn if self.frequencies[0] == self.frequencies[1] else None
