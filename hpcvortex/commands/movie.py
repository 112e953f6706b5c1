"""hpcvortex movie"""

import functools
from argparse import Namespace

from hpcvortex.analysis.pictures import field_pictures, movies, path_pictures
from hpcvortex.analysis.results import load
from hpcvortex.analysis.statistics.rows import rows_with_fields
from hpcvortex.errors import DONE, InputError, say
from hpcvortex.store.disk import writing
from hpcvortex.text import chosen

_SMOOTH = 50


def run(given: Namespace) -> int:
    with load(given.results) as results:
        point = chosen(results.points, given.point)
        has_field = point.definition.theory.field
        rows, kept = (rows_with_fields(point).tolist(), "stored fields") if has_field else (point.rows, "paths")
        if not rows:
            cure = "wait for one" + ", or run with [output] fields = 200" * has_field
            raise InputError(f"no finished trajectory of point {given.point} has {kept}: {cure}")
        if given.trajectory not in (None, *rows):
            raise InputError(f"--trajectory {given.trajectory} has no {kept}: choose from {rows[:20]}")
        row = rows[0] if given.trajectory is None else given.trajectory
        record = field_pictures.record if has_field else path_pictures.record
        with writing(given.output):
            count = movies.write(functools.partial(record, point, row), given.output)
    more = "run with [output] fields = 200" if has_field else "lower [run] frame_interval_s"
    say(f"{given.output} has {count} frames." + f" For more, {more}." * (count < _SMOOTH))
    if has_field:
        say("It shows the classical field alone. `hpcvortex image` pictures the whole gas.")
    return DONE
