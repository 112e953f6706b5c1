"""Reading a user's own trap: an array, a .npy file, a table of numbers or a grey image."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.flat.map_image import greys
from hpcvortex.model.values import Mistake
from hpcvortex.stored import StoredArray
from hpcvortex.tables.grid import LARGEST, read_grid
from hpcvortex.tables.text import MOST_BYTES

FEWEST_PIXELS, MOST_PIXELS = 4, 2048  # Along each side.
_TABLES = (".csv", ".tsv", ".txt", ".dat")
_IMAGES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".gif", ".pgm", ".pbm")


@dataclass(frozen=True)
class Map:
    """Pixels as [x, y]. An image's run from 0 for black to 1 for white, and any other's are in nK."""

    pixels: StoredArray
    is_image: bool

    @property
    def digest(self) -> str:
        return f"{'image' if self.is_image else 'array'} {self.pixels.digest}"


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or not all(FEWEST_PIXELS <= n <= MOST_PIXELS for n in shape):
        raise Mistake(
            f"must have {FEWEST_PIXELS} to {MOST_PIXELS} pixels along each of two sides, not the shape {shape}. "
            "Resample it: the basis resolves nothing under about a healing length"
        )


def _as_seen(rows: np.ndarray) -> np.ndarray:
    """From a picture's rows, top first, to [x, y] with y upward."""
    return rows[::-1].T


def _image(path: Path) -> np.ndarray:
    from PIL import Image, UnidentifiedImageError  # It comes with Matplotlib.

    try:
        # Given a name, Pillow maps an uncompressed TIFF into memory, and scrambles one whose tag turns it.
        with open(path, "rb") as file, Image.open(file) as stored:
            _check_shape(stored.size)
            return _as_seen(greys(path, stored))
    except UnidentifiedImageError:
        raise Mistake(f"{path} is damaged, or of a kind that cannot be read: save it as a grey .png") from None


def _are_coordinates(edge: np.ndarray, second: np.ndarray, third: np.ndarray) -> bool:
    """Whether a table's outermost line rises or falls evenly, in a way that the next two do not explain."""
    step = (edge[-1] - edge[0]) / (len(edge) - 1)
    if not (np.abs(np.diff(edge) - step) < abs(step) / 2).all():
        return False
    goes_on_smoothly = np.abs(edge - 2 * second + third).max() < np.ptp(edge) / 4
    shares_a_tilt = abs(np.median(np.diff(second)) / step - 1) < 0.1 and edge.max() >= second.mean()
    is_a_wall = (edge >= second).all() and edge.min() > 2 * abs(step)
    return not (goes_on_smoothly or shares_a_tilt or is_a_wall)


def _check_unlabelled(path: Path, table: np.ndarray) -> None:
    """Coordinates, or pandas's numbers of the rows and the columns, would pass for a trench along an edge."""
    edges = {"first row": table, "first column": table.T, "last row": table[::-1], "last column": table.T[::-1]}
    for (name, lines), no_corner in itertools.product(edges.items(), (slice(1, None), slice(-1))):
        if _are_coordinates(edge := lines[0, no_corner], *lines[1:3, no_corner]):
            raise Mistake(
                f"{path} runs evenly from {edge[0]:g} to {edge[-1]:g} in its {name}, which looks like "
                "coordinates or labels: remove them, and give the widths as size_um. In pandas, save it with "
                "header=False and index=False"
            )


def _table(path: Path) -> np.ndarray:
    try:
        table = read_grid(path)
    except InputError as error:
        raise Mistake(str(error)) from None
    _check_shape(table.T.shape)
    _check_unlabelled(path, table)
    return _as_seen(table)


def _file(path: Path) -> np.ndarray:
    readers = {".npy": np.load} | dict.fromkeys(_TABLES, _table) | dict.fromkeys(_IMAGES, _image)
    if (reader := readers.get(path.suffix.lower())) is None:
        raise Mistake(f"{path} must be a .npy file, a .csv table or a grey image such as .png")
    try:
        if path.stat().st_size > MOST_BYTES:
            raise Mistake(f"{path} is over the limit of {MOST_BYTES // 10**6} MB")
        return np.asarray(reader(path))  # type: ignore[operator]
    except Mistake:
        raise
    except Exception as error:  # A damaged file can show as almost any error of its reader.
        raise Mistake(f"cannot be read from {path}: {getattr(error, 'strerror', None) or error}") from None


def read_map(given: Any) -> Map:
    """`given` is a file's path, or rows of numbers in nK."""
    path = Path(given).expanduser() if isinstance(given, str) else None
    try:
        values = _file(path) if path else np.array(given)
    except Mistake:
        raise
    except ValueError:
        raise Mistake("must be a file's name, or rows of numbers that are equally long") from None
    _check_shape(values.shape)
    if values.dtype.kind not in "biuf":
        raise Mistake("must hold only finite real numbers")
    if not (finite := np.abs(values, dtype=float) < LARGEST).all():
        x, y = np.argwhere(~finite)[0]
        raise Mistake(f"must hold only finite real numbers, but has {values[x, y]} at [{x}, {y}]")
    if values.min() == values.max() != 0:
        raise Mistake("holds no gas: it is a wall everywhere. Make it dark, or zero, where the atoms are")
    is_image = values.dtype == bool or path is not None and path.suffix.lower() in _IMAGES
    return Map(StoredArray(values), is_image)
