"""Store what a release itself computes from its checkpoint: `python record_resumed.py FOLDER`, under that release.

This wrote v1/resumed.npz under commit f1a7919, v2/resumed.npz under 393f8f1, and those of v3 and v3_flat under release
1.2.0, and those of v4 and v4_points under 1.3.0. Never run it under a later one.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

SERIES = ("atoms", "energy", "angular_momentum", "vortex", "condensate", "centre", "widths", "vortex_count", "paths")

folder = Path(sys.argv[1])
with tempfile.TemporaryDirectory() as scratch:
    copy = shutil.copytree(folder, Path(scratch, "copy"))
    with h5py.File(copy / "results.h5") as file:
        ((point, row),) = [
            (group.name, row) for group in file["points"].values() for row in np.flatnonzero(group["status"][:] == 0)
        ]
    subprocess.run([sys.executable, "-m", "hpcvortex.sweep", "job.toml", "-o", "results.h5"], cwd=copy, check=True)
    with h5py.File(copy / "results.h5") as file:
        group = file[point]
        series = {name: group[name][row, : group["frames"][row]] for name in SERIES if name in group}
np.savez_compressed(folder / "resumed.npz", **series)
