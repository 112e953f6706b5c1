"""Evenly spaced fields from a run whose length is not known in advance."""

import numpy as np


def offer(fields: np.ndarray, numbers: np.ndarray, c: np.ndarray, frame: int) -> None:
    """Keep `c` if it is due. `numbers` holds each slot's frame, or −1. When all are full, every other one goes."""
    used = np.count_nonzero(numbers >= 0)
    if frame and (len(numbers) < 2 or frame != used * (numbers[1] if used > 1 else 1)):
        return
    if used == len(numbers):
        used = (used + 1) // 2
        fields[:used], numbers[:used] = fields[::2], numbers[::2]
        fields[used:], numbers[used:] = 0, -1
        if len(numbers) % 2:  # This frame falls between two of the new spacing.
            return
    fields[used], numbers[used] = c, frame
