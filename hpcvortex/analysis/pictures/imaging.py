"""A stored field as a laboratory would see it: released, joined by its reservoir, and photographed."""

import functools
import math
import warnings
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis.pictures.kept_fields import Kept, state_of_field
from hpcvortex.analysis.point import PointResults
from hpcvortex.errors import InputError
from hpcvortex.flight import axes
from hpcvortex.flight.axes import Axis
from hpcvortex.flight.camera import Camera, Picture, expose
from hpcvortex.flight.hollows import visible_vortices
from hpcvortex.flight.lens import Flight
from hpcvortex.gas.levels import Column
from hpcvortex.model import timeline
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.parts import Drive, Gas
from hpcvortex.model.point import Point

_USUAL_PIXELS, _MOST_PIXELS, _LEAST_PIXELS = 512, 2048, 4  # Along an axis.
_OUTSIDE = 0.002  # The share of the reservoir that may lie beyond the frame, along each axis.
_CHEAP_POINTS = 100_000  # See `Flight`. A column density needs less care than the phase does.
_SMOOTHING = 1.0  # Of the rule for vortices, in 1/k at the cutoff, stretched by the flight.


class Settings(NamedTuple):
    """The options of `hpcvortex image`. Zero stands for one that was not given."""

    flight_s: float
    axis: int
    resolution_um: float
    pixel_um: float
    view_um: float
    cross_section_um2: float
    photons: float
    seed: int

    @property
    def across(self) -> list[int]:
        """The picture's own axes."""
        return [axis for axis in range(3) if axis != self.axis]


class Shot(NamedTuple):
    """The picture's lengths are in µm."""

    picture: Picture
    field_atoms: float
    reservoir_atoms: float
    field_widths_um: tuple[float, ...]  # Root mean squares.
    vortices_um: np.ndarray  # x + iy of those that are visible. None are sought from the side.
    warnings: list[str]


@functools.lru_cache(maxsize=16)
def _reservoir_shape(geometry: Geometry, gas: Gas, drive: Drive, time: float, axis: int) -> Column:
    return geometry.gas.reservoir_column(gas, drive, time, axis)


def _reservoir(now: Point, settings: Settings) -> Column:
    """For one atom, in µm."""
    units = now.geometry.units
    found = _reservoir_shape(now.geometry, now.gas, now.drive, settings.flight_s / units.time_s, settings.axis)
    return _in_um(found, units.length_um)


def _in_um(column: Column, length_um: float) -> Column:
    return Column(column.first * length_um, column.second * length_um, column.density / length_um**2)


def _scaled(column: Column, factor: float) -> Column:
    return column._replace(density=factor * column.density)


def _profiles(column: Column) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(column.first, column.density.sum(axis=1)), (column.second, column.density.sum(axis=0))]


def _details_um(point: PointResults, settings: Settings) -> list[float]:
    """Along x, y and z: 1/k of the field's shortest wave, stretched as free flight stretches the field."""
    basis, units = point.basis, point.definition.geometry.units
    time = settings.flight_s / units.time_s
    found = []
    for axis, endless in enumerate(basis.endless_axes):
        k = axes.cutoff_wavenumber(basis) if axes.cell_length(basis, axis) else math.sqrt(2 * basis.cutoff)
        found.append(units.length_um * math.hypot(1 / k, 0 if endless else time / basis.half_widths[axis]))
    return found


def _half_views_um(point: PointResults, settings: Settings) -> np.ndarray:
    """What holds the whole gas at any stage. It does not depend on the fields, so all shots share their pixels."""
    basis, units = point.basis, point.definition.geometry.units
    time, found = settings.flight_s / units.time_s, []
    for now in timeline.moments(point.definition):
        found.append([axes.holding(*profile, _OUTSIDE) for profile in _profiles(_reservoir(now, settings))])
        speed = math.sqrt(2 * (now.gas.cutoff + max(now.gas.mu, 0)))
        found.append(list(units.length_um * np.hypot(1.1 * basis.half_widths[settings.across], speed * time)))
    return np.max(found, axis=0)


def camera_for(point: PointResults, settings: Settings) -> Camera:
    """Its lengths are in µm. Along an axis in which the gas repeats, a whole number of pixels fill the cell."""
    basis, units = point.basis, point.definition.geometry.units
    if settings.flight_s / units.time_s > 1e6:
        raise InputError(f"--flight-s {settings.flight_s:g} is far too long for this trap: the unit is seconds")
    first, second = (basis.endless_axes[axis] for axis in settings.across)
    views = np.full(2, settings.view_um) if settings.view_um else 2 * _half_views_um(point, settings)
    views = np.where([first, second], 2 * units.length_um * basis.half_widths[settings.across], views)
    detail = min(_details_um(point, settings)[axis] for axis in settings.across)
    pixel = settings.pixel_um or max(min(detail, views.min() / 32), views.max() / _USUAL_PIXELS)
    counts = np.ceil(views / pixel - 1e-9)
    if counts.max() > _MOST_PIXELS or counts.max() < _LEAST_PIXELS:
        raise InputError(
            f"pixels of {pixel:.3g} µm make a picture of {counts[0]:.0f} × {counts[1]:.0f}, but it must be from "
            f"{_LEAST_PIXELS} to {_MOST_PIXELS} across. The view is {views[0]:.3g} × {views[1]:.3g} µm: change "
            "--pixel-um or --view-um"
        )
    if settings.resolution_um > views.max():
        raise InputError(
            f"--resolution-um {settings.resolution_um:g} is wider than the whole view, {views.max():.3g} µm"
        )
    pixels = []
    for view, count, endless in zip(views, counts, (first, second), strict=True):
        fitting = max(round(view / pixel), 1)
        pixels.append(Axis(fitting, view / fitting) if endless else Axis(int(count), pixel))
    optics = settings.resolution_um, settings.cross_section_um2, settings.photons
    return Camera((pixels[0], pixels[1]), (first, second), detail, *optics)


def take(point: PointResults, number: int, settings: Settings, camera: Camera, kept: Kept) -> Shot:
    """Its noise depends on the seed, the point's number, the row and the time, and on nothing else."""
    now = state_of_field(point, kept.row, kept.time_s)
    units = now.geometry.units
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            flight = Flight(point.basis, kept.field(point).astype(np.complex64), now.gas.g, _CHEAP_POINTS)
            flight.fly(settings.flight_s / units.time_s)
        except InputError as error:
            raise InputError(f"point {number}, row {kept.row} at {kept.time_s:g} s: {error}") from None
    (first, second), density = flight.column_density(settings.axis)
    field = _in_um(Column(first.points, second.points, density), units.length_um)
    reservoir_atoms = now.geometry.gas.reservoir_atoms(now.gas, now.drive.rotation)
    seed = np.random.SeedSequence(settings.seed, spawn_key=(number, kept.row, round(1e9 * kept.time_s)))
    picture = expose(camera, [field, _scaled(_reservoir(now, settings), reservoir_atoms)], np.random.default_rng(seed))
    found = np.empty(0, complex)
    if settings.axis == 2:
        found = visible_vortices(camera, picture, _SMOOTHING * math.sqrt(math.prod(_details_um(point, settings)[:2])))
    widths = tuple(math.sqrt(profile @ x**2 / (profile.sum() or 1)) for x, profile in _profiles(field))
    of_the_flight = [str(one.message) for one in caught if one.category is UserWarning]
    return Shot(picture, flight.atoms, reservoir_atoms, widths, found, of_the_flight)
