"""hpcvortex plan"""

from argparse import Namespace

from hpcvortex.errors import DONE, say
from hpcvortex.job.resolve import load_points
from hpcvortex.planning import Plan


def run(given: Namespace) -> int:
    say(str(Plan(*load_points(given.job), warnings=[])))  # Loading has printed them, to the standard error.
    return DONE
