"""At which energies to find s(ε), so that its thermal average is right at every temperature.

s has a step or a peak wherever a channel opens, about once in each ħω_z, and a resonance at each bending mode.
"""

import math
from collections.abc import Callable

import numpy as np

from hpcvortex.gas.kinetic_table import thermal_weight

_RATIO, _WIDEST_GAP = 1.2, 0.19  # Of the first energies. The gap is no simple fraction of the channels' spacing.
_TOLERANCE, _MOST_HALVINGS = 6e-4, 14
_MEANS_RATIO, _SAMPLES_IN_A_MEAN = 1.35, 5


def resolved(
    parts: Callable[[float], np.ndarray], lowest: float, highest: float, fineness: float
) -> tuple[np.ndarray, np.ndarray]:
    """Energies, and s at each, so close that ln s may be taken as straight in ln ε between them.

    `parts` gives terms that add up to s. A gap is halved while a bend in any of them matters at some temperature.
    """
    first = [lowest]
    while first[-1] < highest:
        first.append(min(first[-1] + min((_RATIO - 1) * first[-1], _WIDEST_GAP) / fineness, highest))
    known = {energy: parts(energy) for energy in first}
    for _ in range(_MOST_HALVINGS):
        energies = np.array(sorted(known))
        rough = _doubts(energies, np.array([known[energy] for energy in energies])) > _TOLERANCE / fineness**2
        known |= {energy: parts(energy) for energy in np.sqrt(energies[:-1] * energies[1:])[rough]}
    return np.array(sorted(known)), np.array([known[energy].sum() for energy in sorted(known)])


def _doubts(energies: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """For each gap: how far its ends lie off their neighbours' chord, times its largest share of the drag."""
    x, s = np.log(energies), parts.sum(axis=1)
    y = np.column_stack([np.log(s), parts / s[:, None]])
    along = ((x[1:-1] - x[:-2]) / (x[2:] - x[:-2]))[:, None]
    bends = np.pad(np.abs(y[1:-1] - (1 - along) * y[:-2] - along * y[2:]).max(axis=1), 1)

    temperatures = np.geomspace(energies[0], energies[-1], 40)[:, None]
    integrand = thermal_weight(energies, temperatures) * s
    drags = (integrand[:, 1:] + integrand[:, :-1]) * np.diff(energies)
    return np.maximum(bends[1:], bends[:-1]) * (drags / drags.sum(axis=1, keepdims=True)).max(axis=0)


def averaged(
    strength: Callable[[float], float], lowest: float, highest: float, fineness: float
) -> tuple[np.ndarray, np.ndarray]:
    """A few high energies, and the mean of s over one ħω_z about each. No thermal average resolves more up there."""
    count = math.ceil(fineness * math.log(highest / lowest) / math.log(_MEANS_RATIO))
    energies, samples = np.geomspace(lowest, highest, count + 1), math.ceil(fineness * _SAMPLES_IN_A_MEAN)
    offsets = (np.arange(samples) + 0.5) / samples - 0.5
    return energies, np.array([np.mean([strength(energy + offset) for offset in offsets]) for energy in energies])
