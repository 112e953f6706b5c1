"""hpcvortex compare"""

import math
from argparse import Namespace
from typing import Any

from hpcvortex.analysis.output.folder import Folder
from hpcvortex.analysis.overlay import figure
from hpcvortex.analysis.overlay.comparison import Comparison
from hpcvortex.analysis.overlay.counts import read_counts
from hpcvortex.analysis.overlay.prediction import Pictures
from hpcvortex.analysis.results import load
from hpcvortex.errors import DONE, InputError, say
from hpcvortex.store.disk import writing
from hpcvortex.text import as_text

_NAME = "comparison"


def _cells(row: dict[str, Any]) -> dict[str, str]:
    def with_interval(name: str) -> str:
        if math.isnan(row[name]):
            return "unknown"
        return f"{row[name]:.2f} ({row[f'{name}_low']:.2f} to {row[f'{name}_high']:.2f})"

    return {
        "hold (s)": f"{row['hold_s']:g}",
        "with a vortex": f"{row['with_vortex']} of {row['shots']}",
        "measured": with_interval("measured"),
        "predicted": with_interval("predicted"),
        "deviation": "-" if math.isnan(row["deviation"]) else f"{row['deviation']:+.1f}",
    }


def run(given: Namespace) -> int:
    table = given.output / f"{_NAME}.csv"
    with load(given.results) as results:
        counts = read_counts(given.counts)
        if table.exists() and table.samefile(given.counts):
            raise InputError(f"{table} would overwrite the counts: choose another folder with -o")
        say(f"Rows read from {given.counts}: {counts.rows:,}. Shots: {counts.shots.sum():,}.")
        pictures = Pictures(given.pictures, results.points) if given.pictures else None
        found = Comparison(results.points, counts, given.point, pictures, band=not given.no_band)
        rows = found.rows()
        notes = [*found.notes(), *(f"Warning: {caveat}" for caveat in found.caveats)]
        say(as_text([_cells(row) for row in rows], ["", *notes]))
        with writing(given.output):
            folder = Folder(given.output, ".hpcvortex-comparison")
            folder.check_free([table.name], [_NAME])
            folder.clear()
            folder.add_table(_NAME, rows)
            folder.add_figure(_NAME, figure.draw(found))
    say(f"The table and the figure are in {given.output}.")
    return DONE
