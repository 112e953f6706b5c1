"""The calls that compile what a trajectory needs once it has thermalised. `compiler.meanwhile` makes them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hpcvortex.compiler.meanwhile import Rehearsal
from hpcvortex.field.modes import Modes
from hpcvortex.field_engine import terms
from hpcvortex.model import all_features
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Observer

_LONG = 1e3  # A step after which every kick is due.


def _measure(observer: Observer, point: Point, modes: Modes, c: np.ndarray) -> None:
    frames = {name: np.zeros((1, *one.shape), one.dtype) for name, one in all_features.series(point).items()}
    observer.probe(point, modes).measure(c, frames, 0)


def rehearsals(point: Point) -> Iterator[Rehearsal]:
    """They have modes and a field of their own, and so touch nothing that the trajectory uses."""
    modes = point.modes()
    c, key = terms.initial_field(point, modes), np.zeros(2, np.uint32)
    for kick in terms.equation_of(point, modes, key, all_features.forces(point, modes)).kicks:
        yield partial(kick, c.copy(), _LONG, 0)
    for observer in all_features.acting(point, Observer):
        yield partial(_measure, observer, point, modes, c)
