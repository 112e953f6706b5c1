"""A potential in the plane that is given as pixels."""

import numpy as np

from hpcvortex.stored import StoredArray

Frame = tuple[float, ...]  # The potential of a pixel whose value is 1, the full widths along x and y, and the centre.


def potential(pixels: StoredArray, frame: Frame, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Linear between the pixels' middles. Beyond the map it keeps the value of the nearest edge."""
    from scipy import ndimage

    x, y = np.broadcast_arrays(x, y)
    places = [
        ((r - middle) / width + 0.5) * count - 0.5
        for r, width, middle, count in zip((x, y), frame[1:3], frame[3:], pixels.values.shape, strict=True)
    ]
    found = ndimage.map_coordinates(pixels.values, np.nan_to_num(places).reshape(2, -1), float, 1, "nearest")
    return frame[0] * found.reshape(x.shape) + 0 * x
