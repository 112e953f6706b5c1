"""hpcvortex plan"""

import math
from argparse import Namespace

from hpcvortex.commands.text import PLACE, place, print_table
from hpcvortex.errors import DONE
from hpcvortex.job import cost
from hpcvortex.job.resolve import load_points
from hpcvortex.job.speed import work_per_second
from hpcvortex.model.point import Point
from hpcvortex.store.layout import blocks_for, file_bytes


def _physics(point: Point) -> list[str]:
    return [
        f"{point.mu:.4g}",
        f"{point.cutoff:.4g}",
        f"{point.gamma:.3g}",
        f"{point.modes:,}",
        f"{point.dt:.3g}",
        f"{(point.frames - 1) * point.frame_interval_s:.3g}",
    ]


def run(given: Namespace) -> int:
    job, points = load_points(given.job)
    size, speed = file_bytes(blocks_for(job, points)), work_per_second()

    def core_hours(point: Point, frames: float) -> float:
        return (job.trajectories * cost.trajectory_work(point, frames) + cost.calibration_work(point)) / speed / 3600

    likely = [core_hours(point, cost.expected_frames(point)) for point in points]
    most = math.fsum(core_hours(point, point.frames - 1) for point in points)
    print_table(
        [*PLACE, "μ", "ε_cut", "Γ", "modes", "dt", "longest (s)", "core-s per s", "core-hours"],
        (
            [
                *place(number, point),
                *_physics(point),
                f"{cost.frame_work(point) / speed / point.frame_interval_s:.3g}",
                f"{hours:.2g}",
            ]
            for number, (point, hours) in enumerate(zip(points, likely, strict=True), 1)
        ),
    )
    print(
        f"\nμ and ε_cut are in ħω̄, and dt is in 1/ω̄.\n"
        f"{'Up to ' if job.target_error else ''}{job.trajectories * len(points):,} trajectories: about "
        f"{sum(likely):.2g} core-hours on this CPU, or {most:.2g} if every vortex outlives its run.\n"
        f"Memory: about {max(map(cost.memory_bytes, points)) / 1e6:,.0f} MB a rank. "
        f"File size: {size / 1e6:,.1f} MB."
    )
    return DONE
