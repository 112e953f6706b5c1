"""The paper's figures, from our runs."""

import numpy as np
from matplotlib.figure import Figure
from paper_runs import COLD, CRITICAL_NK, HOT, TABLE_1, TABLE_2, TRAPS, Runs, over_critical
from paper_tables import fit

import hpcvortex as hv
from hpcvortex.analysis.output import style
from hpcvortex.analysis.pictures import field_pictures
from hpcvortex.analysis.views.equilibrium import equilibrium

_GAS = r"$^{87}$Rb, $5{\times}10^5$ atoms"


def figure_3(runs: Runs) -> Figure:
    figure, ((energies, atoms),) = style.panels(1, 2)
    fractions = np.linspace(0.7, 1.1, 81)
    for number, n_cut in enumerate((1, 2, 3)):
        gases = [
            hv.estimate(species="Rb87", atoms=1e6, trap_hz=(10, 10, 10), temperature_tc=t, n_cut=n_cut)
            for t in fractions
        ]
        energies.plot(
            fractions,
            [gas.cutoff for gas in gases],
            color=style.colour(number),
            label=rf"$\epsilon_{{cut}}$, $n_{{cut}}$ = {n_cut}",
        )
    energies.plot(fractions, [gas.mu for gas in gases], color="black", label=r"$\mu$")
    energies.set(xlabel=style.TEMPERATURE, ylabel=r"Energy  ($\hbar\bar\omega$)")
    for number, (job, label) in enumerate(zip(TABLE_1, (r"Hartree-Fock $\mu$", r"$\mu$ held"), strict=True)):
        points = runs.jobs[job]
        atoms.errorbar(
            [p.parameters.temperature_tc for p in points],
            *np.transpose([equilibrium(p).atoms for p in points]) / 1e6,
            label=label,
            **style.marks(number),
        )
    atoms.axhline(1, color="0.6", linewidth=0.8, zorder=0, label="asked")
    atoms.set(xlabel=f"{style.TEMPERATURE} asked", ylabel="$N_T$ reached  ($10^6$)")
    style.legend(energies)
    style.legend(atoms)
    figure.suptitle("$^{87}$Rb, $10^6$ atoms, 10/10/10 Hz")
    return figure


def snapshots(runs: Runs, nk: float) -> Figure:
    """Figs. 4 and 5, which need the fields."""
    figure = Figure(figsize=(12, 12.6), layout="constrained")
    for strip, theory in zip(figure.subfigures(3), ("pgpe", "dpgpe", "spgpe"), strict=True):
        (point,) = (p for p in runs.with_fields if (p.parameters.theory, p.parameters.temperature_nk) == (theory, nk))
        field_pictures.draw_snapshots(point, 0, strip.subplots(2, 6))
        strip.suptitle(point.parameters.label, fontsize="medium")
    return figure


def figure_6(runs: Runs) -> Figure:
    figure, ((axes,),) = style.panels(1, 1)
    ends = np.array([COLD, HOT]) / CRITICAL_NK
    for number, trap in enumerate(TRAPS):
        family, line, colour = runs.family("spgpe", trap), fit(runs, trap), style.colour(number)
        axes.errorbar(
            [over_critical(p) for p in family],
            *np.transpose([p.lifetimes()[:2] for p in family]),
            label=f"{trap} trap, hpcvortex",
            **style.marks(number),
        )
        axes.plot(ends, line.intercept.value + line.slope.value * ends, "--", color=colour, linewidth=0.9)
        axes.plot(
            ends,
            [TABLE_2[nk, "spgpe"][number] for nk in (COLD, HOT)],
            "x",
            color=colour,
            label=f"{trap} trap, Rooney et al.",
        )
    style.key(axes, "straight fit", linestyle="--", linewidth=0.9)
    axes.set(title=_GAS, xlabel=style.TEMPERATURE, ylabel=r"Mean vortex lifetime $\bar t$  (s)", ylim=(0, None))
    style.legend(axes)
    return figure


def figure_7(runs: Runs) -> Figure:
    figure, ((axes,),) = style.panels(1, 1)
    for number, point in enumerate(runs.family("spgpe", "4:1")):
        style.band(
            axes, point.angular_momentum(), number, f"{over_critical(point):.2f} $T_c$", point.lifetimes().mean_s
        )
    overdamped = runs.jobs["overdamped_0.1"][0]
    curve = overdamped.angular_momentum()
    axes.plot(curve.time_s / overdamped.lifetimes().mean_s, curve.mean, ":", color="black", label="overdamped DPGPE")
    axes.plot(1, 0.3, "x", color="black", label="the paper's crossing")
    axes.set(title=f"{_GAS}, 4:1 trap", xlabel=r"$t/\bar t$", ylabel=style.PER_ATOM, xlim=(0, 2))
    style.legend(axes)
    return figure


def energy_damping(runs: Runs) -> Figure:
    figure, (pair,) = style.panels(1, 2)
    for axes, trap in zip(pair, TRAPS, strict=True):
        for number, (theory, label) in enumerate((("spgpe", "simple growth"), ("spgpe-full", "with energy damping"))):
            family = runs.family(theory, trap)
            lives = np.transpose([point.lifetimes(rule="escape")[:2] for point in family])
            axes.errorbar([over_critical(point) for point in family], *lives, label=label, **style.marks(number))
        axes.set(title=f"{_GAS}, {trap} trap", xlabel=style.TEMPERATURE, ylabel="Escape time  (s)", ylim=(0, None))
    style.legend(pair[0])
    return figure
