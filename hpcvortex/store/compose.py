"""Laying out a whole results file, with the finished rows of earlier ones. This creates, extends and merges."""

import importlib.metadata
import json
import platform
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import hpcvortex
from hpcvortex.field.basis import Basis
from hpcvortex.model.point import identity, spawn_key
from hpcvortex.store import attributes, disk, layout
from hpcvortex.store.layout import FIELD_DATASETS, Block
from hpcvortex.store.reader import StoredBlock, StoredFile
from hpcvortex.trajectory.record import USABLE, Status

_LAID_OUT = ("row", "time", "frame", "status", "seed", "spawn_key", "numerics", "calibration", "modes", "field_rows")
_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10d}"  # The name by which netCDF knows one.


def _versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba")}
    return {
        "hpcvortex": hpcvortex.__version__,
        "python": platform.python_version(),
        **libraries,
        "h5py": h5py.version.version,
        "hdf5": h5py.version.hdf5_version,
        "machine": platform.machine(),
    }


def _create(group: h5py.Group, name: str, dataset: layout.Dataset, compressed: bool) -> None:
    shape = dataset.shape
    if compressed and np.prod(shape) > 256:
        chunks = (
            (1, min(shape[1], 1 if name == "fields" else 4096), *shape[2:])
            if shape[1:] and name not in _LAID_OUT
            else True
        )
        options: dict[str, Any] = {"chunks": chunks, "compression": "gzip", "shuffle": True}
    else:
        # Contiguous and allocated now: writing a row later touches no structure, so no kill can damage any.
        plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        plist.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        plist.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        options = {"dcpl": plist}
    kind = group.file["complex"] if dataset.dtype == "c8" else dataset.dtype
    created = group.create_dataset(name, shape, kind, track_times=False, **options)
    created.attrs["description"] = dataset.description
    if dataset.units:
        created.attrs["units"] = dataset.units


def _name_axes(group: h5py.Group, datasets: dict[str, layout.Dataset]) -> None:
    for axis, length in {axis: n for dataset in datasets.values() for axis, n in dataset.axes.items()}.items():
        if axis not in datasets:
            group.create_dataset(axis, (length,), "i1", track_times=False)
        group[axis].make_scale(axis if axis in datasets else _NO_COORDINATE.format(length))
    for name, dataset in datasets.items():
        for dimension, axis in zip(group[name].dims, dataset.axes, strict=True):
            if axis != name:
                dimension.attach_scale(group[axis])


def _lay_out(group: h5py.Group, block: Block, compressed: bool) -> None:
    point, datasets = block.point, layout.datasets(block)
    group.attrs.update(attributes.of_point(point), coordinates="frame")
    for name, dataset in datasets.items():
        _create(group, name, dataset, compressed)
    _name_axes(group, datasets)
    group["frame"][:] = np.arange(point.frames)
    group["time"][:] = np.arange(point.frames) * point.frame_interval_s
    if len(block.indices):
        group["row"][:] = np.arange(len(block.indices))
        group["seed"][:] = block.seeds
        group["spawn_key"][:] = np.column_stack(
            [np.tile(spawn_key(point, 0)[:-1], (len(block.seeds), 1)), block.indices]
        )
    if len(block.field_rows):
        group["modes"][:] = Basis(point.frequencies, point.cutoff).modes
        group["field_rows"][:] = block.field_rows
        if point.fields:
            group["field_frames"][:] = np.full(group["field_frames"].shape, -1)


def _copy_row(group: dict[str, h5py.Dataset], block: Block, row: int, source: StoredBlock, old_row: int) -> None:
    group["numerics"][row] = source.numerics[old_row]
    for name, target in group.items():
        if name in _LAID_OUT:
            continue
        if name not in source.group:
            if name not in FIELD_DATASETS and target.dtype.kind == "f":  # A series that is newer than the row.
                target[row, : source.frames[old_row]] = np.nan
        elif name in FIELD_DATASETS:
            places = [np.flatnonzero(b.field_rows == r) for b, r in ((block, row), (source.block, old_row))]
            if all(place.size for place in places):
                values = source.group[name][places[1][0]]
                target[places[0][0], : len(values)] = values
        elif target.ndim == 1:
            target[row] = source.group[name][old_row]
        elif source.frames[old_row]:
            target[row, : source.frames[old_row]] = source.series(name, old_row)


def _fill(group: h5py.Group, block: Block, sources: list[StoredBlock], reopen: bool) -> None:
    """Copy the best stored row of each trajectory: usable before failed, then the longest."""
    best: dict[tuple[int, int], tuple[tuple[bool, int], StoredBlock, int]] = {}
    for source in sorted(sources, key=lambda source: source.point.numerics):
        if source.calibration is not None:
            group["calibration"][:] = source.calibration
        for old_row, key in enumerate(source.block.keys):
            merit = source.status[old_row] in (*USABLE, Status.REOPENED), int(source.frames[old_row])
            if source.status[old_row] != Status.PENDING and (key not in best or merit > best[key][0]):
                best[key] = merit, source, old_row
    status, opened = np.zeros(len(block.indices), np.int8), {name: group[name] for name in layout.datasets(block)}
    for row, key in enumerate(block.keys):
        if key in best:
            (_, frames), source, old_row = best[key]
            _copy_row(opened, block, row, source, old_row)
            status[row] = source.status[old_row]
            if status[row] == Status.REOPENED or reopen and status[row] == Status.RAN_OUT:
                status[row] = Status.REOPENED if frames < block.point.frames else Status.RAN_OUT
    if status.size:
        group["status"][:] = status


def compose(
    path: Path,
    job: dict[str, Any],
    blocks: list[Block],
    sources: Sequence[StoredFile] = (),
    *,
    reopen: bool = False,
    compressed: bool = False,
) -> None:
    """Write `path` afresh, in one atomic step. With `reopen`, rows that a shorter duration cut off go on."""
    versions = [entry for source in sources for entry in source.versions] + [_versions()]
    stored: dict[object, list[StoredBlock]] = {}
    for old in (old for source in sources for old in source.blocks):
        stored.setdefault(identity(old.point), []).append(old)
    size = layout.file_bytes(blocks)
    with disk.replacing(path) as temporary:
        disk.reserve(temporary, 1 if compressed else size)  # A full disk shows here, and not half-way inside HDF5.
        with h5py.File(temporary, "w", libver="earliest", locking=False) as file:
            file.attrs.update(
                format=layout.FORMAT,
                format_version=layout.VERSION,
                units=layout.UNITS,
                job=json.dumps(job),
                versions=json.dumps([v for i, v in enumerate(versions) if v not in versions[:i]]),
            )
            file["complex"] = np.dtype("c8")  # netCDF reads a compound type only if it has a name.
            for number, block in enumerate(blocks):
                group = file.create_group(layout.group_name(number))
                _lay_out(group, block, compressed)
                _fill(group, block, stored.get(identity(block.point), []), reopen)
        disk.reserve(temporary, temporary.stat().st_size)
