"""hpcvortex spectra. It may run under mpirun, so NumPy must not be imported before the launch."""

import sys
from argparse import Namespace

from hpcvortex.ensemble import share
from hpcvortex.errors import DONE, say


def _lead(given: Namespace, mapped: share.Map) -> int:
    from hpcvortex.analysis.pictures import kept_fields, spectra
    from hpcvortex.analysis.results import load
    from hpcvortex.commands.progress import counted
    from hpcvortex.store.disk import writing
    from hpcvortex.text import as_text

    with load(given.results) as results:
        points, found = kept_fields.numbered_points(results.points, given.point), {}
        with writing(given.output):
            folder = spectra.free_folder(given.output, points)
        for number, point in points.items():
            rows = kept_fields.kept_fields(point, given.trajectories)
            if given.hold_s:
                for warning in kept_fields.far_times(rows, given.hold_s):
                    say(f"hpcvortex: warning: point {number}: {warning}", sys.stderr)
                groups = [tuple(kept_fields.nearest(own, time) for own in rows) for time in sorted(given.hold_s)]
            else:
                groups = spectra.usual_groups(rows)
            found[number] = point, spectra.measure(point, list(dict.fromkeys(groups)), mapped, counted)
        with writing(given.output):
            spectra.write(found, folder, counted)
        cells = [
            {"point": str(number), "time (s)": f"{moment.time_s:.4g}", "trajectories": str(moment.trajectories)}
            | {part.replace("_", " "): f"{moment.energy_nk(part):.3g}" for part in spectra.PARTS}
            | {"cutoff k (1/µm)": f"{moment.spectra.cutoff_k:.3g}", "warnings": kept_fields.gas_warnings(point)}
            for number, (point, moments) in found.items()
            for moment in moments
        ]
    notes = ["The three parts of the kinetic energy are in nK, for each atom of the field."]
    if any(row["trajectories"] == "1" for row in cells):
        notes.append("One trajectory gives no errors. [output] hold_times_s keeps the fields of them all.")
    say(as_text(cells, notes))
    say(f"Tables and figures are in {given.output}.")
    return DONE


def run(given: Namespace) -> int:
    return share.run(lambda mapped: _lead(given, mapped))
