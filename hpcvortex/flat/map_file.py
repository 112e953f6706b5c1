"""Reading a user's own trap: an array, a .npy file, a table of numbers or a grey image."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hpcvortex.model.values import Mistake
from hpcvortex.stored import StoredArray

FEWEST_PIXELS, MOST_PIXELS = 4, 2048  # Along each side.
_MOST_BYTES = 200_000_000
_TABLES = (".csv", ".tsv", ".txt", ".dat")
_IMAGES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".gif", ".pgm", ".pbm")
_COMMENT = re.compile(r"#(?!DIV/0!|N/A|NAME\?|NUM!|NULL!|REF!|VALUE!|##+[,;\t])")  # A spreadsheet's errors are none.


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
    from PIL import Image, ImageOps  # It comes with Matplotlib.

    with Image.open(path) as stored:
        _check_shape(stored.size)
        image = ImageOps.exif_transpose(stored)  # Viewers turn an image as its tag says.
        if image.mode.startswith("I"):
            greys = np.asarray(image, float) / 65535
            if greys.min() < 0 or greys.max() > 1:
                raise Mistake(f"{path} has over 16 bits to a pixel, and so no agreed white: save it with 8 or 16")
            return _as_seen(greys)
        if image.mode == "F":
            raise Mistake(f"{path} is an image of floating-point numbers, which has no white: save it as .npy, in nK")
        colours = np.asarray(image.convert("RGBA"), float) / 255
    if np.ptp(colours[..., :3], axis=-1).max() > 0.1 or colours[..., 3].min() < 0.99:
        raise Mistake(f"{path} has colours or transparency, which stand for no height: save it as a plain grey image")
    return _as_seen(colours[..., :3].mean(axis=-1))


def _check_unlabelled(path: Path, table: np.ndarray) -> None:
    """pandas numbers the rows and the columns, and those numbers would pass for a low edge. A slope goes on."""
    for name, lines in (("row", table), ("column", table.T)):
        counts = [bool(line[0] in (0, 1) and (np.diff(line) == 1).all()) for line in lines[:2]]
        if lines.shape[1] >= FEWEST_PIXELS and counts == [True, False] and np.ptp(lines[1] - lines[0]) > 1:
            raise Mistake(
                f"{path} counts {lines[0, 0]:g}, {lines[0, 1]:g}, {lines[0, 2]:g}, … in its first {name}, which looks "
                "like labels: remove them. In pandas, save it with header=False and index=False"
            )


def _table(path: Path) -> np.ndarray:
    """With commas, semicolons, tabs or spaces between the numbers. Beside the last three, a comma is a decimal one."""
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    lines = [(number, _COMMENT.split(line)[0].strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line.strip(',;\t" \x1a') and not line.startswith("sep=")]
    separator = next((mark for mark in ";\t," if any(mark in line for _, line in lines)), r"\s+")
    rows: list[list[float]] = []
    for number, line in lines:
        cells = [cell.strip().strip('"') for cell in re.split(separator, line.rstrip(",;\t"))]
        try:
            rows.append([float(cell.replace(",", ".").replace("−", "-")) for cell in cells])
        except ValueError:
            raise Mistake(
                f"{path} must hold only numbers, with no heading, but line {number} is {line[:40]!r}"
            ) from None
        if len(rows[-1]) != len(rows[0]):
            raise Mistake(f"{path} has {len(rows[0])} numbers in its first row, but {len(rows[-1])} in line {number}")
    if not rows:
        raise Mistake(f"{path} holds no numbers")
    _check_unlabelled(path, table := np.array(rows))
    return _as_seen(table)


def _file(path: Path) -> np.ndarray:
    readers = {".npy": np.load} | dict.fromkeys(_TABLES, _table) | dict.fromkeys(_IMAGES, _image)
    if (reader := readers.get(path.suffix.lower())) is None:
        raise Mistake(f"{path} must be a .npy file, a .csv table or a grey image such as .png")
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise Mistake(f"{path} is over the limit of {_MOST_BYTES // 10**6} MB")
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
    if values.dtype.kind not in "biuf" or not (np.abs(values.astype(float)) < 1e30).all():
        raise Mistake("must hold only finite real numbers")
    if values.min() == values.max() != 0:
        raise Mistake("holds no gas: it is a wall everywhere. Make it dark, or zero, where the atoms are")
    is_image = values.dtype == bool or path is not None and path.suffix.lower() in _IMAGES
    return Map(StoredArray(values), is_image)
