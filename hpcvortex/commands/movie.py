"""hpcvortex movie"""

from argparse import Namespace

from hpcvortex.analysis.pictures import field_pictures
from hpcvortex.analysis.results import load
from hpcvortex.analysis.statistics.rows import rows_with_fields
from hpcvortex.errors import DONE, InputError, say
from hpcvortex.store.disk import writing
from hpcvortex.text import chosen

_SMOOTH = 50


def run(given: Namespace) -> int:
    with load(given.results) as results:
        point = chosen(results.points, given.point)
        rows = rows_with_fields(point).tolist()
        if not rows:
            raise InputError(
                f"no finished trajectory of point {given.point} has stored fields: wait for one, or run "
                "with [output] fields = 200"
            )
        if given.trajectory not in (None, *rows):
            raise InputError(f"--trajectory {given.trajectory} has no stored fields: choose from {rows[:20]}")
        with writing(given.output):
            count = field_pictures.movie(point, rows[0] if given.trajectory is None else given.trajectory, given.output)
    say(f"{given.output} has {count} frames." + " For more, run with [output] fields = 200." * (count < _SMOOTH))
    say("It shows the classical field alone. `hpcvortex image` pictures the whole gas.")
    return DONE
