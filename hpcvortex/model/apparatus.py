"""All that a job adds to its trap: its beams, a map on a harmonic trap, and a potential from [python]."""

from dataclasses import replace

from hpcvortex.errors import InputError
from hpcvortex.gas.units import Units
from hpcvortex.model.beam_keys import FurtherBeamKeys
from hpcvortex.model.job import BeamKeys, Job
from hpcvortex.model.parts import Drive
from hpcvortex.model.python_keys import PythonKeys
from hpcvortex.model.theory import THEORIES

MAP_KEYS = ("map", "size_um", "wall_nk")  # Those of a flat trap that a harmonic one takes too, if it has a map.
FIRST_POTENTIAL = "first_potential"  # Among a job's values, once an engine has sampled [python] potential.


def _adds_map(job: Job) -> bool:
    return job.trap.shape == "harmonic" and job.values["map"] is not None


def _check_map(job: Job) -> None:
    drawn, size, white = (job.values[name] for name in MAP_KEYS)
    if size is None:
        raise InputError("[trap] map needs size_um, its full widths along x and y: add it")
    if drawn.is_image and not white:
        raise InputError("[trap] map is an image, so it needs wall_nk, the height of white: add it")
    if white and not drawn.is_image:
        raise InputError("[trap] wall_nk scales an image, but this map is in nK already: remove wall_nk")


def check(job: Job) -> None:
    """The map's keys, and that every theory has a field for all this to act on."""
    python = job.read(PythonKeys)
    used = {
        "[python] potential": python.potential,
        "[python] observe": python.observe,
        "[trap] map in a harmonic trap": _adds_map(job),
    }
    for theory in (theory for theory in job.sweep.theories if not THEORIES[theory].field):
        for name in (name for name, given in used.items() if given):
            raise InputError(f'{name} needs a field, and the theory "{theory}" has none: remove one')
    if _adds_map(job):
        _check_map(job)


def drive_of(job: Job, units: Units) -> Drive:
    """That of a job before its stages."""
    further = (Drive.of(BeamKeys(**table), units).beams[0] for table in job.read(FurtherBeamKeys).further_beams or ())
    drive = replace(Drive.of(job.beam, units), further_beams=tuple(further))
    if _adds_map(job):
        drawn, size, white = (job.values[name] for name in MAP_KEYS)
        frame = (white or 1.0) / units.energy_nk, size[0] / units.length_um, size[1] / units.length_um, 0.0, 0.0
        drive = replace(drive, added_map=drawn.pixels, added_map_frame=frame)
    if sampled := job.values.get(FIRST_POTENTIAL):
        drive = replace(drive, first_potential=sampled[0], first_potential_frame=sampled[1])
    return drive
