"""What the numerics of format version 3 got wrong in flat traps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hpcvortex.caveat import Caveat, Grade, take_care
from hpcvortex.features.imprint import imprint_of
from hpcvortex.flat import maps
from hpcvortex.flat.geometry import FlatTrap
from hpcvortex.flat.tracing import trace
from hpcvortex.flat.trap import Trap
from hpcvortex.model import timeline
from hpcvortex.model.point import Point

_NEW_FILE = "Run the job again into a new file"
_NOTICEABLE = 0.01  # Of the atoms, or of μ.


def _map(point: Point, trap: Trap) -> Iterator[Caveat]:
    if trap.map is None or trap.map_cell:
        return
    cell, _ = maps.landscape_cell(trap.map, trap.cell, 2 * trap.bulk_mu / trap.map_scale, math.inf, 0)
    faults = []
    if trap.wall_width and trace(trap.map, trap.outline.half_widths):
        faults.append("ended the cloud short of the outline that was drawn")
    if math.prod(cell) < 0.7 * math.prod(trap.cell):
        faults.append("counted the thermal atoms in the map's margin as part of the gas")
    if point.scatter.offset or imprint_of(point).offset and not imprint_of(point).cores:
        faults += ["took the vortex's offset as a share of the whole map"] * (cell != trap.cell)
    if faults:
        yield take_care("old map", f"version 3 {', and '.join(faults)}", _NEW_FILE)


def _beam(point: Point, geometry: FlatTrap) -> Iterator[Caveat]:
    """The equation had every image of the beam, and the estimate of μ had none."""
    trap, (along_x, along_y) = geometry.trap, geometry.trap.cell
    if trap.true_beam:
        return
    true = replace(geometry, trap=replace(trap, true_beam=True))
    x, y = np.ix_(*(np.linspace(-length / 2, length / 2, 64) for length in trap.cell))
    in_gas = trap.outline.depth(x, y) < 1
    for now in timeline.moments(point):
        if (beam := true.trap.beam(now.drive)) is None:
            continue
        images = sum(now.drive.beam(x + i * along_x, y + j * along_y) for i in range(-4, 5) for j in range(-4, 5))
        if (stray := float(((images - beam(x, y)) * in_gas).max()) / trap.bulk_mu) > _NOTICEABLE:
            cause = f"version 3 let an image of the beam through the walls, which reached {stray:.2g} μ in the gas"
            yield Caveat("old beam", Grade.MEANS_NOTHING if stray > 0.5 else Grade.TAKE_CARE, cause, _NEW_FILE)
            return
    start = timeline.start(point)
    counted, held = (own.gas.equilibrium(start.gas, start.drive).atoms(start.gas.mu).total for own in (geometry, true))
    if counted > (1 + _NOTICEABLE) * held:
        cause = (
            f"version 3 left out the part of the beam beyond the cell's edge, and so {1 - held / counted:.0%} of N_T"
        )
        yield take_care("old beam", cause, _NEW_FILE)


def warnings(point: Point) -> list[Caveat]:
    if not isinstance(geometry := point.geometry, FlatTrap):
        return []
    return [*_map(point, geometry.trap), *_beam(point, geometry)]
