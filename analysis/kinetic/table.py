"""Make hpcvortex/gas/kinetic_table.json: python -m analysis.kinetic.table [FOLDER]

It takes about seven minutes on one core. Each finished row is kept in FOLDER (results/kinetic), so the same
command carries on after an interruption. Empty that folder after changing the method.
"""

import argparse
import functools
import json
import math
import time
from pathlib import Path

import numpy as np

from analysis.kinetic import sampling
from analysis.kinetic.scattering import Resolution, strength, strength_in_parts
from analysis.kinetic.slab import Slab
from analysis.kinetic.vortex import Vortex
from hpcvortex.gas.kinetic_table import FILE, HIGHEST_MU, ZERO_POINT, Row

MUS = np.geomspace(ZERO_POINT, HIGHEST_MU, 15)
FOLDER = Path("results/kinetic")


@functools.cache
def vortex_at(mu: float, levels: float = 1.0) -> Vortex:
    """The 2-D limit, μ = 1/2, is the same at any density but for its scale. It is solved in one level, at g₂n = 1."""
    if mu == ZERO_POINT:
        return Vortex.solve(Slab.solve(ZERO_POINT + 1, 1))
    return Vortex.solve(Slab.solve(mu, math.ceil(levels * (16 + 3 * mu))))


def make_row(mu: float, resolution: Resolution) -> Row:
    vortex, flat = vortex_at(mu, resolution.levels), mu == ZERO_POINT
    excess = vortex.slab.mu - ZERO_POINT
    lowest = 0.05 * excess / (1 + excess)
    highest = resolution.highest_energy * (30 if flat else 2.5 + 5 * mu)
    parts = functools.partial(strength_in_parts, vortex, resolution=resolution)
    energies, strengths = sampling.resolved(parts, lowest, highest if flat else 3 + mu, resolution.energies)
    if not flat:
        whole = functools.partial(strength, vortex, resolution=resolution)
        high, means = sampling.averaged(whole, energies[-1] + 0.5, highest, resolution.energies)
        energies, strengths = np.append(energies, high), np.append(strengths, means)

    # Longer waves need a vast radius, and obey σ = π²k/2c². One such entry leads the row into that law.
    long_wave = lowest / 5
    energies = np.append(long_wave, energies)
    strengths = np.append(math.pi * long_wave**4 / (8 * vortex.slab.sound_speed**6), strengths)
    return Row(
        mu=mu,
        density=vortex.slab.density / excess,
        core_size=vortex.core_size() * math.sqrt(excess),
        born_strength=0.0 if flat else vortex.born_strength() / excess,
        energies=energies / excess,
        strengths=strengths / excess,
    )


def as_text(row: Row) -> str:
    def rounded(values: np.ndarray, digits: int) -> list[float]:
        return [float(f"{value:.{digits}g}") for value in values]

    numbers = {name: float(f"{value:.9g}") for name, value in row._asdict().items() if isinstance(value, float)}
    arrays = {"energies": rounded(row.energies, 7), "strengths": rounded(row.strengths, 4)}
    return json.dumps(numbers | arrays, separators=(",", ":"))


def kept_row(path: Path, mu: float, resolution: Resolution) -> Row:
    """The row in this file, which is made first if it is missing."""
    if not path.exists():
        start = time.process_time()
        row = make_row(mu, resolution)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(as_text(row))
        path.with_suffix(".part").replace(path)
        print(f"{path}: {len(row.energies)} energies in {time.process_time() - start:.0f} s", flush=True)
    return Row.from_json(json.loads(path.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    folder = parser.parse_args().folder
    rows = [kept_row(folder / f"mu_{mu:.4f}.json", float(mu), Resolution()) for mu in MUS]
    FILE.write_text("[\n" + ",\n".join(map(as_text, rows)) + "\n]\n")


if __name__ == "__main__":
    main()
