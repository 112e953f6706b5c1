"""The condensate fraction and the transition of the gas of Ensher et al., Phys. Rev. Lett. 77, 4984 (1996)."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from paper_runs import Runs

from hpcvortex.analysis.output import style, view
from hpcvortex.analysis.statistics.averages import resamples
from hpcvortex.analysis.statistics.estimators import Mean, resampled_error
from hpcvortex.analysis.statistics.rows import per_row
from hpcvortex.analysis.views.equilibrium import equilibrium

MEASURED = Mean(0.94, 0.05)
_FITTED = 0.88, 0.98


def shifts(p) -> tuple[float, float]:
    """The leading relative shifts of T_c, from the finite size and from the mean field."""
    return -0.73 * np.mean(p.frequencies) * p.atoms ** (-1 / 3), -1.33 * p.g / (4 * np.pi) * p.atoms ** (1 / 6)


def transition(family: view.PointList) -> Mean:
    """Where ln N₀ falls fastest: the inflection of a cubic through the points from 0.88 to 0.98 T_c."""
    near = [point for point in family if _FITTED[0] <= point.parameters.temperature_tc <= _FITTED[1]]
    x = [equilibrium(point).temperature_tc_reached.value for point in near]
    weights = [np.vstack([np.ones(len(point.rows)), resamples(point)]) for point in near]
    logs = np.log([w @ per_row(point, "condensate_atoms") for w, point in zip(weights, near, strict=True)])
    cubic, square, _, _ = np.polyfit(x, logs, 3)
    found, *resampled = -square / (3 * cubic)
    return Mean(found, resampled_error(resampled, len(near[0].rows)))


def _families(runs: Runs) -> dict[str, list]:
    return {f"{family[0].parameters.n_cut:g}": family for family in view.families(runs.jobs["ensher"]).values()}


def table(runs: Runs) -> Iterator[list[str]]:
    size, mean_field = shifts(runs.jobs["ensher"][0].parameters)
    yield ["", "Transition / ideal T_c"]
    yield ["Measured by Ensher et al.", f"{MEASURED.value} ± {MEASURED.error}"]
    yield [f"Leading shifts: finite size {size:+.1%}, mean field {mean_field:+.1%}", f"{1 + size + mean_field:.3f}"]
    for n_cut, family in _families(runs).items():
        yield [f"Ours, n_cut = {n_cut}", f"{transition(family)}"]


def figure(runs: Runs) -> Figure:
    found, (pair,) = style.panels(1, 2)
    size, mean_field = shifts(runs.jobs["ensher"][0].parameters)
    x = np.linspace(0.69, 1, 200)
    for axes in pair:
        axes.axvspan(
            MEASURED.value - MEASURED.error, MEASURED.value + MEASURED.error, color="0.92", label="measured $T_c$"
        )
        axes.axvline(1 + size + mean_field, color="0.4", linestyle=":", label="leading shifts")
        axes.plot(x[:-1], 1 - x[:-1] ** 3, color="0.4", linewidth=0.9, label="ideal gas")
        for number, (n_cut, family) in enumerate(_families(runs).items()):
            reached = [equilibrium(point) for point in family]
            axes.errorbar(
                [each.temperature_tc_reached.value for each in reached],
                *np.transpose([each.condensate_fraction for each in reached]),
                label=f"$n_{{cut}}$ = {n_cut}",
                **style.marks(number),
            )
        axes.set(xlabel="$T$ over the ideal gas's $T_c$", ylabel="Condensate fraction $N_0/N_T$")
    pair[0].set(ylim=(0, None))
    pair[1].set(yscale="log", xlim=(0.85, 1))
    style.legend(pair[0])
    return found
