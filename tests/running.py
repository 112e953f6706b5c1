"""Trajectories run in this process, which spares a test the second that a sweep takes to start."""

import numpy as np
from helpers import points_of, tables

from hpcvortex.field_engine.run import Trajectory
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables


def finished(point, index=0):
    """What the results file would hold of one trajectory."""
    trajectory = Trajectory(point, point.modes(), 1, index)
    while (record := trajectory.advance()) is None:
        pass
    return record.values | {"reason": record.reason}


def rows_of(**changes):
    """Every trajectory of the tiny job's first point, with these keys changed."""
    point = points_of(**changes)[0]
    return [finished(point, index) for index in range(tables(**changes)["sweep"]["trajectories"])]


def mean_of(rows, name):
    return np.mean([row[name] for row in rows], axis=0)


def first_point(job):
    """Of any job, given as its tables."""
    return resolve(from_tables(job))[0][0]
