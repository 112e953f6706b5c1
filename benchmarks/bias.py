"""The default numerics against the exact grid at half the step, with two controls that must fail. Some 20 minutes."""

from collections.abc import Iterator

import numpy as np

from benchmarks.frames import FULL, HOT, PAPER, point_of
from benchmarks.measure import print_table
from hpcvortex.field import observables
from hpcvortex.field_engine import terms
from hpcvortex.field_engine.run import Trajectory
from hpcvortex.harmonic import fitted
from hpcvortex.job.codec import recoded
from hpcvortex.job.variants import halved
from hpcvortex.model import all_features
from hpcvortex.model.point import Point
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE

SMALL = {"species": "Rb87", "atoms": 2e4, "frequencies_hz": [600, 600, 2400], "temperatures_tc": [0.8]}
_SHELLS = 0.002, 0.02, 0.2, 0.5  # Shares of the modes, by energy.
_BATCHES, _SETTLING_S, _SAMPLE_S = 16, 1.0, 0.008
_QUICK_GAMMA = 0.02  # The equilibrium does not depend on Γ, and this one samples it some twenty times faster.
_LONG_STEP, _THIN_GRID = 1.6, 0.1


def controls(point: Point) -> dict[str, Point]:
    steps = round(point.numerics.steps_per_frame / _LONG_STEP)
    return {
        "step too long": recoded(
            point, dt=point.numerics.dt * point.numerics.steps_per_frame / steps, steps_per_frame=steps
        ),
        "grid too thin": recoded(
            point, grid_points=fitted.fitted_points(point.geometry.frequencies, point.gas.cutoff, 0, _THIN_GRID)
        ),
    }


def _equilibrium(point: Point, seed: int, seconds: float, settling_s: float = _SETTLING_S) -> np.ndarray:
    """N_C, H and the atoms in each energy shell, averaged over each batch of one long run."""
    basis, key = point.modes(), terms.noise_key(point, seed, 0)
    shells = np.searchsorted(np.quantile(basis.energies, _SHELLS), basis.energies)
    c = terms.initial_field(point, basis)
    thermalising = terms.thermalising_stepper(point, basis, basis.mean_field(c, point.gas.g)[0], key)
    thermalising.advance(c, 0, point.numerics.thermalise_steps)
    stepper = terms.evolving_stepper(point, basis, basis.mean_field(c, point.gas.g)[0], key)
    steps, samples = round(_SAMPLE_S / point.geometry.units.time_s / point.numerics.dt), []
    wanted = _BATCHES * round(seconds / _SAMPLE_S / _BATCHES)
    for k in range(round(settling_s / _SAMPLE_S) + wanted):
        stepper.advance(c, k * steps, steps)
        samples.append(
            [observables.atoms(c), observables.energy(basis, c, point.gas.g), *np.bincount(shells, abs(c) ** 2)]
        )
    return np.reshape(samples[-wanted:], (_BATCHES, -1, len(samples[0]))).mean(axis=1)


def _lives(point: Point, seed: int, count: int) -> Iterator[list[float]]:
    basis, follower = point.modes(), all_features.follower(point)
    for index in range(count):
        trajectory = Trajectory(point, basis, seed, index)
        while (record := trajectory.advance()) is None:
            pass
        yield [follower.life(point, record.values, rule, DEFAULT_TOLERANCE).frames for rule in ("escape", "mask")]


def _changes(samples: np.ndarray, reference: np.ndarray) -> list[str]:
    ratio = samples.mean(axis=0) / reference.mean(axis=0)
    variance = sum(x.var(axis=0, ddof=1) / len(x) / x.mean(axis=0) ** 2 for x in (samples, reference))
    return [f"{100 * (r - 1):+.2f} ± {100 * e:.2f}" for r, e in zip(ratio, ratio * np.sqrt(variance), strict=True)]


def _equilibrium_rows() -> Iterator[list[str]]:
    for name, keys, seconds in (("0.93 T_c", PAPER | HOT, 80), ("0.78 T_c", PAPER, 20)):
        point, exact = point_of(keys)[1], point_of(keys | {"grid": "exact", "gamma": _QUICK_GAMMA})[1]
        reference = _equilibrium(halved(exact), 1, seconds / 8, _SETTLING_S / 8)
        cases = {"default": (point, seconds)}
        if keys.items() >= HOT.items():
            cases["`spgpe-full`"] = point_of(keys | FULL)[1], seconds / 2
            cases |= {label: (wrong, seconds / 8) for label, wrong in controls(point).items()}
        for seed, (label, (case, length)) in enumerate(cases.items(), 2):
            yield [f"{name}, {label}", *_changes(_equilibrium(case, seed, length), reference)]


def _lifetime_rows() -> Iterator[list[str]]:
    point, exact = point_of(SMALL)[1], 1000
    reference = np.array(list(_lives(halved(point_of(SMALL | {"grid": "exact"})[1]), 1, exact)))
    for seed, (label, case) in enumerate(({"default": point} | controls(point)).items(), 2):
        lives = np.array(list(_lives(case, seed, 2000 if case is point else 300)))
        yield [label, f"{len(lives):,} against {exact:,}", *_changes(lives, reference)]


def run() -> None:
    print("## Bias\n\nChanges in percent from the exact grid at half the step.\n")
    ends = [f"{100 * share:g}" for share in (0, *_SHELLS, 1)]
    shells = [f"Modes {low} to {high}%" for low, high in zip(ends, ends[1:], strict=False)]
    print_table(["4:1 trap", "N_C", "H", *shells], _equilibrium_rows())
    print_table(["Numerics", "Trajectories", "Escape time", "Mask rule"], _lifetime_rows())
