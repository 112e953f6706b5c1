"""Print the tables of docs/validation.md, and write its figures and lifetimes.csv.

    python analysis/paper/redraw.py [FOLDER]

FOLDER holds a results file for each job in jobs/paper, and receives the output. The default is this script's own.
"""

import sys
from pathlib import Path

import paper_figures
import transition
from paper_runs import COLD, HOT, Runs
from paper_tables import markdown

import hpcvortex as hv
from hpcvortex.analysis import report
from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.folder import write_csv
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.statistics.rows import rows_with_fields
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE

folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
runs = Runs(folder)
print("\n\n".join(markdown(runs)))

points = [(job, point) for job, points in runs.jobs.items() for point in points if point.parameters.winding]
write_csv(
    folder / "lifetimes.csv",
    ({**report.lifetime_rows([p], Options(DEFAULT_TOLERANCE))[0], "job": job} for job, p in points),
)
for draw in (paper_figures.figure_3, paper_figures.figure_6, paper_figures.figure_7, paper_figures.energy_damping):
    style.save(draw(runs), folder, draw.__name__, ("png",))
style.save(transition.figure(runs), folder, "transition", ("png",))
style.save(hv.load(folder / "lines.h5").plot("kelvin_waves").figure, folder, "kelvin_waves", ("png",))
if len(rows_with_fields(runs.with_fields[0])):
    for name, nk in {"figure_4": COLD, "figure_5": HOT}.items():
        paper_figures.snapshots(runs, nk).savefig(folder / f"{name}.jpg", dpi=90)
