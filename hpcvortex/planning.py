"""What a job will do and cost, found without running it."""

import math
from collections.abc import Callable

from hpcvortex import text
from hpcvortex.job.catalogue import engine_of
from hpcvortex.job.file import JobSource, job_from
from hpcvortex.job.resolve import resolve
from hpcvortex.job.speed import work_per_second
from hpcvortex.model import all_features
from hpcvortex.model.all_features import expected_frames
from hpcvortex.model.engine import Engine
from hpcvortex.model.job import Job
from hpcvortex.model.point import Point
from hpcvortex.parameters import Parameters
from hpcvortex.store.layout import blocks_for, file_bytes

_OF_GAS = ("N_T", "N₀", "N₀/N_T", "radii (µm)", "ξ (µm)", "kinetic α")  # These columns make a second table.


def _hours(value: float) -> str:
    """To two digits, as 230 and not 2.3e+02."""
    return f"{float(f'{value:.2g}'):.10g}"


class Plan:
    """What a job will do and cost, from `hv.plan`. Print it for the table of `hpcvortex plan`.

    `points` holds each point's parameters, as `PointResults.parameters` does. `core_hours` is the likely cost on this
    CPU, and `warnings` what is known beforehand to cast doubt on the results.
    """

    def __init__(self, job: Job, points: list[Point], warnings: list[str]) -> None:
        self._points, self.warnings = points, warnings
        self.points = [Parameters(point) for point in points]
        self._job, self._size, self._speed = job, file_bytes(blocks_for(job, points)), work_per_second()
        self._needs = {point: engine_of(point).needs(point) for point in points}
        self._likely = [self._hours(point, expected_frames(point)) for point in points]
        self.core_hours = math.fsum(self._likely)

    def _hours(self, point: Point, frames: float) -> float:
        work = self._job.case(point.place.scan).sweep.trajectories * engine_of(point).work(point, frames)
        return (work + self._needs[point].calibration_work) / self._speed / 3600

    def _rows(self) -> list[dict[str, str]]:
        own = [engine_of(point).plan_cells(point) for point in self._points]
        columns = dict.fromkeys((name for cells in own for name in cells), "")
        return [
            text.place(number, point)
            | columns
            | cells
            | all_features.plan_cells(point)
            | {
                "longest (s)": f"{(point.output.frames - 1) * point.frame_interval_s:.3g}",
                "core-s per s": f"{self._needs[point].frame_work / self._speed / point.frame_interval_s:.3g}",
                "core-hours": _hours(hours),
            }
            for number, (point, cells, hours) in enumerate(zip(self._points, own, self._likely, strict=True), 1)
        ]

    def _advice(self, trajectories: int) -> str:
        work = {point: engine_of(point).work(point, expected_frames(point)) for point in self._points}
        longest = max(work, key=work.__getitem__)
        seconds = work[longest] / self._speed
        size, unit = (3600, "hours") if seconds > 7200 else (60, "minutes") if seconds > 120 else (1, "s")
        threads = self._needs[longest].useful_threads
        return (
            f"Cores: ranks come first, up to {trajectories:,}; the dearest point's trajectories take "
            f"about {math.ceil(seconds / size):,} {unit} each. "
            + (f"With cores to spare, add --threads, up to {threads}." if threads > 1 else "Threads would gain little.")
        )

    def _notes(self) -> list[str]:
        job, points = self._job, self._points
        most = math.fsum(self._hours(point, point.output.frames - 1) for point in points)
        trajectories = sum(job.case(point.place.scan).sweep.trajectories for point in points)
        by_engine: dict[Engine, dict[int, Point]] = {}
        for number, point in enumerate(points, 1):
            by_engine.setdefault(engine_of(point), {})[number] = point
        return [
            "",
            *dict.fromkeys(note for engine, own in by_engine.items() for note in engine.plan_notes(own)),
            *dict.fromkeys(note for point in points for note in all_features.plan_notes(point)),
            f"{'Up to ' if job.sweep.target_error else ''}{trajectories:,} trajectories: about "
            f"{_hours(self.core_hours)} core-hours on this CPU, or {_hours(most)} if every one runs to its end.",
            "The first run of a kind of job also compiles its code, which takes up to a minute more.",
            self._advice(trajectories),
            f"Memory: about {max(needs.memory_bytes for needs in self._needs.values()) / 1e6:,.0f} MB a rank. "
            f"File size: {self._size / 1e6:,.1f} MB.",
        ]

    def _shown(self, table: Callable[..., str]) -> list[str]:
        rows = self._rows()
        of_run = [{name: cell for name, cell in row.items() if name not in _OF_GAS} for row in rows]
        of_gas = [{name: row.get(name, "") for name in ("point", *_OF_GAS)} for row in rows]
        return [table(of_run), table(of_gas, self._notes() + [f"Warning: {warning}" for warning in self.warnings])]

    def __repr__(self) -> str:
        return "\n\n".join(self._shown(text.as_text))

    def _repr_html_(self) -> str:
        return "".join(self._shown(text.as_html))


def plan(job: JobSource) -> Plan:
    """A job's parameters, warnings and cost. `job` is the path of a job file, or a dictionary of its sections."""
    checked = job_from(job)
    return Plan(checked, *resolve(checked))
