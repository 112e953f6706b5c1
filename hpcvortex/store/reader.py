"""Reading a results file, also while a sweep writes to it."""

import contextlib
import dataclasses
import json
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.job import codec
from hpcvortex.legacy import version1
from hpcvortex.model import all_features
from hpcvortex.model.point import Point, with_calibration
from hpcvortex.store import attributes, hdf5
from hpcvortex.store.layout import FORMAT, PLANNED, UNMEASURED, VERSION, Block, group_name
from hpcvortex.stored import StoredArray

BUFFER_BYTES = 4096  # Python's own choice is the file system's block, up to 4 MiB, for each of HDF5's small reads.


def _planned(job: Mapping[str, Any], point: Point, seeds: np.ndarray, indices: np.ndarray, merged: bool) -> Any:
    """For files older than the attribute. A merged one has the job of only one input, so its rows must tell."""
    if merged:
        return [(seed, int(indices[seeds == seed].max()) + 1) for seed in np.unique(seeds).tolist()]
    scanned = dict(point.place.scan)
    return [[int(scanned.get(f"sweep.{name}", job[name])) for name in ("seed", "trajectories")]]


class StoredBlock:
    """One point's group. `status` is read once, so the rows that it calls finished are whole."""

    def __init__(self, group: h5py.Group, path: Path, job: Mapping[str, Any], version: int) -> None:
        self.group, self.path, self._datasets = group, path, dict[str, h5py.Dataset]()
        self._measured: dict[int, list[str]] = {}
        values = (version1.missing_attributes(job) if version == 1 else {}) | hdf5.read_attributes(group)
        mu_given = job.get("mu_nk") is not None or "gas.mu_nk" in job.get("scan", ())  # Older points do not say.
        values |= {name: StoredArray(group[name][()]) for name in codec.names_of_arrays(values) if name in group}
        point = attributes.point_from({"mu_given": mu_given} | values)
        self.status, self.frames = hdf5.read_whole(group, "status", "i1"), hdf5.read_whole(group, "frames", "i4")
        self.numerics = hdf5.read_whole(group, "numerics", "i1") if version > 1 else np.ones_like(self.status)
        seeds, indices = hdf5.read_whole(group, "seed", "i8"), hdf5.read_whole(group, "spawn_key", "i8")[:, -1]
        if PLANNED in values:
            planned = json.loads(values[PLANNED])
        else:
            planned = _planned(job, point, seeds, indices, self.compressed)
        self.block = Block(point, seeds, indices, tuple((seed, count) for seed, count in planned))
        self.calibration = (
            group["calibration"][:] if point.reservoir.calibrate and group["calibration"][:].any() else None
        )
        self.point = point if self.calibration is None else with_calibration(point, self.calibration)
        self._points = {self.point.numerics.version: self.point}
        self._shots: dict[int, Point] = {}
        self.series_names = list(all_features.series(point))

    def rename(self, variant: str) -> None:
        """Treat it as another variant of its point. The file is not changed."""
        self.point = codec.recoded(self.point, variant=variant)
        self.block = dataclasses.replace(self.block, point=codec.recoded(self.block.point, variant=variant))

    @property
    def compressed(self) -> bool:
        """A merge compresses all that is large, and rows cannot be written into that in place."""
        return hdf5.any_compressed(self.group)

    def _dataset(self, name: str) -> h5py.Dataset:
        if name not in self._datasets:
            self._datasets[name] = hdf5.opened(self.group, name)
        return self._datasets[name]

    def release(self) -> None:
        """Close the datasets, each of which holds a cache. They open again when they are needed."""
        self._datasets.clear()

    @contextlib.contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except (OSError, KeyError, RuntimeError) as error:
            if not self.group.id.valid:
                raise
            raise InputError(
                f"{self.path} is damaged: {name} of the point {self.point.label} cannot be read ({error}). It was "
                "left as it is; copy it again, or merge its parts again"
            ) from None

    def read(self, name: str, where: Any = slice(None)) -> Any:
        with self._reading(name):
            return self._dataset(name)[where]

    def measured(self, row: int) -> list[str]:
        """The series that this row has. A merge can put it among rows of newer numerics, which have more."""
        numerics = int(self.numerics[row])
        if numerics not in self._measured:
            names = [name for name in self.series_names if numerics != 1 or name in version1.SERIES]
            if numerics != self.point.numerics.version:
                with self._reading("a series"):
                    lacking = {name: json.loads(self._dataset(name).attrs.get(UNMEASURED, "[]")) for name in names}
                names = [name for name in names if numerics not in lacking[name]]
            self._measured[numerics] = names
        return self._measured[numerics]

    def with_numerics(self, version: int) -> Point:
        if version not in self._points:
            self._points[version] = codec.recoded(self.point, numerics=version)
        return self._points[version]

    def point_of(self, row: int) -> Point:
        """The point as this row ran it: as its own shot, and with its numerics, which a merge can put among newer."""
        point = self.with_numerics(int(self.numerics[row]))
        if not point.scatter:
            return point
        if row not in self._shots:
            seed, index = int(self.block.seeds[row]), int(self.block.indices[row])
            self._shots[row] = all_features.shot_of(point, seed, index)
        return self._shots[row]

    def series(self, name: str, row: int) -> np.ndarray:
        return self.read(name, (row, slice(self.frames[row])))

    def field_frames(self, row: int) -> np.ndarray:
        """The frames at which this row's field was kept."""
        (places,) = np.nonzero(self.block.field_rows == row)
        frames = self.read("field_frames", places[0]) if places.size else np.empty(0, int)
        return frames[frames >= 0]

    def fields(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        if not len(frames := self.field_frames(row)):
            return frames, np.empty((0, self.point.gas.mode_count), np.complex64)
        return frames, self.read("fields", (np.searchsorted(self.block.field_rows, row), slice(len(frames))))

    def field(self, row: int, place: int) -> np.ndarray:
        """One of `fields`, without reading the others."""
        return self.read("fields", (np.searchsorted(self.block.field_rows, row), place))

    def held(self, row: int) -> dict[float, int]:
        """The hold times in seconds at which this row has a field, each with its place on the axis `hold`."""
        times = self.point.output.hold_times_s
        return {times[place]: place for place in np.flatnonzero(self.read("held", row)).tolist()} if times else {}


class StoredRow(Mapping[str, np.ndarray]):
    """Every `stride`-th frame of the series that one trajectory measured, each read when it is first wanted."""

    def __init__(self, block: StoredBlock, row: int, stride: int = 1) -> None:
        self._block, self._row, self._stride, self._names = block, row, stride, block.measured(row)
        self._read: dict[str, np.ndarray] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._read:
            self._read[name] = self._block.series(name, self._row)[:: self._stride]
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class StoredFile:
    """It is opened as a plain file, so that HDF5 takes no lock and needs none. `only` reads a single point."""

    def __init__(self, path: Path, only: int | None = None) -> None:
        self.path = path
        stack = contextlib.ExitStack()
        self.close = weakref.finalize(self, stack.close)
        try:
            raw = stack.enter_context(open(path, "rb", buffering=BUFFER_BYTES))  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        self.absolute_path = path.resolve()
        try:
            self._read(stack.enter_context(h5py.File(raw, "r")), only)
        except InputError:
            self.close()
            raise
        except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
            self.close()
            problem = (
                "is not an hpcvortex results file"
                if "signature" in str(error)
                else "is truncated; copy it again"
                if "truncated" in str(error)
                else f"is damaged ({error})"
            )
            raise InputError(f"{path} {problem}. It was left as it is") from None

    def _read(self, file: h5py.File, only: int | None) -> None:
        if str(file.attrs.get("format")) != FORMAT:
            raise InputError(f"{self.path} is not an hpcvortex results file. It was left as it is")
        if file.attrs["format_version"] > VERSION:
            raise InputError(
                f"{self.path} has format version {file.attrs['format_version']}, newer than the "
                f"{VERSION} that this hpcvortex reads: upgrade hpcvortex"
            )
        self.job: dict[str, Any] = json.loads(file.attrs["job"])
        self.versions: list[dict[str, str]] = json.loads(file.attrs["versions"])
        self.version = int(file.attrs["format_version"])
        numbers = [number for number in range(len(file["points"])) if only in (None, number)]
        self.blocks = [StoredBlock(file[group_name(n)], self.path, self.job, self.version) for n in numbers]
        self.numbers = dict(zip(self.blocks, numbers, strict=True))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
