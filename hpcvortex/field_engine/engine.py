"""The `Engine` of the SPGPE and its simpler forms."""

import functools
from collections.abc import Iterator, Sequence

from hpcvortex.caveat import Caveat
from hpcvortex.field.modes import Modes
from hpcvortex.field_engine import caveats, condensate, cost, stage_text
from hpcvortex.field_engine.points import points_at
from hpcvortex.model import timeline
from hpcvortex.model.engine import Needs, Request, Run, State
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.point import Point


@functools.lru_cache(maxsize=1)
def _modes(geometry: Geometry, cutoff: float, threads: int) -> Modes:
    """Kept from one task to the next, with the tables of their transform."""
    return geometry.solver.modes(cutoff, threads)


class FieldEngine:
    def points(self, request: Request, theories: Sequence[str]) -> Iterator[Point]:
        return points_at(request, theories)

    def start(self, point: Point, seed: int, index: int, state: State | None, threads: int) -> Run:
        from hpcvortex.field_engine.calibration import Calibration
        from hpcvortex.field_engine.run import Trajectory

        basis = _modes(point.geometry, point.gas.cutoff, threads)
        return Calibration(point, basis, state) if index < 0 else Trajectory(point, basis, seed, index, state)

    def work(self, point: Point, frames: float) -> float:
        return cost.trajectory_work(point, frames)

    def needs(self, point: Point) -> Needs:
        threads = point.geometry.costs(point.gas, point.evolving_grid).useful_threads
        return Needs(cost.frame_work(point), cost.memory_bytes(point), cost.calibration_work(point), threads)

    def warnings(self, point: Point) -> list[Caveat]:
        return caveats.standing(point)

    def plan_cells(self, point: Point) -> dict[str, str]:
        start = timeline.start(point)
        content = condensate.content(point.geometry, start.gas, start.drive)
        radii, healing_length = condensate.sizes_um(point.geometry, start.gas)
        return {
            "μ": f"{point.gas.mu:.4g}",
            "ε_cut": f"{point.gas.cutoff:.4g}",
            "Γ": f"{point.reservoir.gamma:.3g}",
            "modes": f"{point.gas.mode_count:,}",
            "dt": f"{point.numerics.dt:.3g}",
            "N_T": f"{content.atoms:.3g}",
            "N₀": f"{content.condensate:.3g}",
            "N₀/N_T": f"{content.fraction:.2f}",
            "radii (µm)": "/".join(f"{radius:.3g}" for radius in radii) if healing_length > 0 else "-",
            "ξ (µm)": f"{healing_length:.2g}" if healing_length > 0 else "-",
        }

    def plan_notes(self, points: dict[int, Point]) -> list[str]:
        staged = (f"Point {number}: {line}" for number, point in points.items() for line in stage_text.describe(point))
        shared = (note for point in points.values() for note in point.geometry.gas.notes(point.gas, point.reservoir))
        kinds = ((point.place.theory, point.geometry.rates_kind) for point in points.values())
        rates = (f"The rates of {theory} are {kind}." for theory, kind in kinds if kind != "bare")
        return ["μ and ε_cut are in ħω̄, and dt is in 1/ω̄.", *staged, *dict.fromkeys([*shared, *rates])]
