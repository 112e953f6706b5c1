"""The `Engine` of point vortices. docs/point_vortices.md describes it for users."""

import math
from collections.abc import Iterator, Sequence

from hpcvortex.caveat import Caveat
from hpcvortex.features.clouds import cloud_of
from hpcvortex.model import all_features
from hpcvortex.model.engine import Needs, Request, Run, State
from hpcvortex.model.point import Point, equilibrium_of
from hpcvortex.point_engine import cost
from hpcvortex.point_engine.media import surroundings_at
from hpcvortex.point_engine.outlook import outlook_of
from hpcvortex.point_engine.points import point_at


class PointEngine:
    def points(self, request: Request, theories: Sequence[str]) -> Iterator[Point]:
        yield point_at(request)

    def start(self, point: Point, seed: int, index: int, state: State | None, threads: int) -> Run:
        from hpcvortex.point_engine.run import Trajectory

        return Trajectory(point, seed, index, state)

    def work(self, point: Point, frames: float) -> float:
        return cost.trajectory_work(point, frames)

    def needs(self, point: Point) -> Needs:
        return Needs(cost.frame_work(point), cost.memory_bytes(point))

    def warnings(self, point: Point) -> list[Caveat]:
        return all_features.warnings(point)

    def plan_cells(self, point: Point) -> dict[str, str]:
        outlook, units = outlook_of(point), point.geometry.units
        eta = outlook.diffusion * units.length_um**2 / units.time_s
        condensate = equilibrium_of(point, point.gas).atoms(point.gas.mu).condensate
        thickness = math.sqrt(2 * point.gas.mu) / point.geometry.vortices.axial_frequency
        radii = *surroundings_at(point, alone=True).plane.half_widths, thickness
        return {
            "μ": f"{point.gas.mu:.4g}",
            "α": f"{outlook.friction:.3g}",
            "η (µm²/s)": f"{eta:.3g}",
            "N_T": f"{point.gas.atoms:.3g}",
            "N₀": f"{condensate:.3g}",
            "N₀/N_T": f"{condensate / point.gas.atoms:.2f}",
            "radii (µm)": "/".join(f"{radius * units.length_um:.3g}" for radius in radii),
            "ξ (µm)": f"{cloud_of(point).healing_length * units.length_um:.2g}",
        }

    def plan_notes(self, points: dict[int, Point]) -> list[str]:
        units = dict.fromkeys(f"{point.geometry.units.energy_nk:.4g}" for point in points.values())
        return [
            f"For point vortices, μ is in units of {' or '.join(units)} nK, and N₀ counts the whole superfluid.",
            "They start with this α and η, and each rank first takes a second or so to set up.",
        ]
