"""hpcvortex compare"""

import math
from argparse import Namespace
from typing import Any

from hpcvortex.analysis import report
from hpcvortex.analysis.output import folder as own_files
from hpcvortex.analysis.overlay import figure
from hpcvortex.analysis.overlay.comparison import Comparison
from hpcvortex.analysis.overlay.counts import read_counts
from hpcvortex.analysis.overlay.prediction import Pictures
from hpcvortex.analysis.results import load
from hpcvortex.errors import DONE, InputError, say
from hpcvortex.store.disk import writing
from hpcvortex.text import as_text

_NAME = "comparison"
_FILES = [f"{_NAME}.{kind}" for kind in ("csv", "png", "pdf")]
_RECORD = ".hpcvortex-comparison"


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
        found = Comparison(results.points, counts, given.point, pictures)
        rows = found.rows()
        notes = [*found.notes(), *(f"Warning: {caveat}" for caveat in found.caveats)]
        say(as_text([_cells(row) for row in rows], ["", *notes]))
        with writing(given.output):
            given.output.mkdir(parents=True, exist_ok=True)
            own_files.check_free(given.output, _FILES, _RECORD)
            own_files.clear(given.output, _RECORD)
            report.write_csv(table, rows)
            own_files.note(table, _RECORD)
            figure.save(found, given.output, _NAME)
            for name in _FILES[1:]:
                own_files.note(given.output / name, _RECORD)
    say(f"The table and the figure are in {given.output}.")
    return DONE
