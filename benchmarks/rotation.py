"""What rotation adds to the cost of a stage, where it is slow enough to leave the basis as it is."""

import numpy as np

from benchmarks.frames import HOT, PAPER, Frames
from benchmarks.measure import print_table

# Any stage turns on more measuring, so rotation is compared with one that changes next to nothing.
_STILL = {"stage": [{"duration_s": 1, "temperature_nk": 64.89}]}
_TURNING = {"stage": [{"duration_s": 1, "rotation_hz": 3}]}


def run() -> None:
    print("## Rotation\n\nCore-seconds per simulated second.\n")
    rows = []
    for trap in ([12.4, 12.4, 49.7], [11.8, 13.0, 49.7]):
        keys = PAPER | HOT | {"frequencies_hz": trap, "thermalise_s": 0.02}
        contenders = [Frames(keys | more) for more in ({}, _STILL, _TURNING)]
        seconds = np.min([[frames.run(6, {}) for frames in contenders] for _ in range(6)], axis=0)
        rows.append(["/".join(map(str, trap)), *(f"{x:.2f}" for x in seconds), f"{seconds[2] / seconds[1] - 1:+.0%}"])
    print_table(["Trap (Hz)", "No stages", "A tiny jump", "At 3 Hz", "Rotation adds"], rows)
