"""Condensates at rest."""

import warnings

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field.checks import finite
from hpcvortex.field.modes import Modes


def mu_above_cutoff(basis: Modes, mu: float) -> str:
    """The warning for such a μ."""
    return (
        f"mu = {mu:g} is above the basis's cutoff, {basis.cutoff:g}, so the condensate does not fit in the basis: "
        "raise the cutoff to about twice mu or more"
    )


def ground_state(basis: Modes, *, g: float, mu: float) -> np.ndarray:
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
    start = np.abs(basis.thomas_fermi(1.0, mu)[basis.energies.argmin()]) or 1.0
    # In these units, with g = 1, the field is of size 1 and the modes are about equally stiff.
    scale = start / np.sqrt(basis.energies + mu)
    real = np.isrealobj(basis.functions(0, 0.0))  # Then so are the coefficients of a real ψ.

    def numbers(c: np.ndarray) -> np.ndarray:
        return c.real if real else c.view(float)

    def grand_energy(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        c = scale * (scaled if real else scaled.view(complex))
        linear, cubic = numbers((basis.energies - mu) * c + basis.wall_term(c)), numbers(basis.cubic(c))
        return numbers(c) @ (linear + cubic / 2) / start**2, 2 * scales * (linear + cubic) / start**2

    guess, scales = basis.thomas_fermi(1.0, mu), np.repeat(scale, 1 if real else 2)
    guess[basis.energies.argmin()] = start
    found = minimize(grand_energy, numbers(guess) / scales, jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 0})
    c = scale * (found.x if real else found.x.view(complex)) / np.sqrt(g)
    if basis.has_walls and np.vdot(c, c).real * g < 1e-8 * start**2:
        raise InputError(f"mu = {mu:g} holds no condensate between these walls: raise it, or widen them")
    return np.copysign(1, c[basis.energies.argmin()].real) * c.astype(complex)
