"""The friction of sodium beside that of Moon, Kwon, Lee and Shin, Phys. Rev. A 92, 051601 (2015)."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

import hpcvortex as hv
from hpcvortex.analysis.output import style
from hpcvortex.analysis.statistics.estimators import Mean

MEASURED_NK, MEASURED = (200, 450), (0.01, 0.03)  # As later papers quote it.
SODIUM = {"species": "Na23", "axial_hz": 690, "mu_nk": 120}


def of_job(rows: np.ndarray, job: str) -> np.ndarray:
    return rows[rows["job"] == job]


def alpha(row: np.void) -> str:
    return f"{Mean(1e3 * row['friction'], 1e3 * row['friction_error'])}"


def over_kinetic(row: np.void) -> Mean:
    return Mean(row["friction"] / row["kinetic"], row["friction_error"] / row["kinetic"])


def change(row: np.void, standard: np.void) -> str:
    """In percent, of α over the kinetic friction, which allows for a cloud's lower density."""
    (here, error), (there, its_error) = over_kinetic(row), over_kinetic(standard)
    return f"{100 * (here / there - 1):+.1f} ± {100 * here / there * np.hypot(error / here, its_error / there):.1f}"


def changes_table(rows: np.ndarray) -> Iterator[list[str]]:
    low, standard, high = of_job(rows, "cutoffs")
    too_low = of_job(rows, "low_cutoffs")
    changed = {
        **{f"The cutoff lowered to {row['cutoff_nk'] / row['mu_nk']:g} μ": row for row in (*too_low, low)},
        "The cutoff raised to 3.5 μ": high,
        "The cell and the pairs twice as wide": of_job(rows, "doubled")[0],
        **{f"Γ times {row['gamma'] / standard['gamma']:.1f}": row for row in of_job(rows, "growth_rates")},
        "One vortex in a harmonic cloud": of_job(rows, "cloud")[0],
    }
    yield ["What is changed", "Trajectories", "α × 10³", "Kinetic α × 10³", "Change of their ratio (%)"]
    for name, row in {"Nothing": standard, **changed}.items():
        last = change(row, standard) if name in changed else ""
        yield [name, str(row["trajectories"]), alpha(row), f"{1e3 * row['kinetic']:.2f}", last]


def against_temperature(rows: np.ndarray) -> np.ndarray:
    return np.sort(np.append(of_job(rows, "temperatures"), of_job(rows, "cutoffs")[1]), order="temperature_nk")


def temperature_table(rows: np.ndarray) -> Iterator[list[str]]:
    own = against_temperature(rows)
    yield ["At", *(f"{nk:g} nK" for nk in own["temperature_nk"])]
    yield ["The SPGPE's α × 10³", *map(alpha, own)]
    yield ["The kinetic α × 10³", *(f"{1e3 * value:.2f}" for value in own["kinetic"])]
    yield ["Their ratio", *(f"{over_kinetic(row)}" for row in own)]
    yield ["η (µm²/s)", *(f"{Mean(row['diffusion_um2_per_s'], row['diffusion_error_um2_per_s'])}" for row in own)]
    yield ["Einstein's η (µm²/s)", *(f"{value:.3f}" for value in own["einstein_um2_per_s"])]


def figure(rows: np.ndarray) -> Figure:
    found, grid = style.panels(1, 1, (7.5, 4))
    axes, own, cutoffs = grid[0, 0], against_temperature(rows), of_job(rows, "cutoffs")
    axes.fill_between(MEASURED_NK, *MEASURED, color="0.93", label="Moon et al.: range")
    axes.plot(MEASURED_NK, MEASURED, "s", color="0.3", label="Moon et al.: its ends")
    temperatures = np.linspace(150, 470, 17)
    kinetic = hv.kinetic_friction(**SODIUM, temperature_nk=temperatures)
    axes.plot(temperatures, kinetic, color=style.colour(1), label="kinetic friction")
    x, y, look = own["temperature_nk"], own["friction"], {"color": style.colour(0)}
    axes.errorbar(x, y, own["friction_error"], fmt="o", capsize=2, label="SPGPE, local rates", **look)
    ends = cutoffs["friction"] + np.outer([-1, 1], cutoffs["friction_error"])
    low, high = (y * end / cutoffs["friction"][1] for end in (ends.min(), ends.max()))
    axes.fill_between(x, low, high, alpha=0.3, linewidth=0, label="SPGPE, cutoff of 1.8 to 3.5 μ", **look)
    axes.set(xlabel="$T$  (nK)", ylabel=r"Friction $\alpha$", ylim=(0, None))
    style.legend_beside(grid)
    return found
