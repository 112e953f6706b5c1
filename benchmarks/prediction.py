"""What `hpcvortex plan` predicts, beside what a frame takes."""

from benchmarks.frames import CELL, DISC, FULL, HOT, PAPER, QUICK, ROUND, SMALL, STILL, Frames
from benchmarks.measure import print_table
from hpcvortex.field_engine.cost import frame_work
from hpcvortex.job.speed import work_per_second

_HOT = PAPER | HOT | {"thermalise_s": 0.02}
CASES = {
    "Small gas": SMALL,
    "Small gas, energy damping": SMALL | FULL,
    "Small gas, stage at rest": SMALL | STILL,
    "Small gas, ramp": SMALL | {"stage": [{"duration_s": 1, "temperature_nk": {"to": 90}}]},
    "Demo job": QUICK,
    "Demo job, 1:1": QUICK | {"frequencies_hz": [127, 127, 127]},
    "Demo job, double precision": QUICK | {"precision": "double"},
    "Demo job, energy damping": QUICK | {"theories": ["spgpe-full"]},
    "Demo job, beam": QUICK | {"height_nk": 60, "waist_um": 1.5},
    "Demo job, lines": QUICK | {"vortex_lines": True},
    "Paper, 0.93 T_c": _HOT,
    "Paper, 1:1": _HOT | ROUND,
    "Paper, double precision": _HOT | {"precision": "double"},
    "Paper, exact grid": _HOT | {"grid": "exact"},
    "Paper, PGPE": _HOT | {"theories": ["pgpe"]},
    "Paper, energy damping": _HOT | {"theories": ["spgpe-full"]},
    "Paper, beam": _HOT | {"height_nk": 10, "waist_um": 4},
    "Paper, lines": _HOT | {"vortex_lines": True},
    "Paper, n_cut = 1": _HOT | {"n_cut": 1, "thermalise_s": 0.005},
    "Paper, stage at rest": _HOT | STILL,
    "Paper, cold, energy damping": PAPER | FULL | {"thermalise_s": 0.02},
    "Cell": CELL,
    "Cell, energy damping": CELL | FULL,
    "Large cell, energy damping": CELL | FULL | {"size_um": [36, 36]},
    "Disc": DISC,
    "Disc, energy damping": DISC | FULL,
    "Disc, census": DISC | {"census": True},
    "Large disc": DISC | {"radius_um": 18},
}


def run() -> None:
    print("## Prediction\n\nCore-seconds per simulated second.\n")
    rows = []
    for name, keys in CASES.items():
        frames = Frames(keys)
        point = frames.point
        turns = [(frames.run(1 + 8000 // point.gas.mode_count, {}), work_per_second()) for _ in range(3)]
        measured = min(seconds for seconds, _ in turns)
        predicted = frame_work(point) / max(speed for _, speed in turns) / point.frame_interval_s
        rows.append(
            [
                name,
                f"{point.gas.mode_count:,}",
                f"{measured:.3g}",
                f"{predicted:.3g}",
                f"{predicted / measured - 1:+.0%}",
            ]
        )
    print_table(["Job", "Modes", "Measured", "Planned", "Error"], rows)
