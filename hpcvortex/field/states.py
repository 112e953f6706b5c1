"""Condensates at rest."""

import warnings
from collections.abc import Callable

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field import hermite
from hpcvortex.field.basis import Basis, along_axes, extent, from_box, functions_on

Potential = Callable[[np.ndarray, np.ndarray], np.ndarray]


def finite(name: str, value: object) -> float:
    """A user's argument as a float."""
    number = np.asarray(value if np.isscalar(value) or isinstance(value, np.ndarray) else None)
    if number.shape or number.dtype.kind not in "iuf" or not np.isfinite(number):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    return float(number)


def mu_above_cutoff(basis: Basis, mu: float) -> str:
    return (
        f"mu = {mu:g} is above the basis's cutoff, {basis.cutoff:g}, so the condensate does not fit in the basis: "
        "raise the cutoff to about twice mu or more"
    )


def thomas_fermi(basis: Basis, g: float, mu: float, barrier: Potential | None = None) -> np.ndarray:
    """The projection of √((μ − V)/g), where V is the trap plus `barrier(x, y)`; zero if μ ≤ 0."""
    rules = [hermite.quadrature(m + 8, w, factors=2) for m, w in zip(extent(basis), basis.frequencies, strict=True)]
    x, y, z = np.ix_(*(nodes for nodes, _ in rules))
    potential = sum((w * r) ** 2 / 2 for w, r in zip(basis.frequencies, (x, y, z), strict=True))
    if barrier is not None:
        potential = potential + barrier(x, y)
    projectors = [(functions_on(basis, axis, nodes) * weights).T for axis, (nodes, weights) in enumerate(rules)]
    return from_box(basis, along_axes(np.sqrt(np.maximum(mu - potential, 0) / g), projectors)).astype(complex)


def ground_state(basis: Basis, *, g: float, mu: float) -> np.ndarray:
    """The condensate at rest with chemical potential `mu`, in oscillator units: (ε_n − μ) c_n + g G_n = 0.

    It is the field of least K = H − μN in this basis, and its ψ is real. Σ |c_n|² is its number of atoms.
    """
    from scipy.optimize import minimize  # Half a second to import, which no trajectory needs.

    g, mu, lowest = finite("g", g), finite("mu", mu), basis.energies.min()
    if g <= 0:
        raise InputError(f"g must be positive, not {g:g}: without repulsion no atom number belongs to a given mu")
    if mu <= lowest:
        raise InputError(f"mu = {mu:g} holds no condensate: it must be above the lowest mode, at {lowest:.6g}")
    if mu > basis.cutoff:
        warnings.warn(mu_above_cutoff(basis, mu), stacklevel=2)
    start = np.abs(thomas_fermi(basis, 1.0, mu)[basis.energies.argmin()]) or 1.0
    # In these units, with g = 1, the field is of size 1 and the modes are about equally stiff.
    scale = start / np.sqrt(basis.energies + mu)

    def grand_energy(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        c = scale * scaled
        linear, cubic = (basis.energies - mu) * c, basis.cubic(c).real
        return c @ (linear + cubic / 2) / start**2, 2 * scale * (linear + cubic) / start**2

    guess = thomas_fermi(basis, 1.0, mu).real
    guess[basis.energies.argmin()] = start
    found = minimize(grand_energy, guess / scale, jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 0})
    c = scale * found.x / np.sqrt(g)
    return np.copysign(1, c[basis.energies.argmin()]) * c.astype(complex)
