"""The warnings that are known before a point runs."""

from collections.abc import Iterator, Sequence

from hpcvortex.caveat import Caveat, Grade, summary, take_care
from hpcvortex.job.catalogue import engine_of
from hpcvortex.job.settings import geometry_of
from hpcvortex.model import all_features, timeline
from hpcvortex.model.job import Job
from hpcvortex.model.point import Point

_PLACES_NAMED = 3


def standing(point: Point) -> list[Caveat]:
    """Those that hold whatever the trajectories show."""
    return engine_of(point).warnings(point)


def forecasts(point: Point) -> Iterator[Caveat]:
    """Those that are likely. The analysis confirms or drops them."""
    last_s = (point.output.frames - 1 + 1e-6) * point.frame_interval_s
    reached = sum(end * point.geometry.units.time_s <= last_s for end in timeline.boundaries(point)[1:])
    if reached < len(point.stages):
        cause = f"the run ends before stage {reached + 1} does"
        yield take_care("cut short", cause, "Raise [run] duration_s, or remove it")
    yield from all_features.forecasts(point)


def _where(job: Job, points: list[Point]) -> str:
    """Names a few points in full, and of many the first few."""
    theories = list(dict.fromkeys(point.place.theory for point in points))
    places = list(dict.fromkeys(point.label_without_theory for point in points))
    named = "; ".join(places[:_PLACES_NAMED])
    if len(places) > _PLACES_NAMED:
        named += f"; and {len(places) - _PLACES_NAMED} more"
    return (f"{' and '.join(theories)}, " if len(theories) < len(job.sweep.theories) else "") + named


def of_job(job: Job, points: Sequence[Point]) -> list[str]:
    """As lines of text: each kind once, however many points have it."""
    kinds: dict[tuple[str, Grade], list[tuple[Point, Caveat]]] = {}
    for point in points:
        for caveat in (*standing(point), *forecasts(point)):
            kinds.setdefault((caveat.code, caveat.grade), []).append((point, caveat))
    return [*job.read(geometry_of(job).KEYS).warnings()] + [
        f"{_where(job, [point for point, _ in own])}: {summary([caveat for _, caveat in own])}"
        for own in kinds.values()
    ]
