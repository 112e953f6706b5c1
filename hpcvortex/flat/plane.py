"""A flat trap as point vortices see it."""

from hpcvortex.errors import InputError
from hpcvortex.flat.maps import Landscape, Traced
from hpcvortex.flat.outline import Cell
from hpcvortex.flat.trap import Trap
from hpcvortex.model.parts import Drive
from hpcvortex.point_vortex.plane import Plane

_SOFT = 2.0  # A wall's width in healing lengths, up to which the gas ends as at a hard wall on the outline.


def _without_beam(trap: Trap) -> Plane:
    outline = trap.outline
    if isinstance(outline, Landscape) or trap.wall_width * trap.bulk_mu**0.5 > _SOFT:
        halves = trap.cell[0] / 2, trap.cell[1] / 2
        return Plane(halves, lambda z: trap.potential(z.real, z.imag), centre=trap.cell_centre)
    if trap.shape == "disc":
        return Plane.disc(outline.half_widths[0])
    floor = outline.floor if isinstance(outline, Traced) and outline.tracing.floor.any() else None
    return Plane(
        outline.half_widths,
        (lambda z: floor(z.real, z.imag)) if floor else None,
        lambda z: outline.depth(z.real, z.imag) < 1,
        outline.centre,
    )


def plane_of(trap: Trap, drive: Drive) -> Plane:
    if isinstance(trap.outline, Cell) and not drive.has_potential:
        return Plane.cell(*trap.cell)
    if trap.is_periodic:
        what = "a beam in a periodic cell" if trap.map is None else "a map whose gas flows through its edge"
        raise InputError(f'point vortices cannot run {what}: give the gas walls all round, or use "spgpe-full"')
    plane = _without_beam(trap)
    return plane.with_beam(lambda z: drive.potential(z.real, z.imag)) if drive.has_potential else plane
