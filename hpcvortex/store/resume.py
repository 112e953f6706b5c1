"""Bringing a results file into line with a job: create it, carry on with it, extend it, or refuse."""

import dataclasses
import glob
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.job import codec
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import full_name, usual_rates
from hpcvortex.model.job import BY_THEORY, Job
from hpcvortex.model.point import Point
from hpcvortex.model.record import Status
from hpcvortex.store import attributes, disk
from hpcvortex.store.checkpoints import Checkpoints
from hpcvortex.store.compose import compose
from hpcvortex.store.layout import VERSION, Block
from hpcvortex.store.reader import StoredBlock, StoredFile
from hpcvortex.store.sameness import alike, differences, place

_FIXED: dict[str, Callable[[Point], Any]] = {  # The lists of a job that may not grow.
    "frequencies_hz": lambda point: getattr(point.geometry, "trap_hz", ()),
    "theories": lambda point: point.place.theory,
}


def _losses(old: StoredBlock, new: Block | None) -> list[str]:
    """What would be lost of one stored point. An extension can be taken back for as long as that loses nothing."""
    filled = ~np.isin(old.status, (Status.PENDING, Status.FAILED))
    if new is None:
        left_out = f"it holds the point {old.point.label}, which the job's temperatures or [scan] leave out"
        return [left_out] if filled.any() else []
    if set(old.block.seeds.tolist()) - set(new.seeds.tolist()):
        return [
            f"{full_name('seed')} is {old.block.seeds[0]} there; run another seed into another file and merge the two"
        ]
    found = []
    if dropped := np.setdiff1d(old.block.indices[filled], new.indices).tolist():
        found.append(f"{full_name('trajectories')} is lower than {dropped[-1] + 1}, or --part differs")
    if old.frames[filled].max(initial=0) > new.point.output.frames:
        found.append(f"{full_name('duration_s')} is shorter than a stored trajectory")
    return found


def _refusals(stored: StoredFile, job: Job, blocks: list[Block]) -> list[str]:
    problems = differences(stored.job, attributes.of_job(job), ["size"])
    for key, value_of in _FIXED.items():
        then, now = (sorted({value_of(b.point) for b in side}) for side in (stored.blocks, blocks))
        if not all(any(alike(x, y) for y in other) for one, other in ((then, now), (now, then)) for x in one):
            problems.append(f"{full_name(key)} is {then} there and {now} here")
    wanted = {place(block.point): block for block in blocks}
    return problems or list(
        dict.fromkeys(text for old in stored.blocks for text in _losses(old, wanted.get(place(old.point))))
    )


def _with_older_rates(stored: StoredFile, job: Job, blocks: list[Block]) -> tuple[Job, list[Block]]:
    """A file from before local rates were a default carries on with its own, so that its curves stay of one kind."""
    is_older = any(old.point.numerics.version < 4 for old in stored.blocks)
    if not (is_older and job.gas.rates == BY_THEORY and stored.job.get("rates", "bare") == usual_rates(job)):
        return job, blocks
    job = job.with_value("rates", usual_rates(job))
    points = {place(point): point for point in resolve(job)[0]}
    return job, [dataclasses.replace(block, point=points[place(block.point)]) for block in blocks]


def _with_own_duration(block: Block, job: Job, file: StoredFile, stored: dict[object, StoredBlock]) -> Block:
    """The default duration follows from the gas, so a point whose gas an older release resolved keeps its own."""
    old = stored.get(place(block.point))
    by_default = job.case(block.point.place.scan).run.duration_s is None and file.job["duration_s"] is None
    if old is None or not by_default or old.point.numerics.version == block.point.numerics.version:
        return block
    return dataclasses.replace(block, point=codec.recoded(block.point, frames=old.point.output.frames))


def _continued(block: Block, stored: dict[object, StoredBlock]) -> Block:
    """A stored point keeps its numerics, and its numbers, which another machine's libraries might round differently."""
    old = stored.get(place(block.point))
    return (
        block
        if old is None
        else dataclasses.replace(block, point=codec.recoded(old.block.point, **codec.adjustable(block.point)))
    )


def _ready(old: StoredBlock, block: Block) -> bool:
    cut_short = (old.status == Status.RAN_OUT) & (old.frames < block.point.output.frames)
    same = (old.block.point, old.block.keys, old.block.planned) == (block.point, block.keys, block.planned)
    return same and not cut_short.any() and not old.compressed


def prepare(path: Path, job: Job, blocks: list[Block]) -> None:
    """Afterwards the file has exactly these blocks, and every finished row that it had. The caller holds the lock."""
    with disk.writing(path):
        disk.remove_temporaries(path.parent, glob.escape(path.name))
    if not path.exists():
        compose(path, attributes.of_job(job), blocks)
        return
    with StoredFile(path) as stored:
        job, blocks = _with_older_rates(stored, job, blocks)
        known: dict[object, StoredBlock] = {place(old.point): old for old in stored.blocks}
        blocks = [_with_own_duration(block, job, stored, known) for block in blocks]
        if problems := _refusals(stored, job, blocks):
            raise InputError(
                f"{path} holds a different job: {'; '.join(problems[:6])}. A job may only raise trajectories "
                "or duration_s, lower target_error, or add temperatures, scanned values or cutoff_band. Nothing was "
                "changed; for a new sweep, use -o"
            )
        blocks = [_continued(block, known) for block in blocks]
        if stored.version < VERSION or len(blocks) != len(known) or not all(map(_ready, stored.blocks, blocks)):
            compose(path, attributes.of_job(job), blocks, [stored], reopen=True)
        Checkpoints(path).adopt(point for old in stored.blocks for point in (old.point, old.block.point))
