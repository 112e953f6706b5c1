"""One trajectory on one core and on two, by the clock on the wall. This part needs two idle cores."""

import time

import numpy as np

from benchmarks.frames import FULL, PAPER, Frames
from benchmarks.measure import print_table
from hpcvortex.ensemble.threads import cores

GASES = (
    PAPER | {"thermalise_s": 0.005},
    PAPER | {"atoms": 2e6, "temperatures_nk": [90], "thermalise_s": 0.003, "frame_interval_s": 0.003},
    PAPER | {"atoms": 1e7, "temperatures_nk": [160], "thermalise_s": 0.0005, "frame_interval_s": 0.003},
)


def run() -> None:
    print("## Threads\n\nSeconds per simulated second on one core, and how many times faster two are.\n")
    if cores() < 2:
        print("Skipped: it needs two cores.\n")
        return
    rows = []
    for keys in GASES:
        frames = Frames(keys)
        rows.append([f"{keys['atoms']:.0e}", f"{frames.point.gas.mode_count:,}"])
        length = 1 + 40_000 // frames.point.gas.mode_count  # Enough frames to outlast the warming of the caches.
        for changes in ({}, FULL):
            seconds = np.empty((5, 2))
            for turn, count in np.ndindex(seconds.shape):
                frames.basis.threads = count + 1
                seconds[turn, count] = frames.run(length, changes, time.perf_counter)
            one, two = seconds.min(axis=0)
            rows[-1].append(f"{one:,.{int(one < 100)}f} ({one / two:.2f}×)")
    print_table(["Atoms", "Modes", "`spgpe`", "`spgpe-full`"], rows)
