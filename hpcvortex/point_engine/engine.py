"""The `Engine` of point vortices. docs/point_vortices.md describes it for users."""

from collections.abc import Iterator, Sequence

from hpcvortex.caveat import Caveat
from hpcvortex.model import all_features
from hpcvortex.model.engine import Needs, Request, Run, State
from hpcvortex.model.point import Point
from hpcvortex.point_engine import cost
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
        return {"μ": f"{point.gas.mu:.4g}", "α": f"{outlook.friction:.3g}", "η (µm²/s)": f"{eta:.3g}"}

    def plan_notes(self, points: dict[int, Point]) -> list[str]:
        return [
            "μ is in ħω̄. Point vortices start with this α and η, and each rank first takes a second or so to set up."
        ]
