"""`hv.FlatBasis`: the `Modes` of a flat-bottomed trap.

The compiled parts are imported where they are first used, because reading results needs a basis but no compiler.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hpcvortex.errors import InputError
from hpcvortex.field import hermite, sampling
from hpcvortex.field.checks import as_field
from hpcvortex.field.modes import Barrier, Densities, Force, GridShape, Modes, Quadrature
from hpcvortex.flat import imprint, integrals, timestep
from hpcvortex.flat.waves import Waves


class FlatBasis(Waves, Modes):
    """All modes φ = exp(ik·r) φ_n(z)/√A with ε = k²/2 + n + ½ ≤ cutoff, in units where ħ = m = ω_z = 1.

    The cell is periodic, with the lengths `size` and the area A; x and y run from −size/2 to size/2. A cutoff under 1.5
    leaves one level, which is a 2-D gas. `walls(x, y)` is a potential in the plane, called with arrays that broadcast.
    It counts in `hv.evolve` and `hv.ground_state`, but not in `energies` or `cubic`.

    `modes` holds (j_x, j_y, n), one row for each mode, with k = 2πj/size. `wavevectors` holds (k_x, k_y), and
    `energies` the ε. A field is a complex vector in the same order. Threads may share a basis. `threads` is how many
    cores work on each of its transforms and time steps; the results have the same bits for any number.
    """

    def cubic(self, c: ArrayLike, points: GridShape = ()) -> np.ndarray:
        """G_n = ∫ φ_n* |ψ|²ψ d³x in the precision of `c`: complex64 or complex128. It is exact without `points`."""
        return self._evaluate(as_field(self, c), 1.0, points, with_walls=False)

    def to_grid(self, c: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> np.ndarray:
        """ψ on the product of three 1-D axes, with shape (len(x), len(y), len(z)). A number is an axis of one point."""
        return sampling.to_grid(self, c, x, y, z)

    def project(self, f: sampling.Function) -> np.ndarray:
        """The field c_n = ∫ φ_n* f d³x over the cell. `f(x, y, z)` is called with arrays that broadcast, in slabs.

        The quadrature is exact for a sum of modes, even of three times as many along each axis as the basis has.
        Warns if over 1% of ∫ |f|² d³x lies outside the basis.
        """
        return sampling.project(self, f, self._rules(32))

    def momentum(self, c: ArrayLike) -> np.ndarray:
        """(P_x, P_y) = Σ k |c|² of the whole field, not of one atom, in units of ħ/l_z."""
        return np.abs(as_field(self, c).astype(complex)) ** 2 @ self.wavevectors

    # The rest is for the package itself. `field.modes.Modes` says what each method does.

    def _rules(self, more: int) -> list[tuple[np.ndarray, np.ndarray]]:
        counts = [2 * modes + more for modes in self.axis_modes]
        even = [
            (middle + ((np.arange(n) + 0.5) / n - 0.5) * length, np.full(n, length / n))
            for n, length, middle in zip(counts, self.size, (self.centre.real, self.centre.imag), strict=False)
        ]
        return [*even, hermite.quadrature(counts[2], 1.0, factors=2)]

    def _evaluate(self, c: np.ndarray, g: float, points: GridShape, with_walls: bool) -> np.ndarray:
        from hpcvortex.compiler.pinned import Pinned
        from hpcvortex.field.transform import evaluate
        from hpcvortex.flat.transform import make_transform

        # Making the space would cost a small basis more than using it. It is taken out, so no other thread shares it.
        key = ("space", c.dtype, with_walls, self.threads, *points)
        made_for, transform = self.kept_tables.pop(key, (None, None))
        if made_for != g:
            transform = Pinned(make_transform(self, c.real.dtype, points, g, with_walls))
        result = evaluate(transform, c)
        self.kept_tables[key] = g, transform
        return result

    def quadrature(self) -> Quadrature:
        axes, weights = zip(*self._rules(4), strict=True)
        return Quadrature(axes, weights, axes[2] ** 2 / 2, 1.0)

    def with_cutoff(self, cutoff: float) -> "FlatBasis":
        basis = FlatBasis(self.size, cutoff, walls=self.walls, threads=self.threads)
        return basis.placed(self.centre, self.beam_repeats)

    def plain_cubic(self, c: np.ndarray) -> np.ndarray:
        return integrals.plain_cubic(self, c)

    def wall_term(self, c: np.ndarray) -> np.ndarray | float:
        return integrals.wall_term(self, c) if self.has_walls else 0.0

    def mean_field(self, c: np.ndarray, g: float) -> tuple[np.ndarray, float]:
        return integrals.mean_field(self, c, g)

    def angular_momentum(self, c: np.ndarray) -> float:
        return integrals.angular_momentum(self, c)

    def angular_momentum_gradient(self, c: np.ndarray) -> np.ndarray:
        return integrals.angular_momentum_gradient(self, c)

    def centre_and_widths(self, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return integrals.centre_and_widths(self, c)

    def thomas_fermi(self, g: float, mu: float, barrier: Barrier | None = None) -> np.ndarray:
        return integrals.thomas_fermi(self, g, mu, barrier)

    def imprint(self, c: np.ndarray, cores: np.ndarray, charges: np.ndarray) -> np.ndarray:
        return imprint.imprint(self, c, cores, charges)

    def longest_step(self, mu: float, gamma: float, mean_field: float) -> float:
        return timestep.longest_steps(self.cutoff, mu, gamma, mean_field, self.wall_height)["dormand-prince"]

    def grid_term(self, c: np.ndarray, g: float, points: GridShape = ()) -> np.ndarray:
        return self._evaluate(as_field(self, c), g, points, with_walls=True)

    def transform(self, real: DTypeLike, points: GridShape, g: float) -> Any:
        from hpcvortex.flat.transform import make_transform

        return make_transform(self, real, points, g)

    def densities(self, real: DTypeLike, points: GridShape = ()) -> Densities:
        from hpcvortex.flat.densities import FlatDensities

        return FlatDensities(self, real, points)

    def beam(self, height: ArrayLike, waist: ArrayLike, precision: str, x: ArrayLike = 0, y: ArrayLike = 0) -> Force:
        from hpcvortex.flat.forces import make_beam

        return make_beam(self, height, waist, precision, x, y)

    def rotation(self, rate: ArrayLike, precision: str) -> Force:
        from hpcvortex.flat.forces import make_rotation

        if not self.has_walls:
            raise InputError("rotation needs walls that keep the gas from the cell's edge: a periodic cell cannot turn")
        return make_rotation(self, rate, precision)

    def ellipticity(self, size: ArrayLike, precision: str) -> Force:
        raise InputError("ellipticity changes a harmonic trap's frequencies, and a flat trap has none: shape its walls")

    def turn(self) -> None:
        return None
