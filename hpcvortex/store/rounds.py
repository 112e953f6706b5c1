"""How many of a point's rows belong to its ensemble.

With a target error the ensemble grows in rounds of consecutive seeds, and each decision waits for its whole round. So
the count follows from the stored lifetimes alone, whatever the ranks and interruptions, and the sweep and the analysis
arrive at the same one. A row that has been run stays in the ensemble, also if the target is loosened later.
"""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from hpcvortex.model import all_features
from hpcvortex.model.point import Point
from hpcvortex.model.record import TO_RUN, USABLE, Status
from hpcvortex.store.reader import StoredBlock, StoredRow
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE

FIRST_ROUND = 10
_SMALLEST_ROUND = 4


def widening(count: int) -> float:
    """An ensemble that stops once its error looks small tends to stop where it looks too small, by this factor.

    With it, one and two errors cover the true mean in 68% and 94 to 95% of simulated ensembles of 10 to 100.
    """
    return 1 + 2 / count


def deciding_lives(point: Point, frames: Mapping[str, np.ndarray]) -> tuple[float, ...]:
    """A trajectory's lives by each rule that must reach the target; none if it is censored.

    A version 1 point keeps the ensemble that it chose, from the mask rule with censored lives counted in.
    """
    follower = all_features.follower(point)
    rules = ("mask",) if point.numerics.version == 1 else ("mask", "escape")
    lives = (
        [all_features.life_of(point, follower, frames, rule, DEFAULT_TOLERANCE) for rule in rules] if follower else []
    )
    return (
        ()
        if point.numerics.version > 1 and any(life.censored for life in lives)
        else tuple(life.frames for life in lives)
    )


class Rounds:
    def __init__(self, rows: int, target_error: float, widened: bool = True, at_least: int = 0) -> None:
        self._target, self._widened, self._finished = target_error, widened, np.zeros(rows, bool)
        self._lives: dict[int, tuple[float, ...]] = {}
        self._round_end, self._at_least = min(rows, FIRST_ROUND) if target_error else rows, at_least

    @property
    def wanted(self) -> int:
        return max(self._round_end, self._at_least)

    @classmethod
    def of(cls, stored: StoredBlock) -> Self:
        point = stored.point
        begun = int(np.flatnonzero(stored.status != Status.PENDING).max(initial=-1)) + 1
        rounds = cls(len(stored.status), point.output.target_error, point.numerics.version > 1, begun)
        if point.output.target_error:
            for row in np.flatnonzero(~np.isin(stored.status, TO_RUN)).tolist():
                rounds.finish(
                    row,
                    deciding_lives(stored.point_of(row), StoredRow(stored, row))
                    if stored.status[row] in USABLE
                    else (),
                )
        return rounds

    def _missing(self) -> int:
        """How many more lives the target needs, judged by those of the rounds so far."""
        lives = np.array([each for row in range(self._round_end) if (each := self._lives[row])], float)
        if self._widened and len(lives) < FIRST_ROUND:
            return self._round_end
        if len(lives) < 2:
            return 0
        spread = lives.std(axis=0, ddof=1) * (widening(len(lives)) if self._widened else 1)
        needed = (spread / np.maximum(self._target * lives.mean(axis=0), 1e-300)).max() ** 2
        return math.ceil(needed) - len(lives)

    def finish(self, row: int, lives: tuple[float, ...]) -> None:
        """Note a row's `deciding_lives`, and raise `wanted` if a complete round falls short."""
        self._finished[row], self._lives[row] = True, lives
        while self._round_end < len(self._finished) and self._finished[: self._round_end].all():
            if (missing := self._missing()) <= 0:
                return
            more = min(max(missing, _SMALLEST_ROUND), self._round_end)
            self._round_end = min(self._round_end + more, len(self._finished))
