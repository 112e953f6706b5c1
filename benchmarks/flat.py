"""Flat traps: a trajectory against NumPy and XMDS2, the choice of transform, and the cost from 10³ to 10⁶ modes.

tests/data/xmds2_cell.npz holds the start and the end of `run_xmds` for a thermal cell of 9 × 7 at a cutoff of 6.5.
"""

import math
import resource
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.flat_peers import NumpyCell, run_xmds
from benchmarks.measure import Unavailable, agreement, fastest, print_table
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import DORMAND_PRINCE
from hpcvortex.dynamics.timestep import longest_scattering_step
from hpcvortex.flat import points, timestep
from hpcvortex.flat.basis import FlatBasis
from hpcvortex.job.speed import work_per_second

# Sodium at 300 nK and μ = 120 nK, with 690 Hz along z, and its computed rates.
G, MU, TEMPERATURE, CUTOFF, GAMMA, SCATTERING = 0.0454, 3.62, 9.06, 9.06, 2.77e-5, 3.44e-4
DT = timestep.longest_steps(CUTOFF, MU, GAMMA, timestep.central_mean_field(G, MU, TEMPERATURE, CUTOFF))[
    "dormand-prince"
]
INTERVAL = longest_scattering_step(SCATTERING, G, MU, TEMPERATURE, CUTOFF)
STEPS = math.ceil(INTERVAL / DT)  # With one kick among them.
KEY = noise.make_key(0)
_SIZES = (15, 40, 80)
_RK4 = np.array([[0, 0, 0, 0], [1 / 2, 0, 0, 0], [0, 1 / 2, 0, 0], [0, 0, 1, 0], [1 / 6, 1 / 3, 1 / 3, 1 / 6]])


def thermal_field(basis: FlatBasis) -> np.ndarray:
    c, equation = basis.thomas_fermi(G, MU), Equation(G, MU, 0.5, TEMPERATURE)
    Stepper(basis, equation, 0.02, "single", basis.mean_field(c, G)[0], KEY).advance(c, 0, 400)
    return c


def _ours(
    basis: FlatBasis, c: np.ndarray, grid: tuple[int, ...], temperature: float, kicked: bool
) -> Callable[[], np.ndarray]:
    """A call that takes STEPS steps from `c`."""
    kick = partial(EnergyDamping, basis, SCATTERING, temperature, KEY, "single", g=G, points=grid, interval=INTERVAL)
    equation = Equation(G, MU, GAMMA, temperature, kicks=(kick(),) if kicked else ())
    stepper = Stepper(basis, equation, DT, "single", basis.mean_field(c, G)[0], KEY, points=grid)

    def run() -> np.ndarray:
        stepper.advance(field := c.copy(), 0, STEPS)
        return field

    return run


def _numpy(basis: FlatBasis, c: np.ndarray, grid: tuple[int, ...], temperature: float) -> Callable[[], np.ndarray]:
    """The same steps and kick, on the same grid."""
    cell, shift, rate = NumpyCell(basis, grid), basis.mean_field(c, G)[0].astype("f4"), -(1j + GAMMA) * DT
    kick = EnergyDamping(cell, SCATTERING, temperature, KEY, "single", g=G, interval=INTERVAL)
    turns = np.exp(np.outer(DORMAND_PRINCE.sum(axis=1), rate * (basis.energies - MU + shift)))
    rng, amplitude = np.random.default_rng(0), math.sqrt(GAMMA * temperature * DT)

    def run() -> np.ndarray:
        field = c
        for step in range(STEPS):
            field = cell.step(field, G, shift, rate, turns) + amplitude * rng.standard_normal(2 * len(c), "f4").view(
                "c8"
            )
            kick(field, DT, step)
        return field

    return run


def _rk4_step() -> float:
    """The step at which RK4, with the mean field in its exact part too, drifts by 0.3% of the damping."""
    basis = FlatBasis((15, 15), CUTOFF)
    c = thermal_field(basis)
    gradient = (basis.energies - MU) * c + G * basis.cubic(c)

    def share(dt: float) -> float:
        field, grand, shift = c.copy(), [], np.full(len(c), basis.mean_field(c, G)[0][0])
        stepper = Stepper(basis, Equation(G, MU, 0, 0), dt, "double", shift, KEY, tableau=_RK4)
        for _ in range(2):
            stepper.advance(field, 0, round(20 / dt))
            grand.append(np.vdot(field, (basis.energies - MU) * field + G / 2 * basis.cubic(field)).real)
        return abs(grand[1] - grand[0]) / 20 / (2 * GAMMA * np.vdot(gradient, gradient).real)

    return next(dt for dt in DT * 0.95 ** np.arange(60) if share(dt) < 0.003)


def _against_peers() -> None:
    print(
        "Core-milliseconds for a time 1/ω_z of a sodium cell, and in brackets the ratio to ours. NumPy takes our own "
        "steps and kicks on our grid. XMDS2 takes RK4's steps of the same drift, and pays for no noise.\n"
    )
    rows, rk4_dt, skipped = [], _rk4_step(), ""
    for size in _SIZES:
        basis = FlatBasis((size, size), CUTOFF)
        c, (grid, thin) = (
            thermal_field(basis),
            (points.fitted_points(basis.size, CUTOFF, MU, on) for on in (False, True)),
        )
        agreement("NumPy", _numpy(basis, c, thin, 0)(), _ours(basis, c, thin, 0, True)(), 1e-4)
        calls = {"full": _ours(basis, c, thin, TEMPERATURE, True), "numpy": _numpy(basis, c, thin, TEMPERATURE)}
        times = fastest(calls | {"simple": _ours(basis, c, grid, TEMPERATURE, False)})
        full, numpy, simple = (1e3 * seconds / (STEPS * DT) for seconds in times.values())
        row = [f"{len(c):,}", f"{full:.3g}", f"{numpy:.3g} ({numpy / full:.1f}×)", f"{simple:.3g}"]
        try:
            even = (grid[0], grid[0], grid[2])
            theirs, step_s = run_xmds(basis, c, even, G, MU, 0.01, 50)
            stepper = Stepper(basis, Equation(G, MU, 0, 0), 0.01, "double", basis.mean_field(c, G)[0], KEY, points=even)
            stepper.advance(c, 0, 50)
            cost, difference = 1e3 * step_s / rk4_dt, agreement("XMDS2", theirs, c, 1e-4)
            row += [
                f"{cost:.3g} ({cost / simple:.1f}×)",
                f"{1e3 * step_s / 4 / (simple * DT / 6):.1f}×",
                f"{difference:.0e}",
            ]
        except Unavailable as reason:
            row, skipped = [*row, "skipped", "", ""], str(reason)
        rows.append(row)
    print_table(
        ["Modes", "Ours, energy damping", "NumPy", "Ours, without", "XMDS2", "For one slope", "Difference"], rows
    )
    print(skipped or f"Our step is {DT:.3f}, and RK4's {rk4_dt:.3f}.", end="\n\n")


def _transforms() -> None:
    print(
        "Microseconds for the cubic term of a 2-D gas. Ours includes the stepper's own arithmetic. Dense products are "
        "charged only their arithmetic, by even and odd halves, at the core's matrix-product rate.\n"
    )
    rows, rate = [], work_per_second()
    for size in (45, 100, 330, 1000):
        basis = FlatBasis((size, size), 1.1)
        c, grid = np.ones(len(basis.modes), complex), points.exact_points(basis.size, 1.1)
        stepper = Stepper(basis, Equation(G, 0, 0, 0), 0.01, "single", 0 * basis.energies, KEY)
        calls = {"ours": partial(stepper.advance, c, 0, 10), "scipy": partial(NumpyCell(basis, grid).grid_term, c, G)}
        times, waves = fastest(calls), basis.axis_modes[0]
        ours, dense = times["ours"] / 60, 4 * waves * (2 * waves - 1) * (3 * waves - 1) / rate
        rows.append(
            [f"{waves}", f"{1e6 * ours:.3g}", *(f"{1e6 * t:.0f} ({t / ours:.1f}×)" for t in (dense, times["scipy"]))]
        )
    print_table(["Waves along an axis", "Ours", "Dense products", "scipy.fft"], rows)


def _one_size(size: float, cutoff: float) -> None:
    """In a process of its own, for the sake of its peak memory, which includes what a frame measures."""
    basis = FlatBasis((size, size), cutoff)
    c, grid = basis.thomas_fermi(G, 0.4 * cutoff), points.fitted_points(basis.size, cutoff, 0.4 * cutoff, True)
    stepper = Stepper(
        basis, Equation(G, 0.4 * cutoff, GAMMA, 1), 0.01, "single", basis.mean_field(c, G)[0], KEY, points=grid
    )
    kick, steps = EnergyDamping(basis, SCATTERING, 1, KEY, "single", g=G, points=grid), 1 + 10_000 // len(c)
    times = fastest({"step": partial(stepper.advance, c, 0, steps), "kick": partial(kick, c, 0.01, 0)}, rounds=3)
    basis.cubic(c.astype("c8")), basis.angular_momentum(c), basis.mean_field(c, G)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    slope = times["step"] / steps / 6
    predicted = points.evaluation_work(basis.size, cutoff, grid) / work_per_second() / slope
    costs = f"{1e9 * slope / len(c):.1f}", f"{times['kick'] / (6 * slope):.1f}"
    print(basis.axis_modes[2], f"{len(c):,}", *costs, f"{megabytes:,.0f}", f"{predicted:.2f}")


def _scaling() -> None:
    cells = [(size, CUTOFF) for size in (12.5, 40, 125, 392)] + [(size, 1.1) for size in (103, 325, 1025, 3240)]
    program = "from benchmarks.flat import _one_size; _one_size({}, {})"
    limited = f"import threadpoolctl, numpy; threadpoolctl.threadpool_limits(1); {program}"
    rows = [subprocess.check_output([sys.executable, "-c", limited.format(*cell)], text=True).split() for cell in cells]
    print_table(
        ["Levels", "Modes", "ns a mode and slope", "A kick, in steps", "Peak MB", "Predicted over measured"], rows
    )


def run() -> None:
    print("## Flat traps\n")
    _against_peers()
    _transforms()
    _scaling()
