"""Three-body loss. The law is integrated over the very fields that the run stores."""

import numpy as np
import pytest
from running import finished, first_point, mean_of

from hpcvortex.model import three_body, timeline

TRAPS = {
    "harmonic": ({"atoms": 12000}, {"frequencies_hz": [200, 200, 600]}, 220),
    "cell": ({"mu_nk": 70}, {"shape": "cell", "size_um": [7, 7], "axial_hz": 1000}, 150),
}
TRAJECTORIES = {"harmonic": 1, "cell": 6}


def job(name, constant, duration_s=0.06):
    gas, trap, temperature_nk = TRAPS[name]
    return {
        "gas": {"species": "Rb87", "n_cut": 1.5} | gas,
        "trap": trap,
        "sweep": {"temperatures_nk": [temperature_nk], "trajectories": 6},
        "vortex": {"winding": 0},
        "run": {"duration_s": duration_s, "gamma": 0.01, "three_body_cm6_per_s": constant},
        "output": {"fields": 41, "field_trajectories": 6},
    }


def losses(now, modes, c):
    """The law's rate, and the wrong control's, in which no atom bunches."""
    grid = modes.quadrature()
    rho, n_i = np.abs(grid.field(modes, c)) ** 2, three_body.reservoir_density(now.gas, grid.trap)
    volumes = np.einsum("i,j,k", *grid.weights)
    law = rho**3 + 9 * rho**2 * n_i + 18 * rho * n_i**2 + 6 * n_i**3
    return now.reservoir.three_body * np.array([np.sum(volumes * law), np.sum(volumes * rho**3)])


@pytest.mark.parametrize("name", [pytest.param("harmonic", marks=pytest.mark.slow), "cell"])
def test_the_gas_loses_its_atoms_by_the_law_and_the_field_follows(name):
    point = first_point(job(name, 2e-28))
    rows, modes = [finished(point, index) for index in range(TRAJECTORIES[name])], point.modes()
    frames = rows[0]["field_frames"][rows[0]["field_frames"] >= 0]
    times = frames * point.numerics.frame_interval
    gases = [timeline.at(point, t) for t in times]
    rates = np.mean([[losses(now, modes, row["fields"][n]) for n, now in enumerate(gases)] for row in rows], axis=0)
    by_law, unbunched = np.diff(times) @ (rates[1:] + rates[:-1]) / 2
    lost = point.gas.atoms * (1 - timeline.share_left(point, times[-1]))
    assert lost > 0.1 * point.gas.atoms
    assert by_law == pytest.approx(lost, rel=0.1) and unbunched != pytest.approx(lost, rel=0.1)
    reached = mean_of(rows, "atoms")[frames] + [now.reservoir.atoms for now in gases]
    assert reached[-1] / reached[0] == pytest.approx(1 - by_law / point.gas.atoms, rel=0.05)
