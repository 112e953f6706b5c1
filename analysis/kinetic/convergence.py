"""How far each numerical choice moves α: python -m analysis.kinetic.convergence [FOLDER]

It prints the figures of docs/kinetic_friction.md, and keeps its rows in FOLDER as the table's script does.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.kinetic.scattering import Resolution, strength
from analysis.kinetic.table import FOLDER, kept_row, vortex_at
from hpcvortex.gas import kinetic_table
from hpcvortex.gas.kinetic_table import ZERO_POINT, Row

MUS = (0.56, 3.625, 10.7)  # Each lies between two rows of the table. The second is the manual's sodium.
FINER = 1.5
TEMPERATURES = np.geomspace(1e-3, 1e4, 71)  # Over μ − 1/2.
_PROBES = 14


def with_finer(row: Row, choice: str) -> Row:
    """The row, times the change in s at a few energies. Choices other than the energies change s smoothly."""
    excess, finer = row.mu - ZERO_POINT, Resolution(**{choice: FINER})
    probes = np.geomspace(row.energies[1], row.energies[-1], _PROBES)
    fine, usual = (
        np.array([strength(vortex_at(row.mu, resolution.levels), excess * x, resolution) for x in probes])
        for resolution in (finer, Resolution())
    )
    return row._replace(strengths=row.strengths * np.interp(np.log(row.energies), np.log(probes), fine / usual))


def changes(mu: float, folder: Path) -> Iterator[tuple[str, np.ndarray]]:
    """For each choice, the relative change of α at each temperature."""
    row, excess = kept_row(folder / f"mu_{mu:.4f}.json", mu, Resolution()), mu - ZERO_POINT
    usual = row.drag(TEMPERATURES)
    for choice in ("energies", "highest_energy"):
        finer = kept_row(folder / f"mu_{mu:.4f}_{choice}.json", mu, Resolution(**{choice: FINER}))
        yield choice, finer.drag(TEMPERATURES) / usual - 1
    for choice in ("partial_waves", "levels", "radius", "steps"):
        yield choice, with_finer(row, choice).drag(TEMPERATURES) / usual - 1
    shipped = kinetic_table.drag(np.array(mu), TEMPERATURES * excess) / kinetic_table.density(np.array(mu))
    yield "interpolation", shipped / (usual / row.density) - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    folder = parser.parse_args().folder
    for mu in MUS:
        print(f"μ = {mu}: the largest change of α, and the change at high temperature", flush=True)
        for choice, change in changes(mu, folder):
            worst = np.abs(change).argmax()
            at = TEMPERATURES[worst] * (mu - ZERO_POINT)
            print(f"  {choice:15} {change[worst]:+.2%} at T = {at:<9.2g} {change[-1]:+.2%}", flush=True)


if __name__ == "__main__":
    main()
