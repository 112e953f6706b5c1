"""Reading a results file, also while a sweep writes to it."""

import contextlib
import functools
import json
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.model.feature import all_series
from hpcvortex.model.point import with_calibration
from hpcvortex.store import attributes, version1
from hpcvortex.store.layout import FORMAT, VERSION, Block, group_name


class StoredBlock:
    """One point's group. `status` is read once, so the rows that it calls finished are whole."""

    def __init__(self, group: h5py.Group, missing: dict[str, Any]) -> None:
        self.group = group
        point = attributes.point_from({**missing, **group.attrs})
        self.block = Block(point, group["seed"][:], group["spawn_key"][:][:, -1])
        self.status: np.ndarray = group["status"][:]
        self.frames: np.ndarray = group["frames"][:]
        self.numerics: np.ndarray = group["numerics"][:] if "numerics" in group else np.ones_like(self.status)
        self.calibration = group["calibration"][:] if point.calibrate and group["calibration"][:].any() else None
        self.point = point if self.calibration is None else with_calibration(point, self.calibration)
        self.series_names = list(all_series(point))
        self._datasets: dict[str, h5py.Dataset] = {}

    def series(self, name: str, row: int) -> np.ndarray:
        if name not in self._datasets:
            self._datasets[name] = self.group[name]
        return self._datasets[name][row, : self.frames[row]]


class StoredRow(Mapping[str, np.ndarray]):
    """Every `stride`-th frame of the series that one trajectory measured, each read when it is first wanted."""

    def __init__(self, block: StoredBlock, row: int, stride: int = 1) -> None:
        old = block.numerics[row] == 1  # A merge can put it among newer rows.
        self._names = [name for name in block.series_names if not old or name in version1.SERIES]
        self._read = functools.cache(lambda name: block.series(name, row)[::stride])

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._names:
            raise KeyError(name)
        return self._read(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class StoredFile:
    """It is opened as a plain file, so that HDF5 takes no lock and needs none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        stack = contextlib.ExitStack()
        self.close = weakref.finalize(self, stack.close)
        try:
            raw = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        try:
            self._read(stack.enter_context(h5py.File(raw, "r")))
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

    def _read(self, file: h5py.File) -> None:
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
        missing = version1.missing_attributes(self.job) if self.version == 1 else {}
        self.blocks = [StoredBlock(file[group_name(number)], missing) for number in range(len(file["points"]))]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
