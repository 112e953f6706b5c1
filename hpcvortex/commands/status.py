"""hpcvortex status"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from hpcvortex.analysis import report
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.results import Results, load
from hpcvortex.commands.progress import counted
from hpcvortex.errors import DONE, say
from hpcvortex.store.lock import looks_active
from hpcvortex.text import as_text, place
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE


def way_on(results: Results, path: Path) -> Iterator[str]:
    """What to do about results that are not complete."""
    if any(point.failures() for point in results.points):
        yield "The same command tries again those that raised an error. One that diverged needs a lower step_scale."
    if any(point.pending for point in results.points):
        yield "The sweep is running." if looks_active(path) else "No sweep is running; the same command carries on."


def run(given: Namespace) -> int:
    options, rows = Options(DEFAULT_TOLERANCE), []
    with load(given.results) as results:
        for number, (point, cells) in enumerate(
            zip(results.points, report.cells(results.points, options, counted), strict=True)
        ):
            counts = {"finished": cells.pop("trajectories"), "pending": point.pending, "failed": len(point.failures())}
            rows.append(place(number + 1, point.definition) | {name: str(n) for name, n in counts.items()} | cells)
        notes = [*report.notes(results.points, options), *way_on(results, given.results)]
        say(as_text(rows, notes + ["The sweep is complete."] * results.complete))
    return DONE
