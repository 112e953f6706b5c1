"""The sentences of the methods paragraph about what a job adds to its trap, beyond its first beam."""

from hpcvortex.features.added import Potential
from hpcvortex.features.observed import Observed
from hpcvortex.model.point import Point


def further_beams(p: Point) -> str:
    nk, um = p.geometry.units.energy_nk, p.geometry.units.length_um
    beams = [
        f"beam {number} began {height * nk:.3g} nK high, with a waist of {waist * um:.3g} µm, at ({x * um:.3g}, "
        f"{y * um:.3g}) µm"
        for number, (height, waist, x, y) in enumerate(p.drive.beams, 1)
    ]
    return f"There were {len(beams)} Gaussian beams along z: {'; '.join(beams)}" if p.drive.further_beams else ""


def added_map(p: Point) -> str:
    if (pixels := p.drive.added_map) is None:
        return ""
    units, (scale, along_x, along_y, *_) = p.geometry.units, p.drive.added_map_frame
    low, high = (float(value) * scale * units.energy_nk for value in (pixels.values.min(), pixels.values.max()))
    return (
        f"A map of {along_x * units.length_um:g} by {along_y * units.length_um:g} µm, which ran from {low:.3g} to "
        f"{high:.3g} nK (hash {pixels.digest}), was added to the trap"
    )


def potential(p: Point) -> str:
    if (own := p.find(Potential)) is None:
        return ""
    size = own.height * p.geometry.units.energy_nk
    kind = "time-dependent" if own.varies else "static"
    return f"A {kind} potential of up to {size:.3g} nK in size was added by the function {own.digest}"


def observed(p: Point) -> str:
    return f"Each frame was also measured by {' and '.join(own.digests)}" if (own := p.find(Observed)) else ""


SENTENCES = further_beams, added_map, potential, observed
