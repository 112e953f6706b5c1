"""hpcvortex merge"""

from argparse import Namespace

from hpcvortex.analysis.results import load
from hpcvortex.errors import DONE, say
from hpcvortex.store.merge import merge


def run(given: Namespace) -> int:
    rows, duplicates = merge(given.inputs, given.output, keep_fields=not given.no_fields)
    say(
        f"{given.output} has {rows} trajectories" + f"; {duplicates} repeats were counted once" * bool(duplicates) + "."
    )
    with load(given.output) as results:
        if pending := sum(point.pending for point in results.points):
            say(f"It is partial: {pending} of them are missing or unfinished. Finish the parts, and merge all of them.")
    return DONE
