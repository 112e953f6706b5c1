"""Freeze a format before its release: `python tests/data/record_format.py v4 v4_points`, from the repository's folder.

Each folder needs a job.toml of one point and two trajectories. The second is stopped about halfway, and
record_resumed.py stores how it goes on. Never run this for a format that has been released.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

DATA = Path(__file__).resolve().parent
STOPPED_SWEEP = """
import os, runpy, signal
from hpcvortex.ensemble.runner import Runner

def advance(runner, plain=Runner.advance):
    report = plain(runner)
    if runner.task.seed_index == 1 and 2 * runner._work.state().get("frames", 0) > runner.task.point.output.frames:
        runner.save()
        os.kill(os.getpid(), signal.SIGTERM)
    return report

Runner.advance = advance
runpy.run_module("hpcvortex.sweep", run_name="__main__")
"""

os.environ["PYTHONPATH"] = str(DATA.parents[1])
for folder in (DATA / name for name in sys.argv[1:]):
    (folder / "results.h5").unlink(missing_ok=True)
    shutil.rmtree(folder / "results.h5.checkpoints", ignore_errors=True)
    subprocess.run([sys.executable, "-c", STOPPED_SWEEP, "job.toml", "-o", "results.h5"], cwd=folder)
    (folder / "results.h5.lock").unlink(missing_ok=True)
    subprocess.run([sys.executable, DATA / "record_resumed.py", folder], check=True)
