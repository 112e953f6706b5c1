"""Filling a newly laid out point with the rows that other files hold of it."""

import json
import zlib
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import h5py
import numpy as np

from hpcvortex.model import all_features
from hpcvortex.model.record import USABLE, Status
from hpcvortex.store.layout import UNMEASURED, Block
from hpcvortex.store.reader import StoredBlock

_SINGLE_VALUES = ("reason", "frames")


class _Copy(NamedTuple):
    """One file's row of a trajectory."""

    source: StoredBlock
    row: int

    @property
    def status(self) -> int:
        return int(self.source.status[self.row])

    @property
    def frames(self) -> int:
        return int(self.source.frames[self.row])

    @property
    def numerics(self) -> int:
        return int(self.source.numerics[self.row])

    @property
    def signature(self) -> bytes:
        """It tells apart two runs of one seed, which other machines or numerics take along other paths."""
        name = "atoms" if self.source.point.theory.field else self.source.series_names[0]
        return self.source.series(name, self.row).tobytes()


def _merit(copy: _Copy) -> tuple[int, ...]:
    """Usable before failed, then the newest numerics, the one that has come furthest, and the most fields.

    A checksum settles the rest. It knows neither the order of the files nor which life was longer.
    """
    stopped = copy.status == Status.STOPPED
    return (
        copy.status in (*USABLE, Status.REOPENED),
        copy.numerics,
        stopped,
        0 if stopped else copy.frames,
        -copy.status,
        len(copy.source.field_frames(copy.row)),
        zlib.crc32(copy.signature + copy.source.read("reason", copy.row)),
    )


def _copy_fields(targets: dict[str, h5py.Dataset], place: int, best: _Copy, copies: list[_Copy]) -> None:
    """From whichever copy of the same path kept the most, since the best may come from an archive without any."""
    same_path = [copy for copy in copies if copy is best or best.signature.startswith(copy.signature)]
    kept = {copy: copy.source.field_frames(copy.row).tolist() for copy in same_path if copy.frames}
    if any(kept.values()):
        donor = max(kept, key=lambda copy: (len(kept[copy]), kept[copy]))
        frames, fields = donor.source.fields(donor.row)
        targets["field_frames"][place, : len(frames)] = frames
        targets["fields"][place, : len(frames)] = fields


def _copy_held(group: h5py.Group, times: tuple[float, ...], row: int, best: _Copy, copies: list[_Copy]) -> None:
    """From every copy of the same path, since hold times do not change a trajectory."""
    found: dict[float, tuple[_Copy, int]] = {}
    for copy in (*copies, best):
        if copy is best or copy.frames and _same_path(copy, best):
            found |= {time: (copy, place) for time, place in copy.source.held(copy.row).items()}
    name = "held_fields" if best.source.point.theory.field else "held_paths"
    for place, time in enumerate(times):
        if time in found:
            donor, old_place = found[time]
            group[name][row, place] = donor.source.read(name, (donor.row, old_place))
    group["held"][row] = [time in found for time in times]


def _same_path(first: _Copy, second: _Copy) -> bool:
    one, other = first.signature, second.signature
    return one.startswith(other) or other.startswith(one)


def _copy_series(target: h5py.Dataset, name: str, chosen: dict[int, _Copy], check: Callable[[], None]) -> None:
    unmeasured = set()
    for row, copy in chosen.items():
        if copy.frames and name in copy.source.measured(copy.row):
            target[row, : copy.frames] = copy.source.series(name, copy.row)
        elif copy.frames:
            unmeasured.add(copy.numerics)
            target[row, : copy.frames] = np.nan if target.dtype.kind == "f" else 0
        check()
    if unmeasured:
        target.attrs[UNMEASURED] = json.dumps(sorted(unmeasured))


def _status(copy: _Copy, frames: int, reopen: bool) -> int:
    if copy.status == Status.REOPENED or reopen and copy.status == Status.RAN_OUT:
        return Status.REOPENED if copy.frames < frames else Status.RAN_OUT
    return copy.status


def fill(group: h5py.Group, block: Block, sources: list[StoredBlock], reopen: bool, check: Callable[[], None]) -> None:
    """Copy the best stored row of each trajectory, whatever the sources' order. `check` raises on a full disk."""
    if known := [(s.point.numerics.version, s.calibration.tolist()) for s in sources if s.calibration is not None]:
        group["calibration"][:] = max(known)[1]
    by_key = defaultdict(list)
    for source in sources:
        for old_row, key in enumerate(source.block.keys):
            if source.status[old_row] != Status.PENDING:
                by_key[key].append(_Copy(source, old_row))
    copies = {row: by_key[key] for row, key in enumerate(block.keys) if key in by_key}
    chosen = {row: max(found, key=_merit) if len(found) > 1 else found[0] for row, found in copies.items()}
    if not chosen:
        return
    singles = *_SINGLE_VALUES, *all_features.equilibrium_series(block.point)
    columns = {name: np.zeros(len(block.seeds), group[name].dtype) for name in ("status", "numerics", *singles)}
    for row, copy in chosen.items():
        columns["status"][row], columns["numerics"][row] = (
            _status(copy, block.point.output.frames, reopen),
            copy.numerics,
        )
        for name in singles:
            columns[name][row] = copy.source.read(name, copy.row)
    for name, values in columns.items():
        group[name][:] = values
    for name in all_features.series(block.point):
        _copy_series(group[name], name, chosen, check)
    if times := block.point.output.hold_times_s:
        for row, best in chosen.items():
            _copy_held(group, times, row, best, copies[row])
            check()
    targets = {name: group[name] for name in ("field_frames", "fields") if name in group}
    for place, row in enumerate(block.field_rows.tolist()):
        if row in chosen:
            _copy_fields(targets, place, chosen[row], copies[row])
            check()
