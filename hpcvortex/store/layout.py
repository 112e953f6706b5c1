"""Which datasets a results file has, along which axes, and how large they are."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcvortex.job import codec
from hpcvortex.job.resolve import checked_size
from hpcvortex.model import all_features
from hpcvortex.model.job import Job
from hpcvortex.model.point import CALIBRATED, Point

FORMAT, VERSION = "hpcvortex results", 4
UNITS = "ħ = m = k_B = ω̄ = 1, unless a name ends in its unit; each point's attributes give the size of the units"
REASON_BYTES = 200
FIELD_DATASETS = ("fields", "field_frames")  # They have a row for each of `field_rows`, not for each trajectory.
PLANNED = "planned"  # A point's attribute, for `Block.planned`.
UNMEASURED = "unmeasured"  # A series' attribute: the numerics whose rows lack it, after a merge.
FILE_ATTRIBUTES = {
    "format": f'"{FORMAT}"',
    "format_version": str(VERSION),
    "units": "The convention for units, in words",
    "job": "JSON: the job's keys with their defaults. A scanned value is null, and `scan` lists them. A "
    "merged file has the job of its newest input",
    "versions": "JSON: the libraries that laid the file out",
}
BLOCK_ATTRIBUTES = {  # Those of a point's group that are not the point's own values.
    PLANNED: "JSON: each seed, and its number of trajectories in all parts together. From it a merge knows "
    "that a part is missing",
    "coordinates": "Tells xarray that `frame` is a coordinate",
}
_OWN_AXES = {"row", "time", "word", "calibrated", "field_rows", "slot", "mode", "hold"}


@dataclass(frozen=True)
class Block:
    """One point and its trajectories: row i of each dataset belongs to `seeds[i]` and `indices[i]`."""

    point: Point
    seeds: np.ndarray
    indices: np.ndarray
    planned: tuple[tuple[int, int], ...] = ()  # Each seed, and its number of trajectories in all parts together.

    @property
    def keys(self) -> list[tuple[int, int]]:
        return list(zip(self.seeds.tolist(), self.indices.tolist(), strict=True))

    @property
    def field_rows(self) -> np.ndarray:
        return np.flatnonzero(self.indices < (self.point.output.field_trajectories if self.point.output.fields else 0))

    @property
    def has_fields(self) -> bool:
        return bool(len(self.field_rows) or self.point.output.hold_times_s and self.point.theory.field)


def blocks_for(job: Job, points: list[Point], part: int = 1, parts: int = 1) -> list[Block]:
    def block(point: Point, case: Job) -> Block:
        indices = np.arange(part - 1, case.sweep.trajectories, parts)
        return Block(
            point, np.full(len(indices), case.sweep.seed), indices, ((case.sweep.seed, case.sweep.trajectories),)
        )

    return [block(point, job.case(point.place.scan)) for point in points]


class Dataset(NamedTuple):
    axes: dict[str, int]
    dtype: str
    description: str
    units: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.axes.values())


def group_name(number: int) -> str:
    return f"points/{number:03d}"


def _check_axes(found: dict[str, Dataset]) -> None:
    """A netCDF reader takes the axes of one name for one axis, and would silently cut the longer ones short."""
    lengths: dict[str, int] = {}
    for name, dataset in found.items():
        for axis, length in dataset.axes.items():
            if lengths.setdefault(axis, length) != length or axis in found and list(found[axis].axes) != [axis]:
                raise ValueError(f"the axis {axis!r} of {name} has the name of another axis or dataset: rename it")


def datasets(block: Block) -> dict[str, Dataset]:
    """One that has the name of an axis is that axis's coordinate."""
    point, row, time = block.point, {"row": len(block.indices)}, {"time": block.point.output.frames}
    found = {
        "row": Dataset(row, "i4", "the row's number; there is one row for each trajectory"),
        "time": Dataset(time, "f8", "the frame's time, since the end of thermalising", "s"),
        "frame": Dataset(time, "i4", "the frame's number"),
        "status": Dataset(
            row,
            "i1",
            "0 pending, 1 stopped after its vortex, 2 reached the duration, 3 diverged, 4 raised an "
            "exception, 5 reached a duration that has since been raised",
        ),
        "reason": Dataset(row, f"S{REASON_BYTES}", "why a trajectory diverged, failed or is flagged"),
        "seed": Dataset(
            row, "i8", "the entropy of the numpy.random.SeedSequence that gives the row's Philox4x32-10 key"
        ),
        "spawn_key": Dataset(
            row | {"word": 5},
            "i8",
            "its spawn key: the trap in µHz (for a flat one 0, a hash of its outline, and f_z), the "
            "temperature in fK, and the trajectory's index",
        ),
        "numerics": Dataset(
            row,
            "i1",
            "the format version whose numerics computed the row; it differs from the point's only after a merge",
        ),
        "frames": Dataset(row, "i4", "how many frames of each row are filled"),
    }
    for name, series in all_features.series(point).items():
        if taken := _OWN_AXES.intersection(series.axes):
            raise ValueError(f"the axis {min(taken)!r} of {name} has the name of one of the file's own: rename it")
        found[name] = Dataset({**row, **time, **series.axes}, series.dtype, series.description, series.units)
    for name, single in all_features.equilibrium_series(point).items():
        found[name] = Dataset(row, "f8", single.description, single.units)
    for name, array in codec.arrays(point).items():
        axes = dict(zip((f"{name}_x", f"{name}_y"), array.values.shape, strict=True))
        found[name] = Dataset(axes, "f4", f"the job's {name}, as it was read, indexed [x, y]")
    if point.reservoir.calibrate:
        used = f"{', '.join(CALIBRATED)} as used, in place of the attributes; zero until known"
        found["calibration"] = Dataset({"calibrated": len(CALIBRATED)}, "f8", used)
    modes = {"mode": point.gas.mode_count}
    if block.has_fields:
        found["modes"] = Dataset(
            modes | {"xyz": 3},
            "i2",
            "n_x, n_y, n_z of each coefficient of a field; in a flat trap the first two are signed, and "
            "count waves across the cell",
        )
    if point.output.hold_times_s:
        hold = {"hold": len(point.output.hold_times_s)}
        found["hold"] = Dataset(hold, "f8", "the hold times, since the end of thermalising", "s")
        found["held"] = Dataset(row | hold, "i1", "1 where held_fields or held_paths has been filled")
        if point.theory.field:
            found["held_fields"] = Dataset(row | hold | modes, "c8", "the coefficients c_n at each hold time", "1")
        else:
            places = row | hold | dict(all_features.series(point)["paths"].axes)
            found["held_paths"] = Dataset(places, "f4", "`paths` at exactly each hold time, for point vortices", "ā")
    if len(block.field_rows):
        kept, slots = {"field_rows": len(block.field_rows)}, {"slot": point.output.fields}
        found["field_rows"] = Dataset(kept, "i4", "the rows whose fields are stored")
        found["field_frames"] = Dataset(kept | slots, "i4", "the frame of each field; -1 if unused")
        found["fields"] = Dataset(kept | slots | modes, "c8", "the coefficients c_n", "1")
    _check_axes(found)
    return found


def file_bytes(blocks: list[Block]) -> int:
    """The file's size, with a generous allowance for its structure. Refuses one over the limit."""
    size = 8192 + sum(
        4096 + sum(2048 + math.prod(d.shape) * np.dtype(d.dtype).itemsize for d in datasets(block).values())
        for block in blocks
    )
    return checked_size(size)
