"""A scanned job key as a figure names it: a quantity and its unit."""

from dataclasses import replace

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


def title(point: Point) -> str:
    """The point's label, with its scanned keys in words."""
    plain = replace(point, place=replace(point.place, scan=()))
    return ", ".join([plain.label, *(with_value(key, value) for key, value in point.place.scan)])
