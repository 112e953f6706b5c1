"""`Modes`: all that the rest of the package knows of a basis, whatever its trap. Units have ħ = m = 1.

A mode is a product φ(x) φ(y) φ(z) of one function for each axis, and a field is ψ = Σ c_n φ_n. Its energy is

    H = Σ ε_n |c_n|² + ∫ (W |ψ|² + g |ψ|⁴/2) d³x

where the walls W(x, y) are the part of the trap that the modes do not solve. A harmonic trap has none.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hpcvortex.field.box import along_axes, from_box, to_box

GridShape = tuple[int, ...]  # A fitted grid's points along x, y and z. Empty for the exact grid.
Barrier = Callable[[np.ndarray, np.ndarray], np.ndarray]  # A potential V(x, y), of arrays that broadcast.
OnGrid = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # Of x and y that broadcast, and then an axis z.
Period = tuple[float, float] | None  # The lengths after which x and y repeat, if they do.
Turn = Callable[[np.ndarray, float], np.ndarray]  # (c, θ) → exp(iθL_z) c, the field seen from axes turned by θ.


class Force(Protocol):
    """An extra energy in H. It is a NamedTuple of arrays and numbers, so that the compiled stepper can take it."""

    @staticmethod
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        """Add ∂H/∂c* at the time t to `out`. It is compiled, and called for every slope of every step."""

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        """Its share of H at the time t."""


class Densities(Protocol):
    """Real functions of position, such as a density, held as *spectra*: real arrays of one shape and precision.

    A spectrum holds the coefficients of an orthonormal set, so its sum of squares is ∫ f² d³x.
    """

    shape: tuple[int, ...]

    def weigh(self, weight: OnGrid) -> None:
        """From now on, multiply by this function, which is even in z, both in `cross_spectrum` and in `load`."""

    def cross_spectrum(self, psi: np.ndarray, chi: np.ndarray, out: np.ndarray) -> None:
        """Write the spectrum of Im(ψ* χ) into `out`. This may overwrite the function that was loaded."""

    def kernel_root(self, rate: float) -> Any:
        """R, the symmetric root of the kernel rate/|k|, in the form that `phase` takes."""

    def phase(self, root: Any, spectra: np.ndarray, draws: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
        """Write R (R (shares[1] spectra[0] + shares[2] spectra[1]) − shares[0] draws) into `out`.

        `draws` is a flat float32 array, at least as long as a spectrum.
        """

    def load(self, spectrum: np.ndarray) -> None:
        """Take the function with this spectrum as the f of `multiply`."""

    def multiply(self, psi: np.ndarray) -> np.ndarray:
        """The coefficients of P{f ψ}, where P projects on the modes."""


class Quadrature(NamedTuple):
    """A product grid for ∫ φ_m* V φ_n d³x, where V is smooth on the scale of the shortest wave in the basis."""

    axes: tuple[np.ndarray, ...]  # The points along x, y and z.
    weights: tuple[np.ndarray, ...]
    trap: np.ndarray  # The trap's potential on the grid, without walls, in an array that broadcasts to it.
    fading: float  # The rise of that potential above the cutoff, over which the modes fade by a factor e.

    def field(self, modes: "Modes", c: np.ndarray) -> np.ndarray:
        """ψ on the grid. This and `projected` are plain NumPy, for work that is seldom done."""
        return along_axes(to_box(modes, c), [modes.functions(axis, points) for axis, points in enumerate(self.axes)])

    def projected(self, modes: "Modes", psi: np.ndarray) -> np.ndarray:
        """∫ φ_n* ψ d³x for each mode."""
        tables = [modes.functions(axis, points).conj() * self.weights[axis] for axis, points in enumerate(self.axes)]
        return from_box(modes, along_axes(psi, [table.T for table in tables]))


class ModeSet(Protocol):
    """Which modes there are: those with ε_n ≤ `cutoff`. A field is a complex vector with a coefficient for each."""

    energies: np.ndarray  # ε_n, zero-point energy included.
    modes: np.ndarray  # The quantum numbers along x, y and z, a row for each mode. Those of plane waves have a sign.
    cutoff: float
    threads: int
    axis_modes: tuple[int, ...]  # How many functions each axis has.
    half_widths: np.ndarray  # Along x, y and z, of the box that holds any field: its turning points, or its cell.
    centre: complex = 0j  # Of that box, as x + iy.
    period: Period
    has_walls: bool
    trap_frequency: float  # The unit of slow rates: ω̄, or in a flat trap ω_z.
    fastest_rotation: float  # The Ω at which rotation cancels the energy of the highest modes.

    @property
    def wall_height(self) -> float:
        """The largest |W|."""

    @property
    def endless_axes(self) -> tuple[bool, ...]:
        """Along x, y and z, whether the gas flows through the cell's edge, because nothing holds it back."""

    def functions(self, axis: int, x: ArrayLike, blur: float = 0.0) -> np.ndarray:
        """One axis's φ at the points x, as [quantum number, point]; a negative number counts from the end.

        With `blur` they are convolved with a Gaussian of that standard deviation.
        """

    def to_grid(self, c: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> np.ndarray:
        """ψ on the product of three axes."""

    def project(self, f: Callable[[np.ndarray, np.ndarray, np.ndarray], ArrayLike]) -> np.ndarray:
        """c_n = ∫ φ_n* f d³x."""

    def quadrature(self) -> Quadrature:
        """The grid for a potential that a user gives."""

    def with_cutoff(self, cutoff: float) -> "Modes":
        """The same trap's modes under another cutoff. `field.nested.inner_basis` finds them among these."""


class Integrals(Protocol):
    """What is measured on a field, and the fields that a run starts from, in plain NumPy."""

    def plain_cubic(self, c: np.ndarray) -> np.ndarray:
        """G_n, as `cubic` but far slower, without the compiler."""

    def wall_term(self, c: np.ndarray) -> np.ndarray | float:
        """∫ φ_n* W ψ d³x, which is 0.0 without walls."""

    def mean_field(self, c: np.ndarray, g: float) -> tuple[np.ndarray, float]:
        """The g|ψ|² + W that each mode feels, and the peak of |g| |ψ|²."""

    def angular_momentum(self, c: np.ndarray) -> float:
        """L_z = ∫ ψ* (x p_y − y p_x) ψ d³x."""

    def angular_momentum_gradient(self, c: np.ndarray) -> np.ndarray:
        """∂L_z/∂c*, the operator L_z applied to the field."""

    def centre_and_widths(self, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The atoms' mean (x, y, z), and their rms distances from it. NaN for an empty field."""

    def thomas_fermi(self, g: float, mu: float, barrier: Barrier | None = None) -> np.ndarray:
        """The projection of √((μ − V)/g), where V is the trap, its walls and `barrier`; zero if μ ≤ 0."""

    def imprint(self, c: np.ndarray, cores: np.ndarray, charges: np.ndarray) -> np.ndarray:
        """The field with the phase of straight vortices along z at `cores`, x + iy. `hv.imprint` checks them first."""

    def longest_step(self, mu: float, gamma: float, mean_field: float) -> float:
        """For Dormand-Prince's rule, where the mean field and any potential reach the height `mean_field`."""


class Terms(Protocol):
    """The terms of the equation. Calling any of these loads the compiler."""

    def cubic(self, c: ArrayLike, points: GridShape = ()) -> np.ndarray:
        """G_n = ∫ φ_n* |ψ|²ψ d³x on the grid with these points, in the precision of `c`."""

    def grid_term(self, c: np.ndarray, g: float, points: GridShape = ()) -> np.ndarray:
        """g G_n + ∫ φ_n* W ψ d³x in one pass over that grid. With ε_n c_n it makes ∂H/∂c*."""

    def grid_energy(self, c: np.ndarray, g: float) -> float:
        """∫ (W |ψ|² + g |ψ|⁴/2) d³x on the exact grid, found in the precision of `c`."""
        return float(np.vdot(c.astype(complex), self.grid_term(c, g / 2)).real)

    def transform(self, real: DTypeLike, points: GridShape, g: float) -> Any:
        """That pass in the form that the stepper compiles into itself: a new `field.transform.Transform`."""

    def densities(self, real: DTypeLike, points: GridShape = ()) -> Densities:
        """What energy damping needs of that grid. It owns scratch space."""

    def beam(self, height: ArrayLike, waist: ArrayLike, precision: str, x: ArrayLike = 0, y: ArrayLike = 0) -> Force:
        """V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²). Each number is a constant or a `dynamics.ramp`."""

    def rotation(self, rate: ArrayLike, precision: str) -> Force:
        """−Ω L_z, where Ω is `rate`: a constant or a ramp."""

    def ellipticity(self, size: ArrayLike, precision: str) -> Force:
        """ε (ω_x² x² − ω_y² y²)/2, where ε is `size`. A trap without those frequencies raises InputError."""

    def turn(self) -> Turn | None:
        """The exact turn about z, if the modes and the trap look the same from every angle."""


@runtime_checkable
class Modes(ModeSet, Integrals, Terms, Protocol):
    """A basis, with all three parts."""
