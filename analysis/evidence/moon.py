"""The friction of sodium beside that of Moon, Kwon, Lee and Shin, Phys. Rev. A 92, 051601 (2015)."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from hpcvortex.analysis.output import style
from hpcvortex.analysis.statistics.estimators import Mean

MEASURED_NK, MEASURED = (200, 450), (0.01, 0.03)  # As later papers quote it.
RATES = ("mean-field", "bare")
OTHER_RULES = {
    "along_z": "Rates that vary along z",
    "beyond_born": "Exact scattering by a core",
    "both": "Both of these",
}
THEORIES = {"spgpe-full": "energy damping", "spgpe": "simple growth (dragged gas)"}


def chosen(rows: np.ndarray, **values: object) -> np.ndarray:
    return rows[np.all([rows[name] == value for name, value in values.items()], axis=0)]


def of_rates(rows: np.ndarray, job: str, rates: str, **values: object) -> np.ndarray:
    return chosen(rows, job=f"{job}_{rates.replace('-', '_')}", **values)


def alpha(row: np.void) -> str:
    return f"{Mean(1e3 * row['friction'], 1e3 * row['friction_error'])}"


def cutoff_table(rows: np.ndarray) -> Iterator[list[str]]:
    cutoffs = (f"{row['cutoff_nk'] / row['mu_nk']:g}" for row in of_rates(rows, "cutoff", "bare"))
    yield ["α × 10³ at ε_cut/μ of", *cutoffs, "Change (%)"]
    runs = {f"{rates.capitalize()} rates": of_rates(rows, "cutoff", rates) for rates in reversed(RATES)}
    runs |= {name: rows[np.char.startswith(rows["job"], f"rule_{rule}")] for rule, name in OTHER_RULES.items()}
    for name, own in runs.items():
        ratio = own["friction"][-1] / own["friction"][0]
        error = ratio * np.hypot(*(own["friction_error"] / own["friction"])[[0, -1]])
        yield [name, *map(alpha, own), f"{100 * (ratio - 1):.0f} ± {100 * error:.0f}"]


def parts_table(rows: np.ndarray) -> Iterator[list[str]]:
    yield next(cutoff_table(rows))[:-1]
    bare, felt = (of_rates(rows, "cutoff", rates) for rates in ("bare", "mean-field"))
    gap = bare["occupation"] - felt["occupation"]
    slope = (bare["friction"] - felt["friction"]) / gap
    slope_error = np.hypot(bare["friction_error"], felt["friction_error"]) / gap
    yield ["For each atom in the reservoir's lowest level", *(f"{Mean(*x)}" for x in 1e3 * np.c_[slope, slope_error])]
    shares = felt["occupation"] / gap
    own = felt["friction"] - slope * felt["occupation"]
    own_error = np.hypot((1 + shares) * felt["friction_error"], shares * bare["friction_error"])
    yield ["The field's own", *(f"{Mean(*x)}" for x in 1e3 * np.c_[own, own_error])]


def temperature_table(rows: np.ndarray) -> Iterator[list[str]]:
    yield ["α × 10³ at", *(f"{nk:g} nK" for nk in of_rates(rows, "moon", "bare", theory="spgpe")["temperature_nk"])]
    for theory, name in THEORIES.items():
        for rates in RATES:
            yield [f"{name.capitalize()}, {rates} rates", *map(alpha, of_rates(rows, "moon", rates, theory=theory))]


def changes_table(rows: np.ndarray) -> Iterator[list[str]]:
    yield ["Rates", "μ (nK)", "Cell (µm)", "Pair (µm)", "α × 10³"]
    cells = [of_rates(rows, "cutoff", rates, cutoff_nk=300)[0] for rates in RATES]
    changed = [row for job in ("low_mu", "high_mu", "large_cell") for row in chosen(rows, job=job)]
    for row in [cells[0], *changed, cells[1]]:
        yield [row["rates"], *(f"{row[name]:g}" for name in ("mu_nk", "size_um", "pair_um")), alpha(row)]
    for cloud in rows[np.char.startswith(rows["job"], "harmonic_cloud")]:
        yield [cloud["rates"], f"{cloud['mu_nk']:g}", "A harmonic cloud", "One vortex", alpha(cloud)]


def figure(rows: np.ndarray) -> Figure:
    found, grid = style.panels(1, 2, (10, 3.8))
    friction, diffusion = grid.flat
    friction.fill_between(MEASURED_NK, *MEASURED, color="0.92", label="range measured")
    for number, rates in enumerate(RATES):
        look, cutoffs = {"color": style.colour(number), "capsize": 2}, of_rates(rows, "cutoff", rates)["friction"]
        for theory, name in THEORIES.items():
            own, form = of_rates(rows, "moon", rates, theory=theory), "o" if theory == "spgpe-full" else "s"
            look["mfc"] = None if theory == "spgpe-full" else "white"
            x, y = own["temperature_nk"], own["friction"]
            friction.errorbar(x, y, own["friction_error"], fmt=f"{form}-", label=f"{name}, {rates} rates", **look)
            measured = own["diffusion_um2_per_s"], own["diffusion_error_um2_per_s"]
            diffusion.errorbar(own["einstein_um2_per_s"], *measured, fmt=form, **look)
            if theory == "spgpe-full":
                low, high = (y * cutoff / cutoffs[1] for cutoff in (cutoffs.min(), cutoffs.max()))
                label = f"cutoff 1.8 to 3.5 μ, {rates} rates"
                friction.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0, label=label)
    diffusion.axline((0.1, 0.1), (0.2, 0.2), color="0.5", linewidth=0.8)
    friction.set(xlabel="$T$  (nK)", ylabel=r"Friction $\alpha$", ylim=(0, None))
    diffusion.set(xlabel=r"$\alpha k_B T / 2\pi\hbar n_s$  (µm²/s)", ylabel=r"Diffusion constant $\eta$  (µm²/s)")
    diffusion.set(xscale="log", yscale="log")
    style.legend_beside(grid)
    return found
