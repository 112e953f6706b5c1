"""The tables of docs/validation.md. Each function yields a header, and then the rows."""

from collections.abc import Iterator

import numpy as np
import transition
from paper_runs import COLD, CRITICAL_NK, HOT, TABLE_1, TABLE_2, TRAPS, Runs, over_critical

from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import Line, Mean, mean, straight_line
from hpcvortex.analysis.statistics.lifetimes import times
from hpcvortex.analysis.statistics.rows import per_row
from hpcvortex.analysis.views import lifetimes
from hpcvortex.analysis.views.bending import bending
from hpcvortex.analysis.views.equilibrium import equilibrium
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE
from hpcvortex.vortex.track import TOLERANCES

Rows = Iterator[list[str]]
_RULES = ["Escape time (s)", "Mask rule, t̄ (s)", "⟨L_z⟩/N_C to 0.3 (s)"]


def _lifetime(point: PointResults, tolerance: int = DEFAULT_TOLERANCE, stride: int = 1, rule: str = "mask") -> str:
    lives = point.lifetimes(tolerance, stride, rule=rule)
    return "≥ " * bool(lives.censored.any()) + f"{Mean(lives.mean_s, lives.error_s)}"


def _three_lifetimes(point: PointResults) -> list[str]:
    return [_lifetime(point, rule="escape"), _lifetime(point), f"{times(point, DEFAULT_TOLERANCE).lz_time}"]


def _at_the_end(point: PointResults, tolerance: int = DEFAULT_TOLERANCE) -> list[str]:
    row = lifetimes.row(point, Options(tolerance))
    return [f"{Mean(row[name], row[name + '_error'])}" for name in ("lz_per_atom", "mask_radius")]


def table_1(runs: Runs) -> Rows:
    yield ["T/T_c asked", *(f"{point.parameters.temperature_tc:.2f}" for point in runs.jobs["table_1"])]
    for (job, paper), label in zip(TABLE_1.items(), ("Hartree-Fock μ", "μ held"), strict=True):
        yield [f"{label}, ours", *(f"{equilibrium(p).temperature_tc_reached.value:.3f}" for p in runs.jobs[job])]
        yield [f"{label}, paper", *(f"{value:.2f}" for value in paper)]


def _beside(point: PointResults, paper: float | None) -> list[str]:
    lives = point.lifetimes()
    ratio = "" if paper is None else f"{lives.mean_s / paper:.2f}"
    ratio += f" ± {lives.error_s / paper:.2f}" if paper and len(point.rows) > 1 else ""
    return [str(len(point.rows)), *_three_lifetimes(point)[:2], str(paper or "no decay"), ratio]


def table_2(runs: Runs) -> Rows:
    yield ["T/T_c", "Theory", "Trap", "Trajectories", "Escape time (s)", "Mask rule (s)", "Paper (s)", "Mask / paper"]
    for (nk, theory), published in TABLE_2.items():
        for trap, paper in zip(TRAPS, published, strict=True):
            yield [f"{nk / CRITICAL_NK:.2f}", theory.upper(), trap, *_beside(runs.point(theory, trap, nk), paper)]
    (fresh,) = runs.jobs["default_step"]
    yield [f"{over_critical(fresh):.2f}", "SPGPE, today's step", "4:1", *_beside(fresh, TABLE_2[HOT, "spgpe"][1])]


def pgpe_drift(runs: Runs) -> Rows:
    yield ["Trap", "Change of H", "Change of N_C", "L_z/N_C", "Furthest r_v (µm)"]
    for trap in TRAPS:
        point = runs.point("pgpe", trap, COLD)
        energy, atoms, turning = (point.series(name, 0) for name in ("energy", "atoms", "angular_momentum"))
        furthest = np.nanmax(np.hypot(*point.series("vortex", 0)[:, 0].T)) * point.parameters.length_unit_um
        yield [
            trap,
            *(f"{x[-1] / x[0] - 1:+.3%}" for x in (energy, atoms)),
            f"{turning[-1] / atoms[-1]:.3f}",
            f"{furthest:.1f}",
        ]


def temperatures(runs: Runs) -> Rows:
    yield ["Trap", "T/T_c", "Trajectories", *_RULES, "⟨L_z⟩/N_C at t̄", "R_v/R_TF"]
    for trap in TRAPS:
        for point in runs.family("spgpe", trap):
            yield [
                trap,
                f"{over_critical(point):.2f}",
                str(len(point.rows)),
                *_three_lifetimes(point),
                *_at_the_end(point),
            ]


def fit(runs: Runs, trap: str) -> Line:
    return straight_line(*np.transpose([(over_critical(p), *p.lifetimes()[:2]) for p in runs.family("spgpe", trap)]))


def fits(runs: Runs) -> Rows:
    yield ["Trap", "Intercept (s)", "Slope (s)", "χ², 2 degrees of freedom", "Slope between the paper's two values (s)"]
    for k, trap in enumerate(TRAPS):
        slope = (TABLE_2[HOT, "spgpe"][k] - TABLE_2[COLD, "spgpe"][k]) * CRITICAL_NK / (HOT - COLD)
        yield [trap, *(f"{part}" for part in fit(runs, trap)[:2]), f"{fit(runs, trap).chi2:.1f}", f"{slope:.0f}"]


def offsets(runs: Runs) -> Rows:
    yield ["Offset / R_TF", "0.78 T_c (s)", "0.93 T_c (s)"]
    for offset in (0.05, 0.1, 0.2):
        points = runs.jobs[f"overdamped_{offset}"]
        real = (runs.point("dpgpe", "4:1", point.parameters.temperature_nk).parameters.gamma for point in points)
        yield [
            str(offset),
            *(f"{p.lifetimes().mean_s * p.parameters.gamma / g:.1f}" for p, g in zip(points, real, strict=True)),
        ]


def _set_out(point: PointResults, row: int, life: float) -> tuple[float, float]:
    """Where a vortex set out once the thermal modes had died, and its life from 0.1 R_TF. It leaves exponentially."""
    radius = cloud_of(point.definition).plane_depth(positions_of(point.series("vortex", row)[:, 0]))
    time = np.arange(len(radius)) * point.parameters.frame_interval_s
    early = (time > 0.1 * life) & (time < 0.4 * life)
    rate, start = np.polyfit(time[early], np.log(radius[early]), 1)
    return np.exp(start), life + (start - np.log(0.1)) / rate


def effective_starts(runs: Runs) -> Rows:
    yield ["T/T_c", "Trap", "Effective start / R_TF", "Lifetime from 0.1 R_TF (s)", "Paper (s)"]
    for nk in (COLD, HOT):
        for trap, paper in zip(TRAPS, TABLE_2[nk, "dpgpe"], strict=True):
            point = runs.point("dpgpe", trap, nk)
            runs_and_lives = zip(point.rows, point.lifetimes().seconds, strict=True)
            starts, lives = np.transpose([_set_out(point, row, life) for row, life in runs_and_lives])
            span = " to ".join(f"{start:.3f}" for start in sorted({starts.min(), starts.max()}))
            yield [f"{nk / CRITICAL_NK:.2f}", trap, span, f"{mean(lives)}", str(paper)]


def tolerances(runs: Runs) -> Rows:
    yield ["Tolerance", *(f"{name}, {trap}" for trap in TRAPS for name in ("t̄ (s)", "⟨L_z⟩/N_C", "R_v/R_TF"))]
    points = [runs.point("spgpe", trap, HOT) for trap in TRAPS]
    for tolerance in TOLERANCES:
        yield [str(tolerance), *(x for p in points for x in (_lifetime(p, tolerance), *_at_the_end(p, tolerance)))]


def _ratio(top: PointResults, bottom: PointResults) -> str:
    """Of the mean escape times of two independent samples."""
    over, under = (times(point, DEFAULT_TOLERANCE).escape for point in (top, bottom))
    ratio = over.value / under.value
    return f"{Mean(ratio, ratio * np.hypot(over.error / over.value, under.error / under.value))}"


def _early_atoms(point: PointResults) -> str:
    first, last = (round(seconds / point.parameters.frame_interval_s) for seconds in (0.3, 0.8))
    atoms = (point.series("atoms", row)[first:last] for row in point.rows)
    return f"{mean([own.mean() / 1e3 for own in atoms if len(own)])}"


def numerics(runs: Runs) -> Rows:
    yield ["Numerics", "Trajectories", *_RULES[:2], "Escape time over the first row's", "N_C from 0.3 to 0.8 s (1000s)"]
    (exact,) = runs.jobs["half_step"]
    points = {
        "Exact grid, half the step": exact,
        "The default": runs.jobs["default_step"][0],
        "The `conserving` step": runs.jobs["fresh_hot"][0],
        "The `balanced` step": runs.point("spgpe", "4:1", HOT),
    }
    for label, point in points.items():
        ratio = "" if point is exact else _ratio(point, exact)
        yield [label, str(len(point.rows)), *_three_lifetimes(point)[:2], ratio, _early_atoms(point)]


def _cutoff_runs(runs: Runs) -> Iterator[tuple[str, list[PointResults]]]:
    """Each theory's points, with n_cut rising."""
    yield "Simple growth", [runs.jobs[job][0] for job in ("n_cut_1.5", "fresh_hot", "n_cut_3")]
    for gas in ("hot", "cold"):
        for rates in ("bare", "mean_field"):
            yield "Full", sorted(runs.jobs[f"cutoff_{gas}_{rates}"], key=lambda point: point.parameters.n_cut)


def cutoffs(runs: Runs) -> Rows:
    yield ["Theory", "T/T_c", "Rates", "n_cut = 1.5", "2", "3", "The last over the first"]
    for theory, points in _cutoff_runs(runs):
        lives = (_lifetime(point, rule="escape") for point in points)
        first = points[0]
        yield [theory, f"{over_critical(first):.2f}", first.parameters.rates, *lives, _ratio(points[-1], first)]


def local_cutoffs(runs: Runs) -> Rows:
    yield ["T/T_c", "Held fixed", "Trajectories", "n_cut = 1.5", "3", "The last over the first", "The same for N₀"]
    for gas, held, other in (("cold", "μ", "low"), ("hot", "μ", "low"), ("hot", "N₀", "same_condensate")):
        ends = high, low = [runs.jobs[f"local_{gas}_{end}"][0] for end in ("high", other)]
        first, last = (per_row(point, "condensate_atoms").mean() for point in ends)
        counts = " and ".join(str(len(point.rows)) for point in ends)
        lives = (_lifetime(point, rule="escape") for point in ends)
        yield [f"{over_critical(high):.2f}", held, counts, *lives, _ratio(low, high), f"{last / first:.2f}"]


def frame_rates(runs: Runs) -> Rows:
    yield ["Frames a second", *_RULES[:2]]
    point = runs.point("spgpe", "4:1", HOT)
    for stride in (1, 4, 16):
        rate = 1 / (stride * point.parameters.frame_interval_s)
        yield [f"{rate:.0f}", *(_lifetime(point, stride=stride, rule=rule) for rule in ("escape", "mask"))]


def energy_damping(runs: Runs) -> Rows:
    yield ["Trap", "T/T_c", "Trajectories", *_RULES, "Escape time over that without it"]
    for trap in TRAPS:
        for full, plain in zip(runs.family("spgpe-full", trap), runs.family("spgpe", trap), strict=True):
            yield [
                trap,
                f"{over_critical(full):.2f}",
                str(len(full.rows)),
                *_three_lifetimes(full),
                _ratio(full, plain),
            ]


def lines(runs: Runs) -> Rows:
    yield ["Trap", "Bending (µm)", "Bending / R_TF", "Tilt (degrees)", "Frames with a whole line"]
    for trap, point in zip(TRAPS, runs.jobs["lines"][::-1], strict=True):
        found = bending(point)
        shape = found.bending_um, found.bending_over_radius, found.tilt_degrees
        yield [trap, *(f"{value}" for value in shape), f"{found.traced.value:.1%}"]


def markdown(runs: Runs) -> Iterator[str]:
    for table in (
        table_1,
        table_2,
        pgpe_drift,
        temperatures,
        fits,
        offsets,
        tolerances,
        frame_rates,
        numerics,
        cutoffs,
        local_cutoffs,
        energy_damping,
        lines,
        effective_starts,
        transition.table,
    ):
        header, *rows = table(runs)
        yield "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
