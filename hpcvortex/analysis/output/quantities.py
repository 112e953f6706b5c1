"""How a figure names the gas, and a scanned job key: as a quantity and its unit."""

import math
import re

from hpcvortex.gas import species, units
from hpcvortex.model.point import Point

_UNITS = {"_per_um2": "µm⁻²", "_nk": "nK", "_hz": "Hz", "_um": "µm", "_s": "s", "_amu": "u", "_a0": "$a_0$"}
_NAMES = {
    "n_cut": r"$n_\mathrm{cut}$",
    "mu": r"$\mu$",
    "gamma": r"$\Gamma$",
    "scattering_rate": r"$\mathcal{M}$",
    "axial": "axial frequency",
    "rotation": "rotation rate",
    "pair": "pair's separation",
    "offset": "starting offset",
    "x": "$x$",
    "y": "$y$",
    "wall_nk": "walls' height",
    "wall_um": "walls' width",
}
_PREFIXES = {"beam": "beam ", "shots": "scatter of the "}


def _words(key: str) -> tuple[str, str, str]:
    """The name, the unit, and which stage."""
    section, *path = key.removesuffix(".to").split(".")
    number = path.pop(0) if section == "stage" else ""
    if path[0] == "beam":
        section = path.pop(0)
    prefix = _PREFIXES.get(section, "") + (f"{path.pop(0)} " if section == "beam" and path[0].isdigit() else "")
    word, *items = path
    suffix = next((suffix for suffix in _UNITS if word.endswith(suffix)), "")
    stem = word.removesuffix(suffix)
    name = prefix + (_NAMES.get(word) or _NAMES.get(stem) or stem.replace("_", " "))
    return " ".join([name, *items]), _UNITS.get(suffix, ""), f" in stage {number}" * bool(number)


def axis_label(key: str) -> str:
    """Such as "Beam height  (nK)"."""
    name, unit, stage = _words(key)
    return name[0].upper() + name[1:] + stage + f"  ({unit})" * bool(unit)


def with_value(key: str, value: float) -> str:
    """Such as "beam height 30 nK"."""
    name, unit, stage = _words(key)
    return f"{name} {value:.9g} {unit}".rstrip() + stage


def _atom(point: Point) -> str:
    """A point stores no species, but its units hold the mass."""
    own = point.geometry.units
    mass_amu = units.HBAR * own.time_s / (1e-6 * own.length_um) ** 2 / units.ATOMIC_MASS
    for name, (mass, _) in species.SPECIES.items():
        if math.isclose(mass, mass_amu, rel_tol=1e-4):
            return re.sub(r"(\D+)(\d+)", r"$^{\2}$\1", name)
    return f"mass {mass_amu:.4g} u"


def _count(atoms: float) -> str:
    digits, _, power = f"{atoms:.2e}".partition("e")
    return rf"${float(digits):g}{{\times}}10^{{{int(power)}}}$"


def gas(point: Point) -> list[str]:
    """The atom, and how much of it the job asked for, unless a scanned key says that."""
    if {"gas.atoms", "gas.condensate_atoms", "gas.mu_nk"} & dict(point.place.scan).keys():
        return [_atom(point)]
    if point.gas.mu_given:
        return [_atom(point), rf"$\mu$ = {point.gas.mu * point.geometry.units.energy_nk:.4g} nK"]
    if point.gas.condensate_atoms:
        return [_atom(point), f"{_count(point.gas.condensate_atoms)} condensed atoms"]
    return [_atom(point), f"{_count(point.gas.atoms)} atoms"]


def one_phrase(theory: str) -> str:
    """As an item of a list. The comma in the full SPGPE's name would leave the simple one with no name beside it."""
    return theory.replace("SPGPE, full", "full SPGPE").replace("Point vortices", "point vortices")


def title(point: Point) -> str:
    """The gas, the theory, the trap, the temperature and the scanned keys."""
    place = point.place
    words = [*gas(point), one_phrase(point.theory.title), point.geometry.names.label, f"{place.temperature_nk:.4g} nK"]
    return ", ".join(filter(None, [*words, place.variant, *(with_value(key, value) for key, value in place.scan)]))
