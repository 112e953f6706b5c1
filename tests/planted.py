"""Results files whose lives are known, made without running a trajectory."""

import h5py
import numpy as np
from helpers import tables

import hpcvortex as hv
from hpcvortex.features.imprint import imprint_of
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.model.record import Status
from hpcvortex.store import resume
from hpcvortex.store.layout import blocks_for

FRAME_S = 0.0005


def _plant(group, point, lives):
    last = np.array([life or 0 for life in lives])
    alive = np.arange(point.output.frames) <= last[:, None]
    group["frames"][:] = np.minimum(last + 3, point.output.frames)
    group["status"][:] = [
        0 if life is None else Status.RAN_OUT if life + 3 > point.output.frames else Status.STOPPED for life in lives
    ]
    group["vortex"][:] = np.where(alive, 0, np.nan)[:, :, None, None] * np.ones(2)
    group["angular_momentum"][:] = 2000 * alive * imprint_of(point).winding
    filled = {"numerics": 1, "atoms": 2000, "innermost_other": 0.5, "condensate_atoms": 1500}
    filled["equilibrium_atoms"] = point.gas.atoms - point.reservoir.atoms
    for name, value in filled.items():
        group[name][...] = np.full(group[name].shape, value)


def plant_all(path, lives_of_points, **changes):
    """Vortices that stay at the centre for so many frames, with L_z/N = 1 until then. None leaves a row pending."""
    keys = {"temperatures_tc": [0.7], "trajectories": len(lives_of_points[0]), "duration_s": 0.05, "fields": 0}
    job = from_tables(tables(**keys | changes))
    points, _ = resolve(job)
    resume.prepare(path, job, blocks_for(job, points))
    with h5py.File(path, "r+") as file:
        for group, point, lives in zip(file["points"].values(), points, lives_of_points, strict=True):
            _plant(group, point, lives)
    return hv.load(path)


def plant(path, lives, **changes):
    return plant_all(path, [lives], **changes).points[0]


def spoil(path, name, place, value):
    with h5py.File(path, "r+", locking=False) as file:
        values = file[f"points/000/{name}"][()]
        values[place] = value
        file[f"points/000/{name}"][...] = values
    return hv.load(path)
