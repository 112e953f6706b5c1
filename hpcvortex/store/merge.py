"""Joining results files into one."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.model.point import identity
from hpcvortex.store import disk, lock
from hpcvortex.store.compose import compose
from hpcvortex.store.layout import Block
from hpcvortex.store.reader import StoredBlock, StoredFile
from hpcvortex.store.resume import differences
from hpcvortex.store.rounds import Rounds


def _joined(parts: list[StoredBlock], keep_fields: bool) -> Block:
    keys = sorted({key for part in parts for key in part.block.keys[: Rounds.of(part).wanted]})
    largest = {
        name: max(getattr(part.point, name) for part in parts) for name in ("frames", "fields", "field_trajectories")
    }
    newest = max(parts, key=lambda part: (part.point.numerics, part.calibration is not None))  # It has every series.
    target_error = newest.point.target_error if len(parts) == 1 else 0.0  # It widens the error of what it chose.
    point = newest.block.point.changed(**largest, target_error=target_error)
    seeds, indices = np.array(keys, np.int64).reshape(-1, 2).T
    return Block(point if keep_fields else point.changed(fields=0), seeds, indices)


def merge(inputs: Sequence[Path], output: Path, keep_fields: bool) -> tuple[int, int]:
    """Write a new, compressed file. Returns the numbers of trajectories that it has and that were duplicates."""
    with contextlib.ExitStack() as stack:
        sources = [stack.enter_context(StoredFile(path)) for path in inputs]
        with disk.writing(output):
            output.parent.mkdir(parents=True, exist_ok=True)
        stack.enter_context(lock.exclusive(output))
        if output.exists():
            raise InputError(f"{output} exists, and merge never overwrites: choose a new file with -o")
        points: dict[object, list[StoredBlock]] = {}
        for source in sources:
            if problems := differences(sources[0].job, source.job, ("extent", "output")):
                raise InputError(
                    f"{source.path} (here) has other physics than {sources[0].path} (there): {'; '.join(problems)}"
                )
            for block in source.blocks:
                points.setdefault(identity(block.point), []).append(block)
        blocks = [_joined(parts, keep_fields) for parts in points.values()]
        compose(output, max(sources, key=lambda source: source.version).job, blocks, sources, compressed=True)
        rows = sum(len(block.seeds) for block in blocks)
        keys = [(name, key) for name, parts in points.items() for part in parts for key in part.block.keys]
        return rows, len(keys) - len(set(keys))
