"""The greys of an image, as a viewer shows them."""

from pathlib import Path
from typing import Any

import numpy as np

from hpcvortex.model.values import Mistake

_BITS_PER_SAMPLE, _PHOTOMETRIC, _WHITE_IS_ZERO = 258, 262, 0  # Two tags of TIFF, and a value of the second.
_MOST_TINT, _LEAST_OPACITY = 25, 253  # Of 255.


def _deep(path: Path, image: Any, tags: Any) -> np.ndarray:
    """Of over 8 bits. Pillow neither stretches a TIFF's 12 bits to 16, nor inverts these as it does shallower ones."""
    white = 4095 if tags.get(_BITS_PER_SAMPLE) == (12,) else 65535
    levels = np.asarray(image)
    if levels.min() < 0 or levels.max() > white:
        raise Mistake(f"{path} has over 16 bits to a pixel, and so no agreed white: save it with 8 or 16")
    return (white - levels if tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO else levels) / white


def _shallow(path: Path, image: Any) -> np.ndarray:
    *colours, opacity = map(np.asarray, image.convert("RGBA").split())
    if np.ptp(colours, axis=0).max() > _MOST_TINT or opacity.min() < _LEAST_OPACITY:
        raise Mistake(f"{path} has colours or transparency, which stand for no height: save it as a plain grey image")
    return np.asarray(np.sum(colours, axis=0, dtype=np.uint16) / (3 * 255))


def greys(path: Path, stored: Any) -> np.ndarray:
    """Rows from the top, with 0 for black and 1 for white, of the image that Pillow has opened from `path`."""
    from PIL import ImageOps

    image = ImageOps.exif_transpose(stored)  # Viewers turn an image as its tag says.
    if image.mode == "F":
        raise Mistake(f"{path} is an image of floating-point numbers, which has no white: save it as .npy, in nK")
    return _deep(path, image, getattr(stored, "tag_v2", {})) if image.mode.startswith("I") else _shallow(path, image)
