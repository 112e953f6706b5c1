"""The time that a sweep has left, from the pace at which its work has gone down.

The work of a trajectory is only a prediction, since nobody knows how long its vortex will live. So there is no
estimate until enough trajectories have finished to show the true pace, and that pace is steady.
"""

_FEWEST_FINISHED = 3
_SHORTEST_WATCH_S, _LONG_WATCH_S = 15.0, 600.0
_LEAST_SHARE = 0.05  # Of the work. A long watch will do instead.
_STEADY = 1.5  # The most by which the two halves of the watch may differ in pace.
_BETWEEN_NOTES_S = 5.0  # The ranks report no more often.


class TimeLeft:
    def __init__(self, ranks: int, finished: int) -> None:
        self._enough_finished = finished + max(_FEWEST_FINISHED, ranks)
        self._last: tuple[float, int, float] | None = None  # The time, the trajectories wanted and the work left.
        self._watched_s = self._work = 0.0
        self._history = [(0.0, 0.0)]  # Of those two, until the pace is trusted.
        self._trusted = False

    def note(self, elapsed_s: float, finished: int, wanted: int, work_left: float) -> None:
        if self._last is not None:
            before_s, wanted_before, left_before = self._last
            if wanted == wanted_before:  # A new round adds work, and hides what was done meanwhile.
                self._watched_s += elapsed_s - before_s
                self._work += left_before - work_left
        self._last = elapsed_s, wanted, work_left
        if not self._trusted and self._watched_s >= self._history[-1][0] + _BETWEEN_NOTES_S:
            self._history.append((self._watched_s, self._work))
            seen_enough = self._work >= _LEAST_SHARE * (self._work + work_left) or self._watched_s >= _LONG_WATCH_S
            self._trusted = finished >= self._enough_finished and seen_enough and self._steady()

    def _steady(self) -> bool:
        if self._watched_s < _SHORTEST_WATCH_S or len(self._history) < 3:
            return False
        half_s, work = min(self._history[1:-1], key=lambda entry: abs(entry[0] - self._watched_s / 2))
        early, late = work / half_s, (self._work - work) / (self._watched_s - half_s)
        return early > 0 and early / _STEADY <= late <= early * _STEADY

    @property
    def seconds(self) -> float | None:
        """None while it could well be wrong by a factor of two."""
        if not self._trusted or self._last is None or self._work <= 0:
            return None
        return self._last[2] * self._watched_s / self._work
