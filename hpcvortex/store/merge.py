"""Joining results files into their union, which depends neither on their order nor on copies among them."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.job import codec
from hpcvortex.model.job import BY_THEORY
from hpcvortex.store import disk, lock
from hpcvortex.store.compose import compose
from hpcvortex.store.layout import Block
from hpcvortex.store.reader import StoredBlock, StoredFile
from hpcvortex.store.rounds import Rounds
from hpcvortex.store.sameness import differences, gas_differences, place

Places = dict[tuple[Any, ...], list[StoredBlock]]
_OLDER = "older release"


def _newest_file(sources: list[StoredFile]) -> StoredFile:
    """Its job has every key that the others have."""
    return max(sources, key=lambda file: (len(file.job), file.version, len(file.blocks), json.dumps(file.job)))


def _newest_part(parts: list[StoredBlock]) -> StoredBlock:
    """Its point has every series."""
    return max(parts, key=lambda part: (part.point.numerics.version, part.calibration is not None, repr(part.point)))


def _check_jobs(sources: list[StoredFile]) -> None:
    newest = _newest_file(sources)
    for source in sources:
        there, here = sorted((newest, source), key=sources.index)
        jobs = [there.job, here.job]
        if source.version < 4 and newest.job.get("rates") == BY_THEORY:  # Points whose rates differ are set apart.
            jobs = [job | {"rates": BY_THEORY} for job in jobs]
        if problems := differences(jobs[0], jobs[1], ("size", "output")):
            raise InputError(f"{here.path} (here) has other physics than {there.path} (there): {'; '.join(problems)}")


def _check_gas(parts: list[StoredBlock]) -> None:
    newest = _newest_part(parts)
    for part in parts:
        if part is not newest and (problems := gas_differences(part.block.point, newest.block.point)):
            raise InputError(
                f"{newest.path} (here) and {part.path} (there) ran different gases for {newest.point.label}: "
                f"{'; '.join(problems)}. Such trajectories cannot be pooled: analyse the files apart"
            )


def _set_apart_older_gases(sources: list[StoredFile]) -> None:
    """Where an older release found another μ for the same job, its rows become a point of their own."""
    for parts in _places(sources).values():
        newest = _newest_part(parts).block.point
        for part in parts:
            if part.point.numerics.version < newest.numerics.version and gas_differences(part.block.point, newest):
                part.rename(_OLDER)


def _places(sources: list[StoredFile]) -> Places:
    """In the order of an input that has them all, and otherwise sorted."""
    found: Places = {}
    orders = [[place(block.point) for block in source.blocks] for source in sources]
    for source, order in zip(sources, orders, strict=True):
        for name, block in zip(order, source.blocks, strict=True):
            found.setdefault(name, []).append(block)
    whole = [order for order in orders if len(set(order)) == len(found)]
    return {name: found[name] for name in min(whole, default=sorted(found))}


def _joined(parts: list[StoredBlock], keep_fields: bool) -> Block:
    ensembles = [set(part.block.keys[: Rounds.of(part).wanted]) for part in parts]
    keys = set().union(*ensembles)
    planned: dict[int, int] = {}
    for part, ensemble in zip(parts, ensembles, strict=True):
        for seed, count in part.block.planned:
            planned[seed] = max(planned.get(seed, 0), len(ensemble) if part.point.output.target_error else count)
    covering = [part for part, ensemble in zip(parts, ensembles, strict=True) if ensemble == keys]
    if not covering or not all(ensembles):  # The rows of a part that is not among the inputs stay pending.
        keys |= {(seed, index) for seed, count in planned.items() for index in range(count)}
    # A target error widens the error of the ensemble that it chose, and of no other.
    target_error = min(
        (part.point.output.target_error for part in covering if part.point.output.target_error), default=0.0
    )
    largest = {
        name: max(getattr(part.point.output, name) for part in parts)
        for name in ("frames", "fields", "field_trajectories")
    }
    tail = all(part.point.output.tail for part in parts)  # One row without it spoils the curves that need it.
    holds = tuple(sorted({time for part in parts for time in part.point.output.hold_times_s}))
    point = codec.recoded(_newest_part(parts).block.point, **largest, target_error=target_error, tail=tail)
    point = codec.recoded(point, hold_times_s=holds) if keep_fields else codec.recoded(point, fields=0, hold_times_s=())
    seeds, indices = np.array(sorted(keys), np.int64).reshape(-1, 2).T
    return Block(point, seeds, indices, tuple(sorted(planned.items())))


def merge(inputs: Sequence[Path], output: Path, keep_fields: bool) -> tuple[int, int]:
    """Write a new, compressed file. Returns the numbers of trajectories that it has and that were duplicates."""
    with contextlib.ExitStack() as stack:
        sources = [stack.enter_context(StoredFile(path)) for path in inputs]
        with disk.writing(output):
            output.parent.mkdir(parents=True, exist_ok=True)
        stack.enter_context(lock.exclusive(output))
        if output.exists():
            raise InputError(f"{output} exists, and merge never overwrites: choose a new file with -o")
        _check_jobs(sources)
        _set_apart_older_gases(sources)
        places = _places(sources)
        for parts in places.values():
            _check_gas(parts)
        blocks = [_joined(parts, keep_fields) for parts in places.values()]
        compose(output, _newest_file(sources).job, blocks, sources, compressed=True)
        repeats = 0
        for block, parts in zip(blocks, places.values(), strict=True):
            kept = set(block.keys)
            given = [key for part in parts for key in part.block.keys if key in kept]
            repeats += len(given) - len(set(given))
        return sum(len(block.seeds) for block in blocks), repeats
