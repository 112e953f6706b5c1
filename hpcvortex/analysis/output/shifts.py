"""How far each variant of a check moved the observables from those of the point as given, and the step's drift."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.special import stdtrit

from hpcvortex.analysis.output import margins, style
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import Mean, mean
from hpcvortex.features import drift

_FALSE_ALARMS = 0.005  # The chance that one comparison is called moved by luck.
_DRIFT_BOUNDS = 0.003, 0.01, 0.01  # For each of the quantities, as a share of its damping.
_IN_FIGURE = {"N_T": "the atoms", "energy (ħω̄)": r"the energy  ($\hbar\bar\omega$)", "L_z (ħ)": r"$L_z$  ($\hbar$)"}


class Shift(NamedTuple):
    variant: str
    observable: str
    given: Mean
    change: Mean  # From the differences between trajectories of the same seed.
    moved: bool


class Drift(NamedTuple):
    quantity: str
    share: Mean  # Of the reservoir's damping.
    bound: float
    too_large: bool


def _luck(error: float, samples: int) -> float:
    return stdtrit(samples - 1, 1 - _FALSE_ALARMS / 2) * error


def drifts(point: PointResults) -> Iterator[Drift]:
    """A quantity whose damping is not told from zero, as L_z's without a vortex, has no share and is left out."""
    if not point.definition.find(drift.Drift):
        return
    rates, dampings = (
        np.array([np.nanmean(point.series(name, row).astype(float), axis=0) for row in point.rows]).T
        for name in ("drifts", "dampings")
    )
    for quantity, bound, rate, damping in zip(drift.QUANTITIES, _DRIFT_BOUNDS, rates, map(mean, dampings), strict=True):
        if abs(damping.value) > _luck(damping.error, len(rate)):
            share = mean(rate / damping.value)
            wild = np.median(np.abs(rate / damping.value)) > 1  # Then the scatter is too large to show anything.
            yield Drift(quantity, share, bound, wild or abs(share.value) > bound + _luck(share.error, len(rate)))


def _samples(point: PointResults) -> dict[str, np.ndarray]:
    """Each trajectory's mean over its second half. The reservoir is counted in, because the cutoff only divides."""
    p = point.definition
    parts = {
        "N_T": ("atoms", p.reservoir.atoms),
        "energy (ħω̄)": ("energy", p.geometry.gas.reservoir_energy(p.gas)),
        "L_z (ħ)": ("angular_momentum", 0.0),
    }
    return {
        label: above
        + np.array([point.series(name, row)[p.output.frames // 2 :].mean(dtype=float) for row in point.rows])
        for label, (name, above) in parts.items()
    }


def shifts(points: Sequence[PointResults]) -> Iterator[Shift]:
    """A change has moved an observable if it is both larger than the sampling error and too large to be luck."""
    given = _samples(points[0])
    for point in points[1:]:
        for name, samples in _samples(point).items():
            reference, change = mean(given[name]), mean(samples - given[name])
            luck = _luck(change.error, len(samples))
            yield Shift(
                point.definition.place.variant, name, reference, change, abs(change.value) > max(reference.error, luck)
            )


def figure_of(found: Sequence[Shift], title: str) -> Figure:
    names = list(dict.fromkeys(shift.observable for shift in found))
    figure, grid = style.panels(1, len(names), (8.6, 2.4))
    for axes, name in zip(grid.flat, names, strict=True):
        own = [shift for shift in found if shift.observable == name]
        axes.axvspan(-own[0].given.error, own[0].given.error, color="0.88", label="sampling error")
        for y, shift in enumerate(own):
            look = style.marks(int(shift.moved)) | {"label": "moved" if shift.moved else "within error"}
            axes.errorbar(shift.change.value, -y, xerr=shift.change.error, **look)
        axes.set_yticks(-np.arange(len(own)), [shift.variant if axes is grid.flat[0] else "" for shift in own])
        axes.set(xlabel=f"Change of {_IN_FIGURE[name]}", ylim=(0.5 - len(own), 0.5))
        axes.locator_params(axis="x", nbins=4)
    margins.finish(grid, title, f"The change from the point as given, between trajectories of one seed. {style.BARS}")
    return figure
