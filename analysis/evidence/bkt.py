"""The BKT transition of a 2-D gas. Densities are times λ², and sizes are in λ."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from hpcvortex.analysis.output import style
from hpcvortex.analysis.statistics.estimators import Mean

JUMP = 4  # The superfluid density at the transition.
# Christodoulou et al., Nature 594, 191 (2021), from their data set (CC BY, doi:10.17863/CAM.66056).
# Each row is n/n_c and the superfluid density, each with its error.
MEASURED = np.array(
    [
        (0.675, 0, 0, 0),
        (0.823, 0, 0, 0),
        (0.857, 0, 0, 0),
        (1.00, 0.07, 3.0, 0.5),
        (1.01, 0.06, 4.9, 0.5),
        (1.10, 0.08, 6.0, 0.5),
        (1.19, 0.06, 6.6, 0.5),
        (1.51, 0.08, 9.1, 0.6),
        (1.93, 0.12, 11.8, 0.9),
    ]
)


def published_density(coupling: float) -> float:
    """Of Prokof'ev, Ruebenacker and Svistunov, Phys. Rev. Lett. 87, 270402 (2001)."""
    return np.log(380 / coupling)


def cells(rows: np.ndarray, coupling: float) -> dict[float, np.ndarray]:
    own = rows[rows["coupling"] == coupling]
    return {size: own[own["size"] == size] for size in np.unique(own["size"])}


def crossing(cell: np.ndarray) -> Mean:
    """Where a line through the three densest points reaches the jump."""
    near = np.sort(cell, order="density")[-3:]
    draws = np.random.default_rng(1).normal(near["superfluid"], near["superfluid_error"], (2000, 3))
    slope, height = np.polyfit(near["density"], np.vstack([near["superfluid"], draws]).T, 1)
    found, *again = (JUMP - height) / slope
    return Mean(found, np.ptp(np.quantile(again, [0.16, 0.84])) / 2)


def table(rows: np.ndarray) -> Iterator[list[str]]:
    yield ["g̃", "Sizes (λ)", "n_c λ², small cell", "Middle", "Large", "Infinite", "Prokof'ev et al."]
    for coupling in (0.1, 0.3):
        sizes = np.array(list(cells(rows, coupling)))
        found = [crossing(cell) for cell in cells(rows, coupling).values()]
        values, errors = np.transpose(found)
        smallness = np.log(sizes * np.sqrt(2 * np.pi * coupling)) ** -2
        (_, limit), covariance = np.polyfit(smallness, values, 1, w=1 / errors, cov="unscaled")
        words = [f"{x}" for x in (*found, Mean(limit, np.sqrt(covariance[1, 1])))]
        yield [f"{coupling}", ", ".join(f"{x:.0f}" for x in sizes), *words, f"{published_density(coupling):.2f}"]


def figure(rows: np.ndarray) -> Figure:
    found, grid = style.panels(1, 3, (11, 3.4))
    for axes, coupling in zip(grid.flat, np.unique(rows["coupling"]), strict=True):
        critical = published_density(coupling)
        for number, (size, cell) in enumerate(cells(rows, coupling).items()):
            points = cell["density"] / critical, cell["superfluid"], cell["superfluid_error"]
            axes.errorbar(*points, label=f"cell of {size:.0f} λ", **style.marks(number))
        axes.axhline(JUMP, color="0.7", linewidth=0.8)
        axes.axvline(1, color="0.7", linewidth=0.8)
        axes.set(xlabel="$n$ over the published $n_c$", ylabel=r"$n_s \lambda^2$", title=rf"$\tilde g$ = {coupling}")
    x, x_error, y, y_error = MEASURED.T
    grid.flat[-1].errorbar(x, y, y_error, x_error, fmt="k.", linewidth=0.8, label="Christodoulou et al.")
    for axes in grid.flat:
        style.legend(axes)
    return found
