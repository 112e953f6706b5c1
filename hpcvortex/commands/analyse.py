"""hpcvortex analyse: print the table of a results file, and have `analysis.report` write its CSV files and figures."""

import sys
from argparse import Namespace

from hpcvortex.analysis import report
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.results import load
from hpcvortex.commands.progress import counted
from hpcvortex.commands.status import way_on
from hpcvortex.errors import DONE, say
from hpcvortex.store.disk import writing
from hpcvortex.text import as_text
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE


def run(given: Namespace) -> int:
    options = Options(DEFAULT_TOLERANCE if given.tolerance is None else given.tolerance)
    with load(given.results) as results:
        points = results.points
        cells = report.cells(points, options, counted)
        say(as_text(cells, [*report.notes(points, options, with_files=True), *way_on(results, given.results)]))
        with writing(given.output):
            others = report.write(points, given.output, options, given.all_figures, counted)
    say(f"Tables and figures are in {given.output}.")
    if len(points) > report.MOST_POINTS_DRAWN_IN_FULL and not given.all_figures:
        say(f"Figures of single points and families were drawn for {report.FEW_SHEETS} each; --all-figures draws all.")
    if others:
        names = ", ".join(others[:8]) + f" and {len(others) - 8} more" * (len(others) > 8)
        say(f"hpcvortex: warning: not from this analysis, and left in {given.output}: {names}", sys.stderr)
    return DONE
