"""Flat traps: a trajectory against NumPy and XMDS2, the choice of transform, and the cost from 10³ to 10⁶ modes.

tests/data/xmds2_cell.npz holds the start and the end of `run_xmds` for a thermal cell of 9 × 7 at a cutoff of 6.5.
"""

import math
import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.flat_peers import NumpyCell, run_xmds
from benchmarks.measure import Unavailable, agreement, fastest, print_table
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import FLAT
from hpcvortex.dynamics.timestep import longest_scattering_step
from hpcvortex.flat import grid_shape, timestep
from hpcvortex.flat.basis import FlatBasis
from hpcvortex.flat.kick import FlatDamping
from hpcvortex.flat.waves import smooth_length
from hpcvortex.job.speed import matrix_rate, work_per_second

# Sodium at 300 nK and μ = 120 nK, with 690 Hz along z, and its computed rates.
G, MU, TEMPERATURE, CUTOFF, GAMMA, SCATTERING = 0.0454, 3.62, 9.06, 9.06, 2.77e-5, 3.44e-4
DT = timestep.longest_steps(CUTOFF, MU, GAMMA, timestep.central_mean_field(G, MU, TEMPERATURE, CUTOFF))["flat"]
SLOPES = FLAT.shape[1]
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
    kick = partial(FlatDamping, basis, SCATTERING, temperature, KEY, "single", g=G, points=grid, interval=INTERVAL)
    equation = Equation(G, MU, GAMMA, temperature, kicks=(kick(),) if kicked else ())
    stepper = Stepper(basis, equation, DT, "single", basis.mean_field(c, G)[0], KEY, tableau=FLAT, points=grid)

    def run() -> np.ndarray:
        stepper.advance(field := c.copy(), 0, STEPS)
        return field

    return run


def _numpy(
    basis: FlatBasis, c: np.ndarray, grid: tuple[int, ...], temperature: float, rule: np.ndarray, steps: int
) -> Callable[[], np.ndarray]:
    """The same time and the same kick on the same grid, in so many steps of this rule."""
    dt = STEPS * DT / steps
    cell, shift, rate = NumpyCell(basis, grid), basis.mean_field(c, G)[0].astype("f4"), -(1j + GAMMA) * dt
    kick = EnergyDamping(cell, SCATTERING, temperature, KEY, "single", g=G, interval=INTERVAL)
    turns = np.exp(np.outer(rule.sum(axis=1), rate * (basis.energies - MU + shift)))
    rng, amplitude, rule = np.random.default_rng(0), math.sqrt(GAMMA * temperature * dt), rule.astype("f4")

    def run() -> np.ndarray:
        field = c
        for step in range(steps):
            field = cell.step(field, G, shift, rate, rule, turns)
            field += amplitude * rng.standard_normal(2 * len(c), "f4").view("c8")
            kick(field, dt, step)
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


def _against_numpy(rk4_dt: float) -> None:
    rows = []
    for size in _SIZES:
        basis = FlatBasis((size, size), CUTOFF)
        given = basis, thermal_field(basis), grid_shape.fitted_points(basis.size, CUTOFF, MU, strong_reservoir=True)
        agreement("NumPy", _numpy(*given, 0, FLAT, STEPS)(), _ours(*given, 0, kicked=True)(), 1e-4)
        calls = {
            "ours": _ours(*given, TEMPERATURE, kicked=True),
            "RK4": _numpy(*given, TEMPERATURE, _RK4, round(STEPS * DT / rk4_dt)),
            "our rule": _numpy(*given, TEMPERATURE, FLAT, STEPS),
        }
        ours, *peers = (1e3 * seconds / (STEPS * DT) for seconds in fastest(calls).values())
        rows.append([f"{len(basis.modes):,}", f"{ours:.3g}", *(f"{t:.3g} ({t / ours:.1f}×)" for t in peers)])
    print_table(["Modes", "Ours, with energy damping", "NumPy, RK4", "NumPy, our rule"], rows)


def _against_xmds(rk4_dt: float) -> None:
    rows = []
    for size in _SIZES:
        basis = FlatBasis((size, size), CUTOFF)
        c, grid = thermal_field(basis), grid_shape.fitted_points(basis.size, CUTOFF, MU)
        least = next(p for p in range(2 * basis.axis_modes[0], 999, 2) if smooth_length(p) == p)
        grids = {(p, p, grid[2]) for p in (least, smooth_length(least + 1), grid[0]) if p % 2 == 0}
        runs = {even: run_xmds(basis, c, even, G, MU, 0.01, 50) for even in grids}
        even = min(runs, key=lambda even: runs[even][1])
        (found, step_s), expected = runs[even], c.copy()
        stepper = Stepper(basis, Equation(G, MU, 0, 0), 0.01, "double", basis.mean_field(c, G)[0], KEY, points=even)
        stepper.advance(expected, 0, 50)
        ours_s = fastest({"ours": _ours(basis, c, grid, TEMPERATURE, kicked=False)})["ours"] / STEPS
        ours, theirs = 1e3 * ours_s / DT, 1e3 * step_s / rk4_dt
        ratios = f"{theirs:.3g} ({theirs / ours:.1f}×)", f"{step_s / 4 / (ours_s / SLOPES):.1f}×"
        rows.append([f"{len(c):,}", f"{ours:.3g}", *ratios, f"{agreement('XMDS2', found, expected, 1e-4):.0e}"])
    print_table(["Modes", "Ours, without", "XMDS2, RK4", "Ratio for one slope", "Difference"], rows)


def _transforms() -> None:
    print(
        "Microseconds for the cubic term of a 2-D gas. Ours includes the stepper's own arithmetic. Dense products are "
        "charged only their arithmetic, by even and odd halves, at the core's matrix-product rate.\n"
    )
    rows, rate = [], matrix_rate()
    for size in (45, 100, 330, 1000):
        basis = FlatBasis((size, size), 1.1)
        c, grid = np.ones(len(basis.modes), complex), grid_shape.exact_points(basis.size, 1.1)
        stepper = Stepper(basis, Equation(G, 0, 0, 0), 0.01, "single", 0 * basis.energies, KEY)
        calls = {"ours": partial(stepper.advance, c, 0, 10), "scipy": partial(NumpyCell(basis, grid).grid_term, c, G)}
        times, waves = fastest(calls), basis.axis_modes[0]
        ours, dense = times["ours"] / 60, 4 * waves * (2 * waves - 1) * (3 * waves - 1) / rate
        rows.append(
            [f"{waves}", f"{1e6 * ours:.3g}", *(f"{1e6 * t:.4g} ({t / ours:.1f}×)" for t in (dense, times["scipy"]))]
        )
    print_table(["Waves along an axis", "Ours", "Dense products", "scipy.fft"], rows)


def _one_size(size: float, cutoff: float) -> None:
    """In a process of its own, for the sake of its peak memory, which includes what a frame measures."""
    basis = FlatBasis((size, size), cutoff)
    c, grid = basis.thomas_fermi(G, 0.4 * cutoff), grid_shape.fitted_points(basis.size, cutoff, 0.4 * cutoff, True)
    stepper = Stepper(
        basis, Equation(G, 0.4 * cutoff, GAMMA, 1), 0.01, "single", basis.mean_field(c, G)[0], KEY, points=grid
    )
    kick, steps = FlatDamping(basis, SCATTERING, 1, KEY, "single", g=G, points=grid), 1 + 10_000 // len(c)
    times = fastest({"step": partial(stepper.advance, c, 0, steps), "kick": partial(kick, c, 0.01, 0)}, rounds=3)
    basis.cubic(c.astype("c8")), basis.angular_momentum(c), basis.mean_field(c, G)
    status = Path("/proc/self/status")  # What getrusage reports would include the parent's peak.
    megabytes = int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 2**10 if status.exists() else math.nan
    slope = times["step"] / steps / 6
    predicted = grid_shape.evaluation_work(basis.size, cutoff, grid) / work_per_second() / slope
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
    rk4_dt = _rk4_step()
    print(
        "Core-milliseconds for a time 1/ω_z of a sodium cell, and in brackets the ratio to ours. For the same drift, "
        f"our step is {DT:.3f} and RK4's {rk4_dt:.3f}. XMDS2 pays for no noise.\n"
    )
    _against_numpy(rk4_dt)
    try:
        _against_xmds(rk4_dt)
    except Unavailable as reason:
        print(reason, end="\n\n")
    _transforms()
    _scaling()
