"""What is run under both trees. Each case is called in an empty folder, and all that it leaves there is compared."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

from same_bits import commands
from same_bits.commands import analyse, plan, status, sweep, write_job
from same_bits.trees import TESTS

FULL = {"theories": ["spgpe-full"]}
BEAM = {"height_nk": 20, "waist_um": 1.5}
NO_VORTEX = {"winding": 0}
UNTIMED = {"duration_s": None}
THREE_VORTICES = {"positions_um": [[1, 0], [-1, 0.5], [0, -1.2]], "charges": [1, -1, 1]}
# No duration is a whole number of steps, so that the jumps fall inside one.
RAMPS = [
    {"duration_s": 0.00613, "temperature_nk": {"to": 120}, "mu_nk": {"to": 70}},
    {"duration_s": 0.00417, "height_nk": {"to": 40}, "x_um": {"to": 0.8}, "temperature_nk": 130},
    {"duration_s": 0.00531, "rotation_hz": {"to": 40}, "waist_um": 1.8, "y_um": 0.3},
]
FLASH = [{"duration_s": 0.00313}, {"duration_s": 0.00002, "height_nk": 300}, {"duration_s": 0.003, "height_nk": 0}]
SPIN = [{"duration_s": 0.00513, "rotation_hz": 40}, {"duration_s": 0.005, "rotation_hz": {"to": -20}}]
STIR = [{"duration_s": 0.00513, "rotation_hz": 60, "ellipticity": {"to": 0.1}}, {"duration_s": 0.004, "ellipticity": 0}]

JOBS = {
    "spgpe": {"sweep": {"temperatures_tc": [0.7, 0.75, 0.8], "trajectories": 3}, "run": {"duration_s": 0.2}},
    "dpgpe": {"sweep": {"theories": ["dpgpe"]}, "run": UNTIMED},
    "pgpe": {"sweep": {"theories": ["pgpe"]}, "vortex": {"offset": 0.3}},
    "spgpe-full": {"sweep": FULL, "run": {"gamma": None}},
    "equilibrium": {"vortex": NO_VORTEX, "run": UNTIMED | {"gamma": None}, "gas": {"n_cut": None}},
    "double": {"sweep": {"theories": ["spgpe", "spgpe-full"]}, "run": {"precision": "double", "duration_s": 0.01}},
    "exact-grid": {"run": {"grid": "exact", "step_scale": 0.7, "frame_interval_s": 0.001, "thermalise_s": 0.005}},
    "elliptic": {"trap": {"frequencies_hz": [170, 230, 600]}, "vortex": {"winding": -1, "offset": 0.2}},
    "pinned-line": {"beam": BEAM | {"x_um": 0.2}, "run": {"duration_s": 0.1}},
    "ring": {"beam": {"height_nk": 150, "waist_um": 1.2}, "vortex": {"winding": 2}},
    "vortices": {"vortex": THREE_VORTICES},
    "census": {"output": {"census": True}},
    "vortex-lines": {"output": {"vortex_lines": True, "field_trajectories": 2}},
    "growth": {"output": {"growth": True}},
    "calibrate": {"gas": {"calibrate": True}, "run": {"duration_s": 0.01}},
    "target-error": {"sweep": {"target_error": 0.09, "trajectories": 24}, "run": {"gamma": 0.06, "duration_s": 0.1}},
    "scan": {"beam": BEAM, "scan": {"gas.atoms": [4000, 5000], "beam.height_nk": [0, 20]}, "run": {"duration_s": 0.01}},
    "ramps": {"stages": RAMPS, "beam": BEAM, "sweep": {"theories": ["spgpe", "spgpe-full", "dpgpe"]}, "run": UNTIMED}
    | {"vortex": NO_VORTEX},
    "flash": {"stages": FLASH, "beam": BEAM | {"height_nk": 0}, "sweep": {"theories": ["spgpe", "pgpe"]}},
    "stage-atoms": {"stages": [{"duration_s": 0.01, "temperature_nk": {"to": 120}, "atoms": {"to": 4000}}]},
    "raised-cutoff": {"stages": [{"duration_s": 0.00513}, {"duration_s": 0.005, "temperature_nk": 220}]},
    "rotation-round": {"stages": SPIN, "scan": {"stage.1.rotation_hz": [40, 110]}, "run": {"duration_s": 0.012}},
    "rotation-elliptic": {"stages": SPIN, "trap": {"frequencies_hz": [170, 230, 600]}, "run": {"duration_s": 0.012}},
    "ellipticity": {"stages": STIR, "vortex": NO_VORTEX, "run": UNTIMED},
    "cutoff-nk": {"gas": {"cutoff_nk": 220, "n_cut": None}},
    "mu-nk": {"gas": {"mu_nk": 70}, "sweep": {"temperatures_tc": None, "temperatures_nk": [150]}},
    "thin-trap": {"trap": {"frequencies_hz": [60, 60, 2000]}, "run": {"thermalise_s": 0.004, "duration_s": 0.005}},
    "large-gas": {
        "gas": {"atoms": 5e5, "n_cut": None},
        "trap": {"frequencies_hz": [12.4, 12.4, 49.7]},
        "sweep": {"temperatures_tc": [0.78], "trajectories": 1},
        "run": {"gamma": None, "thermalise_s": 0.01, "duration_s": 0.02},
    },
}
# The frame at which each run is killed, and its job.
STOPS = {
    "thermalising": (0, {}),
    "calibrating": (0, {"gas": {"calibrate": True}}),
    "line": (12, {"sweep": FULL, "output": {"vortex_lines": True, "census": True, "growth": True}}),
    "pinned": (12, {"beam": BEAM}),
    "ramps": (15, {"stages": RAMPS, "beam": BEAM, "vortex": THREE_VORTICES}),
}


def whole_job(job):
    write_job(**job)
    plan()
    sweep()
    status()
    analyse()


def threads():
    write_job(gas={"atoms": 3e4}, sweep=FULL | {"trajectories": 1}, run={"duration_s": 0.002, "thermalise_s": 0.002})
    sweep("--threads", 2)


def check():
    write_job(run={"duration_s": 0.01})
    printed = commands.run("hpcvortex", "check", "job.toml", "--trajectories", 4)
    report = printed[printed.index("\n\n") : printed.index("The figure is")]
    Path("check.txt").write_text(report, encoding="utf-8")


def merge():
    write_job(sweep={"trajectories": 3})
    for part in (1, 2):
        sweep("--part", f"{part}/2", results=f"part{part}.h5")
    released = [shutil.copy(TESTS / f"data/{name}/results.h5", f"{name}.h5") for name in ("v1", "v2")]
    commands.run("hpcvortex", "merge", "part1.h5", "part2.h5", "-o", "results.h5")
    commands.run("hpcvortex", "merge", released[0], "-o", "converted.h5")
    commands.run("hpcvortex", "merge", released[1], "--no-fields", "-o", "bare.h5")
    status()
    analyse()


def mark_checkpoints():
    """Scale each stored field, so that a run which ignores it and starts again gives other bits."""
    for path in Path("results.h5.checkpoints").glob("*.npz"):
        with np.load(path) as stored:
            state = dict(stored)
        np.savez(path, **state | {"c": state["c"] * 1.001})


def stop(frames, job):
    write_job(**job | {"run": {"duration_s": 0.02, "checkpoint_interval_s": 0.001}})
    killed = subprocess.run([sys.executable, "-P", "-m", "same_bits.commands", str(frames)])
    if killed.returncode != commands.KILLED:
        raise RuntimeError(f"the run was not stopped: its status is {killed.returncode}")
    status()


def resume(name):
    """Both trees carry on from what the base left."""
    shutil.copytree(Path(os.environ["SAME_BITS_BASE"], f"stop-{name}"), ".", dirs_exist_ok=True)
    job = Path("job.toml")
    job.write_text(job.read_text().replace('_interval_s" = 0.001', '_interval_s" = 300'))
    mark_checkpoints()
    sweep()
    status()


def released(name, *extensions):
    shutil.copytree(TESTS / "data" / name, ".", dirs_exist_ok=True)
    status(shutil.copy("results.h5", "released.h5"))
    mark_checkpoints()
    sweep()
    shutil.copy("results.h5", "resumed.h5")
    job = Path("job.toml")
    for old, new in extensions:
        assert old in job.read_text()
        job.write_text(job.read_text().replace(old, new))
    sweep()
    status()
    analyse()


def solver():
    import hpcvortex as hv

    found = {}
    for name, atoms, trap_hz in (("small", 5e3, (200, 200, 600)), ("large", 5e5, (12.4, 12.4, 49.7))):
        p = hv.estimate(species="Rb87", atoms=atoms, trap_hz=trap_hz, temperature_tc=0.8)
        found[f"estimate, {name}"] = [p.g, p.mu, p.cutoff, p.gamma, p.temperature, *p.frequencies]
    basis, gas, x = hv.Basis((1, 1.1, 3), 14), {"g": 0.05, "mu": 7}, np.linspace(-4, 4, 9)
    found["modes"], found["energies"] = basis.modes, basis.energies
    found["project"] = basis.project(lambda x, y, z: np.exp(-(x**2 + y**2 + z**2)))
    found["ground state"] = hv.ground_state(basis, **gas)
    found["imprint"] = c = hv.imprint(basis, found["ground state"], positions=[1, -1 + 0.5j], charges=[1, -1])
    found["cubic"], found["to_grid"] = basis.cubic(c), basis.to_grid(c, x, x, [0, 0.5])
    found["positions"], found["charges"] = hv.vortices(basis, c, radius=2.5)
    hot = {"gamma": 0.02, "temperature": 8, "seed": 1}
    evolutions = {
        "pgpe": {},
        "dpgpe": {"gamma": 0.02, "dt": 0.01},
        "spgpe": hot,
        "energy damping": hot | {"energy_damping": 1e-3},
        "quiet energy damping": {"energy_damping": 1e-3},
        "rotation": hot | {"rotation": 0.3, "seed": np.random.default_rng(2)},
        "potential": {"potential": lambda x, y, z, t: 0.1 * x * np.sin(t), "rotation": 0.2},
        "flash": {"potential": lambda x, y, z, t: 50 * np.exp(-(x**2 + y**2)) * (2.2 <= t < 2.21), "start": 2},
    }
    for name, options in evolutions.items():
        seen = {}
        found[f"evolve, {name}"] = hv.evolve(basis, c, 0.5, **gas, **options, observe=seen.__setitem__)
        found[f"observed, {name}"] = [(t, hv.angular_momentum(basis, field)) for t, field in seen.items()]
    found["evolve, threads"] = hv.evolve(hv.Basis((1, 1.1, 3), 14, threads=2), c, 0.5, **gas, **hot)
    np.savez("solver.npz", **found)


def reader():
    import hpcvortex as hv

    write_job(run={"duration_s": 0.2})
    sweep()
    point = hv.load("results.h5").points[0]
    field = point.on_grid(row=0, time_s=0.01, z_um=0)
    np.savez(
        "reader.npz",
        escape=point.lifetimes(rule="escape").seconds,
        mask=point.lifetimes(tolerance=4, stride=2).seconds,
        angular_momentum=point.angular_momentum(),
        energy=point.series("energy", row=0),
        fields=point.fields(row=0)[1],
        density=field.density_per_um3,
        phase=field.phase,
    )


MORE_OF_V1 = ("0.75]\ntrajectories = 2", "0.75, 0.8]\ntrajectories = 3"), ("duration_s = 0.1", "duration_s = 0.12")
MORE_OF_V2 = ("trajectories = 1", "trajectories = 2"), ("duration_s = 0.05", "duration_s = 0.06")
CASES = {
    **{name: partial(whole_job, job) for name, job in JOBS.items()},
    **{case.__name__: case for case in (threads, check, merge, solver, reader)},
    **{f"stop-{name}": partial(stop, *how) for name, how in STOPS.items()},
    **{f"resume-{name}": partial(resume, name) for name in STOPS},
    "format-1": partial(released, "v1", *MORE_OF_V1),
    "format-2": partial(released, "v2", *MORE_OF_V2),
}
