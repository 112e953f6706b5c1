"""The state of unfinished tasks: one .npz file each, in a folder beside the results."""

import contextlib
import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.job import codec
from hpcvortex.legacy import version1
from hpcvortex.model.point import Point
from hpcvortex.store import disk
from hpcvortex.stored import digest_of

VERSION = 4


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=digest_of).encode()).hexdigest()[:16]


class Checkpoints:
    def __init__(self, results: Path) -> None:
        self.folder = results.with_name(results.name + ".checkpoints")

    def path(self, point: Point, seed: int, index: int) -> Path:
        """Other physics has another name, so it is never picked up. A negative index stands for the calibration."""
        return self.folder / f"{_digest(codec.physics(point))}-{f'{seed}-{index}' if index >= 0 else 'calibration'}.npz"

    def adopt(self, points: Iterable[Point]) -> None:
        """Give these points' version 1 checkpoints their present names. Each rename is atomic, and can be repeated."""
        for point in (point for point in points if point.numerics.version == 1):
            old_name = _digest([codec.encode(point)[name] for name in version1.CHECKPOINT_NAME])
            for old in self.folder.glob(f"{old_name}-*.npz"):
                with disk.writing(old):
                    old.replace(old.with_name(old.name.replace(old_name, _digest(codec.physics(point)))))

    def tidy(self) -> None:
        """Remove half-written files, and the folder if it is empty. Only while no worker runs."""
        with contextlib.suppress(OSError):
            disk.remove_temporaries(self.folder, "*.npz")
            self.folder.rmdir()


def save(path: Path, state: dict[str, np.ndarray]) -> None:
    """The version comes last, so that an archive whose listing breaks off early has none."""
    with disk.writing(path):
        path.parent.mkdir(exist_ok=True)
    with disk.replacing(path) as temporary, open(temporary, "wb") as file:
        np.savez(file, **state, format_version=VERSION)  # type: ignore[arg-type]


def load(path: Path) -> dict[str, np.ndarray] | None:
    """None if there is no checkpoint or it is damaged: starting again gives the same trajectory."""
    try:
        with open(path, "rb") as file, np.load(file) as stored:
            state = dict(stored)
        version = state.pop("format_version")
    except Exception:  # Damage can show as almost any error of the ZIP reader or of NumPy.
        return None
    if version > VERSION:
        raise InputError(f"the checkpoint {path} has format {version}, newer than this hpcvortex reads: upgrade it")
    return state
