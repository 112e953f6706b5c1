"""The gas in a harmonic trap that rotates at Ω about z, and whose ellipticity ε multiplies ω_x,y² by 1 ± ε."""

from collections.abc import Sequence

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.gas.units import Units
from hpcvortex.harmonic import ideal_gas
from hpcvortex.model.parts import Drive, Gas

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def _deformed(frequencies: Sequence[float], drive: Drive) -> np.ndarray:
    return np.sqrt([1 + drive.ellipticity, 1 - drive.ellipticity]) * np.array(frequencies[:2])


def effective_frequencies(frequencies: Sequence[float], drive: Drive) -> tuple[float, ...]:
    """Those that hold a cloud which turns with the frame, against the centrifugal force."""
    return *np.sqrt(_deformed(frequencies, drive) ** 2 - drive.rotation**2).tolist(), frequencies[2]


def lowest_level_share(frequencies: Sequence[float], drive: Drive, units: Units) -> float:
    """The lowest level that the basis leaves out, in the rotating frame, as a share of the cutoff."""
    deformed = _deformed(frequencies, drive)
    if abs(drive.rotation) >= deformed.min():
        raise InputError(
            f"rotation_hz = {drive.rotation * units.rate_hz:.4g} reaches the trap's weakest frequency, "
            f"{deformed.min() * units.rate_hz:.4g} Hz, so the cloud would fly apart: lower it"
        )
    return float(((deformed - abs(drive.rotation)) / frequencies[:2]).min())


def reservoir_atoms(gas: Gas, speed: float) -> float:
    """N_I at Ω/ω = `speed`. The levels at ε are lowered by εdΩ/ω, with d spread as 1 − |d| from −1 to 1."""
    d = (_NODES + 1) / 2
    return sum(
        weight * ideal_gas.atoms_above(gas.mu, share * gas.cutoff, gas.temperature) / share**3
        for sign in (1, -1)
        for weight, share in zip(_WEIGHTS / 2 * (1 - d), 1 + sign * speed * d, strict=True)
    )
