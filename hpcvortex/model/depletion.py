"""How a point's gas is depleted as time goes on, by one-body and three-body loss together.

Solving for the depleted gas is dear, so it is done only at some *knots* in time, with straight lines between them.
"""

import bisect
import math
from collections.abc import Callable

import numpy as np

from hpcvortex.model import loss, three_body
from hpcvortex.model.point import Point

_KNOTS_IN_A_DECAY, _KNOTS_IN_A_RAMP = 16, 4
_LOST_IN_A_STEP = 0.06  # Of the atoms, while the three-body loss is integrated.


class Depletion:
    """`times` are zero and each stage's end. `before` gives the point at a time, had no atoms been lost."""

    def __init__(self, point: Point, times: list[float], before: Callable[[float], Point]) -> None:
        self._point, self._times, self._before = point, times, before
        self._effects: dict[float, np.ndarray] = {}
        self._steps, self._exponents = [0.0], [0.0]  # Times, and the −ln of what three-body loss has left by each.

    def _stage(self, t: float) -> tuple[float, float, bool]:
        """Its start, its end, and whether it ramps. The time after the last stage counts as one more."""
        number, stages = bisect.bisect_right(self._times, t) - 1, self._point.stages
        ramps = number < len(stages) and any(change.ramps for change in stages[number].changes)
        return self._times[number], [*self._times, math.inf][number + 1], ramps

    def _three_body_rate(self, t: float, exponent: float) -> float:
        left = loss.share_left(self._point, t) * math.exp(-exponent)
        return three_body.rates(loss.depleted(self._before(t), left).point).of_gas + 1e-300

    def _integrate_until(self, t: float) -> None:
        """By the midpoint rule, in steps that do not depend on which times are asked for."""
        while (now := self._steps[-1]) < t:
            (start, end, ramps), exponent = self._stage(now), self._exponents[-1]
            rate, one_body = self._three_body_rate(now, exponent), self._point.reservoir.loss_time or math.inf
            step = min(_LOST_IN_A_STEP / (rate + 1 / one_body), (end - start) / _KNOTS_IN_A_RAMP if ramps else math.inf)
            following = min(now + step, end, loss.duration(self._point))
            middle = self._three_body_rate((now + following) / 2, exponent + rate * (following - now) / 2)
            self._steps.append(following)
            self._exponents.append(exponent + middle * (following - now))

    def share_left(self, t: float) -> float:
        """Of N_T."""
        if not self._point.reservoir.three_body_time:
            return loss.share_left(self._point, t)
        self._integrate_until(t := min(t, loss.duration(self._point)))
        return loss.share_left(self._point, t) * math.exp(-np.interp(t, self._steps, self._exponents))

    def _knots(self, t: float) -> tuple[float, float, float]:
        """The two about t, and when the next span between two begins."""
        (start, end, ramps), over = self._stage(t), loss.duration(self._point)
        if t >= over and not ramps:
            return max(start, over), max(start, over), end
        start, end = (max(start, over), end) if t >= over else (start, min(end, over))
        decays = (end - start) / self._point.reservoir.decay_time if t < over else 0
        count = max(math.ceil(_KNOTS_IN_A_DECAY * decays), _KNOTS_IN_A_RAMP * ramps, 1)
        knot = min(int(count * (t - start) / (end - start)), count - 1)
        first, last = (start + (end - start) * k / count for k in (knot, knot + 1))
        return first, min(last, math.nextafter(end, 0)), max(last, math.nextafter(t, math.inf))

    def knot_count(self, until: float) -> int:
        """About how often a run of this length solves for the depleted gas."""
        count, t = 0, 0.0
        while t < until:
            count, t = count + 1 + (t in self._times), self._knots(t)[2]
        return count * (4 if self._point.reservoir.three_body_time else 1)

    def _effect_at_knot(self, t: float) -> np.ndarray:
        if t not in self._effects:
            before, one_body = self._before(t), self._point.reservoir.loss_time or math.inf
            after, field_rate = loss.depleted(before, self.share_left(t))
            rates = three_body.rates(after) if after.reservoir.three_body else three_body.Rates(0, 0, 0)
            evenly = field_rate * (1 / one_body + rates.of_gas) - rates.of_field
            self._effects[t] = np.array([before.gas.mu - after.gas.mu, evenly])
        return self._effects[t]

    def effect(self, t: float) -> list[float]:
        """By how much μ has fallen, and the share of its atoms that the field loses evenly in unit time.

        Three-body loss takes its own share where the field is dense, so the even one is what is left over.
        """
        first, last, _ = self._knots(t)
        share = (min(t, last) - first) / (last - first or 1)
        return ((1 - share) * self._effect_at_knot(first) + share * self._effect_at_knot(last)).tolist()
