"""Where the theory of a flat trap is stretched."""

import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.caveat import THIN_FOR_THE_RATES, TOO_COLD_FOR_A_FIELD, Caveat, Grade, take_care
from hpcvortex.flat import slab_gas
from hpcvortex.flat.maps import Landscape, Traced
from hpcvortex.flat.outline import Ring
from hpcvortex.flat.slab_gas import LOWEST
from hpcvortex.flat.trap import Trap, condensate_mu, hottest_energy, largest_wavenumber
from hpcvortex.flat.wall import soft_step
from hpcvortex.model.parts import Drive, Gas

_LEAST_TEMPERATURE = 2  # In ħω_z, for rates that assume a thermal cloud in 3-D.
_SHARPEST = 1.0  # A wall's width, in 1/k at the cutoff. Its spectrum at 2k is then 14% of a sharp one's.
_NARROWEST = 4  # The gas's width, in healing lengths or in widths of a wall's edge.
_LEAST_RATIO = 1.75  # Of the cutoff to the mean field, to resolve a core.
_FEWEST_ATOMS, _MOST_ATOMS = 0.5, 5  # In a mode at the cutoff.


def _cutoff_cure(gas: Gas, energy_nk: float) -> str:
    """A cutoff that brings on none of the warnings below, if there is one."""
    least = LOWEST + 1.02 * _LEAST_RATIO * max(gas.mu - LOWEST, 0)
    for cutoff in (slab_gas.natural_cutoff(gas.mu, gas.temperature, 2), least):
        if cutoff > gas.mu and gas.temperature / slab_gas.gap_at_cutoff(gas.mu, cutoff) > 1.02 * _FEWEST_ATOMS:
            return f"Set [gas] cutoff_nk = {cutoff * energy_nk:.4g}"
    return TOO_COLD_FOR_A_FIELD


def of_gas(gas: Gas, energy_nk: float) -> Iterator[Caveat]:
    if gas.temperature < _LEAST_TEMPERATURE:
        cause = (
            f"k_BT is only {gas.temperature:.2g} ħω_z. The equilibrium holds, but the rates assume a thermal cloud in "
            "3-D, so times and friction are only rough"
        )
        yield take_care("thin trap", cause, THIN_FOR_THE_RATES)
    if gas.cutoff - LOWEST < _LEAST_RATIO * (gas.mu - LOWEST):
        ratio = (gas.cutoff - LOWEST) / (gas.mu - LOWEST)
        cause = f"the cutoff is only {ratio:.2f} times the condensate's mean field, too low to resolve a core well"
        yield take_care("low cutoff", cause, _cutoff_cure(gas, energy_nk))
    occupation = gas.temperature / slab_gas.gap_at_cutoff(gas.mu, gas.cutoff)
    if occupation < _FEWEST_ATOMS:
        cause = f"the modes at the cutoff hold only {occupation:.2g} atoms, which a classical field describes poorly"
        yield take_care("sparse modes", cause, _cutoff_cure(gas, energy_nk))
    elif occupation > _MOST_ATOMS + 0.5:
        cause = f"the modes at the cutoff hold {occupation:.2g} atoms, so the reservoir takes in well-filled modes"
        yield take_care("n_cut", cause, _cutoff_cure(gas, energy_nk))


def _of_thin_walls(trap: Trap, needed: float) -> Iterator[Caveat]:
    """A ring's inner wall, or a line in a map, may be too narrow to reach the height that is needed."""
    outline, width = trap.outline, trap.wall_width
    if isinstance(outline, Ring):
        if trap.wall_height * soft_step(outline.inner_radius - trap.wall_shift, width) < needed:
            cause = "the ring's hole is so narrow that the condensate nearly fills it"
            yield take_care("leaky walls", cause, "Raise inner_radius_um, or lower wall_um")
    elif isinstance(outline, Traced) and outline.has_wall_under(needed):
        thickness_um = 2 * (trap.wall_shift + width) * trap.units.length_um
        cause = "a wall in the map is so thin that the condensate flows through it"
        yield take_care("leaky walls", cause, f"Draw it {thickness_um:.2g} µm thick, or give the map in nK")


def _wall_width(trap: Trap, needed: float) -> float:
    """A map's is that of a wall of the needed height which is as steep as its steepest place under that height."""
    if not isinstance(trap.outline, Landscape) or trap.wall_width:
        return trap.wall_width
    heights = np.minimum(trap.outline.heights, needed)
    slopes = [np.abs(heights - np.roll(heights, 1, axis)).max() / trap.outline.pixel_sizes[axis] for axis in (0, 1)]
    return needed / (math.sqrt(2 * math.pi) * max(*slopes, 1e-300))


def _of_width(trap: Trap) -> Iterator[Caveat]:
    """The walls are placed one at a time, as if each had the bulk beside it."""
    outline, um = trap.outline, trap.units.length_um
    width = outline.radius - outline.inner_radius if isinstance(outline, Ring) else 2 * min(outline.half_widths)
    width = 2 * outline.deepest if isinstance(outline, Traced) else width
    healing_length = trap.bulk_mu**-0.5
    if width < (least := _NARROWEST * max(healing_length, trap.wall_width)):
        cause = (
            f"it is {width * um:.2g} µm wide, and the density needs {least * um:.2g} µm to rise from one wall and fall "
            "to the other, so the cloud's width and atoms are not those asked for"
        )
        cure = "lower wall_um" if trap.wall_width > healing_length else "raise the density"
        yield take_care("narrow trap", cause, f"Widen it, or {cure}")


def _of_map(trap: Trap) -> Iterator[Caveat]:
    """A mask of 0 and 1, saved as numbers, is read as 1 nK. Saved as an image, it is nearly black."""
    height_nk, span = trap.wall_height * trap.units.energy_nk, trap.wall_height / trap.map_scale
    if (height_nk < 1.001 or span < 0.1) and trap.wall_height < trap.bulk_mu / 2:
        cause = f"the map is only {height_nk:.2g} nK high, so the gas fills it from edge to edge"
        yield take_care("leaky walls", cause, "Give its numbers in nK, or make an image's walls white")


def of_walls(trap: Trap, gas: Gas, drive: Drive) -> Iterator[Caveat]:
    if not trap.wall_height:
        return
    yield from _of_map(trap) if isinstance(trap.outline, Landscape) else _of_width(trap)
    nk, um, mean_field = trap.units.energy_nk, trap.units.length_um, max(gas.mu - LOWEST, 0)
    centrifugal = drive.rotation**2 * sum(length**2 for length in trap.cell) / 8
    needed = max(hottest_energy(gas.mu, gas.cutoff), 2 * mean_field + centrifugal)
    # A map that the gas fills from edge to edge is a landscape, and its hills need not hold anything.
    holds_gas_in = not trap.is_periodic or trap.wall_height > 2 * mean_field
    if holds_gas_in and trap.wall_height < needed:
        cause = (
            f"they are {trap.wall_height * nk:.3g} nK high, and the field's hottest atoms have {needed * nk:.3g} nK, "
            "so some fly over them"
        )
        grade = Grade.MEANS_NOTHING if trap.wall_height < 1.5 * mean_field + centrifugal else Grade.TAKE_CARE
        yield Caveat("leaky walls", grade, cause, f"Raise the walls to {1.1 * needed * nk:.3g} nK")
    else:
        yield from _of_thin_walls(trap, min(2 * mean_field, 0.9 * trap.wall_height))
    least = _SHARPEST / largest_wavenumber(gas.cutoff)
    # Before a quench the basis is small, but the walls were built for the condensate that is yet to grow.
    awaits_condensate = not mean_field and trap.bulk_mu > 1.001 * condensate_mu(gas.mu, gas.cutoff)
    if _wall_width(trap, needed) < 0.999 * least and not awaits_condensate:
        cause = f"the basis cannot resolve an edge under {least * um:.2g} µm wide, so it acts as a softer one"
        yield take_care("sharp walls", cause, f"Set [trap] wall_um to {1.5 * least * um:.2g}, or raise the cutoff")
