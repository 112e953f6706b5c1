"""Where a user's potential jumps or flashes, found by watching it at many times in each step.

A Runge-Kutta step takes the equation to be a polynomial in time. One that straddles a jump has no order of accuracy,
and can create atoms. So a step over which the potential is no polynomial is cut: at the jump if bisection finds one,
and otherwise in half, until every part is smooth.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_FEWEST_LOOKS, _MOST_LOOKS = 16, 256  # In a step.
_LOOKS_IN_A_CALL = 4096  # A call of few steps can afford to look more closely.
_DEGREE = 5  # The stepper's order.
_HARMLESS_PHASE = 1e-8  # What the potential's misfit, times the step, may always be.
_PLAIN_PHASE = 2e-3  # With no jump, a misfit counts from here on,
_PLAIN_SHARE = 0.005  # or from this share of all that the potential changes during the call.
_RESOLVED_SHARE = 0.003  # A misfit under this share of the change within the step itself is a smooth function's.
_MOST_CUTS = 200  # In one step.


class Span(NamedTuple):
    """A time over which the potential is smooth. The ends lie just inside any jumps."""

    begin: float
    end: float


class TooRough(Exception):
    """No number of cuts makes the potential smooth, as when it is drawn at random in every call."""


@functools.lru_cache(maxsize=8)
def _polynomials(count: int) -> np.ndarray:
    """Orthonormal columns on `count` evenly spaced times."""
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, count), _DEGREE))[0]


def _misfit(samples: np.ndarray) -> float:
    """How far the samples [time, signal] lie from a polynomial in time."""
    changes, polynomials = samples - samples[0], _polynomials(len(samples))
    return float(np.abs(changes - polynomials @ (polynomials.T @ changes)).max())


class _Search:
    def __init__(self, signals: Callable[[float], np.ndarray], whole: Span, steps: int) -> None:
        self._signals = signals
        self._looks = min(max(_LOOKS_IN_A_CALL // steps, _FEWEST_LOOKS), _MOST_LOOKS)
        self._instant = 4 * math.ulp(max(abs(whole.begin), abs(whole.end)))
        self._lowest = self._highest = signals(whole.begin)

    def _watch(self, span: Span) -> tuple[np.ndarray, np.ndarray]:
        times = np.linspace(span.begin, span.end, self._looks + 1)
        return times, np.array([self._signals(t) for t in times.tolist()])

    def suspects(self, step: Span) -> bool:
        """A first look, which also learns how much the potential changes during the call."""
        _, samples = self._watch(step)
        self._lowest = np.minimum(self._lowest, samples.min(axis=0))
        self._highest = np.maximum(self._highest, samples.max(axis=0))
        return _misfit(samples) * (step.end - step.begin) > _HARMLESS_PHASE

    def _jump(self, times: np.ndarray, samples: np.ndarray) -> tuple[float, float] | None:
        """The instants before and after the most abrupt change, unless it melts away under bisection."""
        changes = np.diff(samples, axis=0)
        k = int(np.abs(changes - np.median(changes, axis=0)).max(axis=1).argmax())
        before, after, early, late = float(times[k]), float(times[k + 1]), samples[k], samples[k + 1]
        size = np.abs(late - early).max()
        while after - before > self._instant:
            middle = (before + after) / 2
            value = self._signals(middle)
            if np.abs(value - early).max() > np.abs(late - value).max():
                after, late = middle, value
            else:
                before, early = middle, value
            if np.abs(late - early).max() <= size / 100:
                return None
        return before, after

    def cut(self, span: Span, strict: bool) -> tuple[float, float] | None:
        """Where the first part ends and the second begins; None for a smooth span.

        Unless it is `strict`, a mild corner such as the end of a ramp passes for smooth.
        """
        times, samples = self._watch(span)
        misfit, length = _misfit(samples), span.end - span.begin
        if misfit * length <= _HARMLESS_PHASE:
            return None
        if jump := self._jump(times, samples):
            return jump
        matters = misfit * length > _PLAIN_PHASE or misfit > _PLAIN_SHARE * (self._highest - self._lowest).max()
        if (strict or matters) and misfit > _RESOLVED_SHARE * np.ptp(samples, axis=0).max():
            return (span.begin + span.end) / 2, (span.begin + span.end) / 2
        return None

    def smooth_parts(self, step: Span) -> list[Span]:
        parts: list[Span] = []
        waiting = [step]
        for _ in range(2 * _MOST_CUTS):
            if not waiting:
                return parts
            span = waiting.pop()
            if span.end - span.begin <= 2 * self._instant:
                continue
            if cut := self.cut(span, strict=True):
                waiting += [Span(cut[1], span.end), Span(span.begin, cut[0])]
            else:
                parts.append(span)
        raise TooRough


def smooth_spans(signals: Callable[[float], np.ndarray], whole: Span, steps: int) -> list[Span]:
    """`whole` in parts, in order, or as it is if `steps` equal steps can follow the potential.

    `signals(t)` is a few numbers that change whenever the potential does, by about as much.
    """
    search, edges = _Search(signals, whole, steps), np.linspace(whole.begin, whole.end, steps + 1).tolist()
    suspects = [step for step in map(Span, edges, edges[1:]) if search.suspects(step)]
    if not any(search.cut(step, strict=False) for step in suspects):
        return [whole]
    spans, begin = [], whole.begin
    for step in suspects:
        if (parts := search.smooth_parts(step)) != [step]:
            spans += [Span(begin, step.begin), *parts]
            begin = step.end
    return [span for span in (*spans, Span(begin, whole.end)) if span.end > span.begin]
