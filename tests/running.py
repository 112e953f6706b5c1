"""Trajectories run in this process, which spares a test the second that a sweep takes to start."""

import numpy as np
from helpers import points_of, random_field, tables

from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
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


def thermal_samples(basis, g, mu, temperature, key, count):
    """Fields in equilibrium, from simple growth alone."""
    c, shift, samples = random_field(basis), np.ones_like(basis.energies), []
    growth = Stepper(basis, Equation(g, mu, 0.5, temperature), 0.01, "single", shift, key)
    growth.advance(c, 0, 2000)
    for i in range(2, 2 + count):
        growth.advance(c, 1000 * i, 1000)
        samples.append(c.copy())
    return samples
