"""Point vortices against the field, in two discs and two harmonic clouds. Nothing is fitted.

    for job in jobs/point_vortex/*.toml; do python -m hpcvortex.sweep $job -o runs/$(basename $job .toml).h5; done
    python analysis/point_vortex/against_field.py runs

It runs the same jobs with point vortices, prints the table, and writes it to against_field.csv beside this file.
Both theories are read by one rule. A life is the time spent inside the end's radius, and the precession is the angle
turned in that time, over that time. A vortex that is still inside when its run ends makes the mean life a lower bound.
"""

import csv
import math
import sys
import tomllib
from pathlib import Path

import numpy as np

import hpcvortex as hv
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.statistics.paths import paths_of
from hpcvortex.model.thin_gas import slab_of

JOBS = Path(__file__).parents[2] / "jobs/point_vortex"
END_UM = {"disc_small": 3.5, "disc_large": 4.9, "cloud_small": 5.2, "cloud_large": 6.9}
TRAJECTORIES = 400  # Of point vortices.


def measured(point: PointResults, end_um: float) -> tuple[Mean, Mean, int]:
    """The precession in Hz, the life in seconds, and how many lives are only bounds."""
    p, turns, lives, censored = point.definition, [], [], 0
    for row in point.rows:
        path = paths_of(point, row)[:, 0] * p.geometry.units.length_um
        counts = (np.abs(path[:-1]) < end_um) & np.isfinite(path[1:])
        turns.append(np.angle(path[1:][counts] / path[:-1][counts]).sum() / (2 * math.pi))
        lives.append(counts.sum() * p.frame_interval_s)
        censored += bool(abs(path[-1]) < end_um)
    rate, scale = sum(turns) / sum(lives), math.sqrt(len(lives))
    scatter = np.std(np.array(turns) - rate * np.array(lives), ddof=1) / np.mean(lives)
    return Mean(rate, scatter / scale), Mean(np.mean(lives), np.std(lives, ddof=1) / scale), censored


def ratio(first: Mean, second: Mean) -> Mean:
    value = first.value / second.value
    return Mean(value, value * math.hypot(first.error / first.value, second.error / second.value))


def compared(name: str, folder: Path) -> dict[str, object]:
    with hv.load(folder / f"{name}.h5") as results:
        field = results.points[0]
        (field_hz, field_s, censored), count = measured(field, END_UM[name]), len(field.rows)
        frames = {"frame_interval_s": field.definition.frame_interval_s, "duration_s": 3 * field_s.value}
    job = tomllib.loads((JOBS / f"{name}.toml").read_text(encoding="utf-8"))
    job["sweep"] |= {"theories": ["point-vortex"], "trajectories": TRAJECTORIES}
    with hv.run(job | {"run": frames}, folder / f"{name}_points.h5", ranks=1, progress=False) as results:
        (point_hz, point_s, outlived), p = measured(results.points[0], END_UM[name]), results.points[0].definition
    if outlived:
        raise SystemExit(f"{outlived} point vortices of {name} outlived their run")
    slab = slab_of(p.geometry, p.gas)
    radius = p.geometry.vortices.plane(p.drive, slab.highest_potential()).half_widths[0]
    return {
        "job": name,
        "radius_um": f"{radius * p.geometry.units.length_um:.1f}",
        "radius_over_core": f"{radius / slab.core_size(np.zeros(1)).item():.0f}",
        "field_trajectories": count,
        "field_censored": censored,
        "field_hz": field_hz,
        "points_hz": point_hz,
        "precession_ratio": ratio(field_hz, point_hz),
        "field_life_s": field_s,
        "points_life_s": point_s,
        "life_ratio": ratio(field_s, point_s),
    }


def main(folder: Path) -> None:
    found = (compared(name, folder) for name in END_UM if (folder / f"{name}.h5").exists())
    rows = [{name: f"{value}" for name, value in row.items()} for row in found]
    with open(Path(__file__).with_suffix(".csv"), "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
