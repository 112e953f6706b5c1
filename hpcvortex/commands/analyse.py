"""hpcvortex analyse"""

from argparse import Namespace

from hpcvortex.analysis import report
from hpcvortex.analysis.results import load
from hpcvortex.analysis.view import Options
from hpcvortex.commands.status import way_on
from hpcvortex.errors import DONE, say
from hpcvortex.store.disk import writing
from hpcvortex.text import as_text
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE


def run(given: Namespace) -> int:
    options = Options(DEFAULT_TOLERANCE if given.tolerance is None else given.tolerance)
    with load(given.results) as results:
        points = results.points
        say(as_text(report.cells(points, options), [*report.notes(points, options), *way_on(results, given.results)]))
        with writing(given.output):
            report.write(points, given.output, options)
    say(f"Tables and figures are in {given.output}.")
    return DONE
