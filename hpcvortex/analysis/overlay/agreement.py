"""Whether counted shots and a finite ensemble of trajectories can have come from one survival curve.

At each hold time the two shares are compared by the likelihood ratio G², which allows for the size of both samples. One
ensemble serves all hold times, so its errors are correlated, and the sum of G² has no textbook distribution. That is
found by drawing both the shots and the ensemble again, many times, from the shares that they have together.
"""

from typing import NamedTuple

import numpy as np

LEVEL = 0.05  # Counts that come from the model are said to disagree about this often.
REPEATS = 4000
_MOST_AT_ONCE = 2_000_000  # Repeats times hold times, which bounds the memory.
_DEVIATIONS = 1.96  # For 95%.


class Shares(NamedTuple):
    """At each hold time, the share with a vortex and the size of the sample. It is NaN and 0 where it is unknown."""

    share: np.ndarray
    size: np.ndarray

    @property
    def known(self) -> np.ndarray:
        return self.size > 0

    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """Wilson's, at 95%. It has a width also where the share is 0 or 1."""
        pull = _DEVIATIONS**2 / np.maximum(self.size, 1)
        centre = (self.share + pull / 2) / (1 + pull)
        half = np.sqrt(pull * self.share * (1 - self.share) + pull**2 / 4) / (1 + pull)
        return np.clip(centre - half, 0, self.share), np.clip(centre + half, self.share, 1)


def _pooled(first: Shares, second: Shares) -> np.ndarray:
    return (first.share * first.size + second.share * second.size) / (first.size + second.size)


def _likelihood_ratios(first: Shares, second: Shares) -> np.ndarray:
    """G² of each 2 × 2 table."""
    from scipy.special import rel_entr

    pooled = np.clip(_pooled(first, second), 1e-15, 1 - 1e-15)
    total = sum(size * (rel_entr(share, pooled) + rel_entr(1 - share, 1 - pooled)) for share, size in (first, second))
    return np.maximum(2 * total, 0)


def deviations(counted: Shares, predicted: Shares) -> np.ndarray:
    """How far the counts lie above the prediction at each hold time, in the standard errors of both together."""
    return np.sign(counted.share - predicted.share) * np.sqrt(_likelihood_ratios(counted, predicted))


def _ensembles(rng: np.random.Generator, shares: np.ndarray, sizes: np.ndarray, repeats: int) -> np.ndarray:
    """[repeat, time]: shares in ensembles whose trajectories each have one life. A smaller size has the first ones."""
    levels, level_at = np.unique(shares, return_inverse=True)
    between = np.diff(levels, prepend=0, append=1)
    alive, found, drawn = np.zeros((repeats, len(levels))), np.empty((repeats, len(shares))), 0
    for size in np.unique(sizes).tolist():
        alive += rng.multinomial(size - drawn, between, repeats).cumsum(axis=1)[:, :-1]
        found[:, sizes == size], drawn = alive[:, level_at[sizes == size]] / size, size
    return found


def _by_chance(rng: np.random.Generator, counted: Shares, predicted: Shares, repeats: int) -> np.ndarray:
    """The sum of G² in each repeat."""
    pooled = np.clip(_pooled(counted, predicted), 0, 1)
    shots = Shares(rng.binomial(counted.size, pooled, (repeats, len(pooled))) / counted.size, counted.size)
    ensembles = Shares(_ensembles(rng, pooled, predicted.size, repeats), predicted.size)
    return _likelihood_ratios(shots, ensembles).sum(axis=1)


def p_value(counted: Shares, predicted: Shares) -> float:
    """How often chance alone would part the two by as much. NaN if no hold time has a prediction."""
    if not (known := predicted.known).any():
        return np.nan
    counted, predicted = (Shares(share[known], size[known]) for share, size in (counted, predicted))
    rng, batch = np.random.default_rng(0), max(_MOST_AT_ONCE // len(counted.size), 1)
    batches = [min(batch, REPEATS - done) for done in range(0, REPEATS, batch)]
    by_chance = np.concatenate([_by_chance(rng, counted, predicted, repeats) for repeats in batches])
    seen = _likelihood_ratios(counted, predicted).sum()
    return float((1 + (by_chance >= seen - 1e-9).sum()) / (1 + REPEATS))
