"""Gather the results of jobs/evidence into friction.csv and superfluid.csv, in the same folder.

python analysis/evidence/collect.py FOLDER
"""

import math
import sys
from pathlib import Path

import hpcvortex as hv
from hpcvortex.analysis.output.folder import write_csv
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import average
from hpcvortex.analysis.statistics.friction import kinetic_friction, measured
from hpcvortex.analysis.statistics.rows import per_row
from hpcvortex.analysis.views.equilibrium import densities

BOLTZMANN_OVER_H = 20.8366  # In Hz/nK.


def friction_row(point: PointResults) -> dict:
    p, (alpha, eta, caveats) = point.parameters, measured(point)
    superfluid = densities(point).get("superfluid_per_um2")
    return {
        "temperature_nk": p.temperature_nk,
        "mu_nk": round(p.mu * p.energy_unit_nk),
        "cutoff_nk": round(p.cutoff * p.energy_unit_nk),
        "gamma": p.gamma,
        "trajectories": len(point.rows),
        "kinetic": kinetic_friction(point)[0],
        "friction": alpha.value,
        "friction_error": alpha.error,
        "diffusion_um2_per_s": eta.value,
        "diffusion_error_um2_per_s": eta.error,
        "einstein_um2_per_s": alpha.value * BOLTZMANN_OVER_H * p.temperature_nk / (superfluid or [math.nan])[0],
        "warnings": "; ".join(caveat.code for caveat in caveats),
    }


def superfluid_row(point: PointResults) -> dict:
    """Densities times λ². The quantum gas has δn more than the classical field, with δn λ² = ln(T/E_c)."""
    p = point.parameters
    coupling, wavelength_squared = p.g / math.sqrt(2 * math.pi), 2 * math.pi / p.temperature
    field = average(point, per_row(point, "equilibrium_atoms") / point.definition.geometry.area)
    highest_energy = p.cutoff + 2 * coupling * field.value - p.mu
    superfluid = densities(point)["superfluid_per_um2"]
    scale = wavelength_squared * p.length_unit_um**2
    return {
        "coupling": round(coupling, 2),
        "size": p.size_x_um / math.sqrt(scale),
        "density": field.value * wavelength_squared + math.log(p.temperature / highest_energy),
        "density_error": field.error * wavelength_squared,
        "superfluid": superfluid.value * scale,
        "superfluid_error": superfluid.error * scale,
    }


folder = Path(sys.argv[1])
points = [(path.stem, point) for path in sorted(folder.glob("*.h5")) for point in hv.load(path).points]
write_csv(folder / "friction.csv", ({"job": job} | friction_row(p) for job, p in points if not job.startswith("bkt")))
write_csv(folder / "superfluid.csv", (superfluid_row(p) for job, p in points if job.startswith("bkt")))
