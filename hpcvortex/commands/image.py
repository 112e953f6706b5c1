"""hpcvortex image. It may run under mpirun, so NumPy must not be imported before the launch."""

import sys
from argparse import Namespace

from hpcvortex.ensemble import share
from hpcvortex.errors import DONE, InputError, say
from hpcvortex.gas import species

_SCORES = (
    "Against the tracker at the release: false finds are pictures that show more vortices than it had, and the misses\n"
    "are split by the vortex's depth in the cloud, from 0 at the centre to 1 at the surface."
)


def _cross_section_um2(given: Namespace, name: str | None) -> float:
    if given.cross_section_um2 or name:
        return given.cross_section_um2 or species.cross_section_um2(str(name))
    if given.photons:
        raise InputError("--photons needs a cross-section, and the job names no species: give --cross-section-um2")
    say("The job names no species, so there are no optical depths. --cross-section-um2 adds them.")
    return 0.0


def _lead(given: Namespace, mapped: share.Map) -> int:
    from hpcvortex.analysis.pictures import imaging, kept_fields, picture_files
    from hpcvortex.analysis.results import load
    from hpcvortex.commands.progress import counted
    from hpcvortex.store.disk import writing
    from hpcvortex.text import as_text

    with load(given.results) as results:
        points = kept_fields.numbered_points(results.points, given.point)
        settings = imaging.Settings(
            given.flight_s,
            "xyz".index(given.axis),
            given.resolution_um,
            given.pixel_um,
            given.view_um,
            _cross_section_um2(given, results.job.get("species")),
            given.photons,
            given.seed,
        )
        if given.flight_s > 1:
            say(f"hpcvortex: warning: a flight of {given.flight_s:g} s is very long: the unit is not ms", sys.stderr)
        pictured = []
        for number, point in points.items():
            rows = kept_fields.kept_fields(point, given.trajectories)
            for warning in kept_fields.far_times(rows, given.hold_s or ()):
                say(f"hpcvortex: warning: point {number}: {warning}", sys.stderr)
            if given.hold_s:
                rows = [sorted({kept_fields.nearest(own, time) for time in given.hold_s}) for own in rows]
            pictured.append(picture_files.PointPictures(number, point, rows, imaging.camera_for(point, settings)))
        with writing(given.output):
            picture_files.write(pictured, settings, given.output, mapped, counted)
        note = _SCORES if given.axis == "z" else "Vortices are sought only along z, so there is no visible.csv."
        say(as_text([taken.cells() for taken in pictured], [note]))
        for taken in pictured:
            for warning in taken.warnings():
                say(f"Warning for point {taken.number}: {warning}.")
        if given.point is None and len(points) < len(results.points):
            say(f"Points with no stored fields were left out: {len(results.points) - len(points)}.")
    say(f"The pictures are in {given.output}, as sheets to look at and as arrays in pictures.h5.")
    return DONE


def run(given: Namespace) -> int:
    return share.run(lambda mapped: _lead(given, mapped))
