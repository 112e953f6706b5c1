"""Time in a trajectory: its steps, its frames, the breaks between its stages, and the counters of its noise.

Step n covers the time from n × dt to (n + 1) × dt, and frames fall between steps. A jump is a break in the equation,
and a Runge-Kutta rule that straddles one has no accuracy at all. So a step that holds a break, or lies in a stage too
short for it, is taken in *parts*. How time is divided depends on the clock alone, never on frames or interruptions.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

_HOLDS_PER_RAMP = 128  # At least; and none is longer than a trap period.
_HOLDS_PER_DECAY, _STEPS_PER_DECAY = 64, 16  # At least, in one loss time.
_LONGEST_DECAYING_HOLD = 100.0
_PARTS_PER_STEP = 2**20  # The noise's counters leave room for so many.
_ROUNDING = 1e-9  # A break this near to the end of a step, in steps, lies on it.


class Timing(NamedTuple):
    """What a stepper's steps stand for. Its step n begins at origin + n × its dt, and draws the noise counter + n."""

    origin: float = 0.0
    counter: int = 0
    earliest: float = -math.inf  # The forces never see a time beyond these, which belongs to another stage.
    latest: float = math.inf


PLAIN = Timing()


class Span(NamedTuple):
    """What a clock knows of one stage."""

    end: float
    fewest_steps: int
    reservoir_ramps: bool


class Decay(NamedTuple):
    """What a clock knows of a loss of atoms, which moves the reservoir from time zero until `end`."""

    time: float = 0.0
    end: float = 0.0


class Stretch(NamedTuple):
    """Equal steps under one reservoir: either whole steps, or one part of a step."""

    timing: Timing
    dt: float
    first: int
    steps: int
    reservoir_time: float  # The reservoir is slow, so it is held at its value for this time.
    reached: int | None  # How many of the clock's steps are done after it; None in mid-step.
    whole: bool


@dataclass(frozen=True)
class Clock:
    """Points begun by version 2 have no `ends_on_breaks`: their steps pass over the breaks."""

    dt: float
    steps_per_frame: int
    spans: tuple[Span, ...] = ()
    ends_on_breaks: bool = True
    decay: Decay = Decay()

    def time(self, step: float) -> float:
        return step * self.dt

    def frame_step(self, frame: int) -> int:
        return frame * self.steps_per_frame

    def frame_time(self, frame: int) -> float:
        return self.time(self.frame_step(frame))

    @property
    def frame_interval(self) -> float:
        return self.dt * self.steps_per_frame

    @functools.cached_property
    def _breaks(self) -> list[float]:
        """Zero and each stage's end, in steps, and last infinity."""
        exact = [span.end / self.dt for span in self.spans]
        snap = _ROUNDING if self.ends_on_breaks else 1
        return [0, *(round(x) if abs(x - round(x)) < snap else x for x in exact), math.inf]

    def _stage(self, step: float) -> int:
        """Counted from zero. The time after the last stage counts as one more."""
        return bisect.bisect_right(self._breaks, step) - 1

    @property
    def _decaying_steps(self) -> int:
        return math.ceil(self.decay.end / self.dt)

    def _longest(self, stage: int, step: int) -> float:
        """The longest part that a stage and the loss allow, in steps."""
        longest = self.decay.time / self.dt / _STEPS_PER_DECAY if step < self._decaying_steps else math.inf
        if stage == len(self.spans) or not self.ends_on_breaks:
            return longest
        return min(longest, (self._breaks[stage + 1] - self._breaks[stage]) / self.spans[stage].fewest_steps)

    def _timing(self, stage: int, origin: float = 0.0, counter: int = 0) -> Timing:
        if not self.ends_on_breaks:
            return PLAIN
        earliest = self.spans[stage - 1].end if stage else 0.0
        latest = math.nextafter(self.spans[stage].end, 0) if stage < len(self.spans) else math.inf
        return Timing(origin, counter, earliest, latest)

    def _hold(self, stage: int, step: int) -> tuple[float, float]:
        """The whole steps around this one that share a reservoir: the first, and the first after them."""
        since, until = self._hold_of_stage(stage, step)
        if step >= self._decaying_steps:
            return max(since, self._decaying_steps), until
        length = max(1, int(min(self.decay.time / _HOLDS_PER_DECAY, _LONGEST_DECAYING_HOLD) / self.dt))
        first = step - step % length
        return max(math.ceil(since), first), min(until, first + length, self._decaying_steps)

    def _hold_of_stage(self, stage: int, step: int) -> tuple[float, float]:
        if stage == len(self.spans):
            return self._breaks[stage], math.inf
        start, end = math.ceil(self._breaks[stage]), math.floor(self._breaks[stage + 1])
        if not self.spans[stage].reservoir_ramps:
            return start, end
        length = max(1, int(min((end - start) / _HOLDS_PER_RAMP, 2 * math.pi / self.dt)))
        first = step - (step - start) % length
        return first, min(first + length, end)

    def hold_count(self, duration: float) -> int:
        """About how many different reservoirs a run of this length has."""
        steps, count = math.ceil(duration / self.dt), 0.0
        edges = sorted({min(math.ceil(x), steps) for x in (*self._breaks[:-1], self._decaying_steps, steps)})
        for first, last in itertools.pairwise(edges):
            since, until = self._hold(stage := self._stage(first), first)
            count += 1 + (last - first) / min(max(until - since, 1), self._longest(stage, first), steps)
        return round(count)

    def steps_until(self, t: float) -> float:
        """The time t in steps: a whole number if only rounding parts it from one."""
        exact = t / self.dt
        return round(exact) if abs(exact - round(exact)) < 2 * _ROUNDING * self.steps_per_frame else exact

    def parts(self, step: int, until: float) -> Iterator[Stretch]:
        """What makes up a step as far as `until`, which is in steps and at most step + 1."""
        start, counter = float(step), step * _PARTS_PER_STEP
        while start < until:
            stage = self._stage(start)
            stop = min(self._breaks[stage + 1], until)
            count = max(math.ceil((stop - start) / self._longest(stage, step) - _ROUNDING), 1)
            length = (stop - start) / count
            for k in range(count):
                timing = self._timing(stage, self.time(start + k * length), counter + k)
                middle = min(max(timing.origin + self.time(length) / 2, timing.earliest), timing.latest)
                reached = step + 1 if k == count - 1 and stop == step + 1 else None
                yield Stretch(timing, self.time(length), 0, 1, middle, reached, whole=False)
            start, counter = stop, counter + count

    def stretches(self, first: int, steps: int) -> Iterator[Stretch]:
        """What makes up the steps first … first + steps − 1, in order."""
        step, end = first, first + steps
        while step < end:
            stage = self._stage(step)
            if self._breaks[stage + 1] < step + 1 or self._longest(stage, step) < 1:
                yield from self.parts(step, step + 1)
                step += 1
                continue
            since, until = self._hold(stage, step)
            stop = int(min(until, end))
            yield Stretch(self._timing(stage), self.dt, step, stop - step, self.time((since + until) / 2), stop, True)
            step = stop
