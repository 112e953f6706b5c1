"""Compare this tree's speed with that of a commit, in CPU time.

Each tree has one process, and the two take turns, so that a machine whose speed drifts slows both alike.
"""

import argparse
import contextlib
import statistics
import subprocess
import sys
import tempfile
import time

from same_bits import commands, trees

ALLOWED = 0.03
GAS = {
    "gas": {"atoms": 5e4},
    "trap": {"frequencies_hz": [80, 80, 320]},
    "sweep": {"temperatures_tc": [0.7], "trajectories": 1},
    "run": {"gamma": 1e-3, "duration_s": 0.2},
}
STAGES = [
    {"duration_s": 0.05, "temperature_nk": {"to": 140}, "height_nk": {"to": 20}},
    {"duration_s": 0.05, "rotation_hz": {"to": 10}, "x_um": {"to": 1}},
]
JOBS = {
    "plain": GAS,
    "spgpe-full": GAS | {"sweep": GAS["sweep"] | {"theories": ["spgpe-full"]}, "run": GAS["run"] | {"duration_s": 0.1}},
    "staged": GAS
    | {"stages": STAGES, "beam": {"height_nk": 0, "waist_um": 3}, "run": GAS["run"] | {"duration_s": 0.1}},
}


def serve(tree):
    """Run each job that is named on the standard input, and print its CPU time."""
    trees.require_package_from(tree)
    for line in sys.stdin:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            commands.write_job(**JOBS[line.strip()])
            began = time.process_time()
            commands.sweep()
            print(time.process_time() - began, flush=True)


def _seconds(server, name):
    print(name, file=server.stdin, flush=True)
    return float(server.stdout.readline() or sys.exit(f"The job {name} failed; the error is above."))


def _pairs(base, new, name, count):
    """The first pair loads the machine code, and is dropped. The trees alternate in going first."""
    pairs = []
    for turn in range(count + 1):
        order = (base, new) if turn % 2 else (new, base)
        seconds = {server: _seconds(server, name) for server in order}
        pairs.append((seconds[base], seconds[new]))
    return pairs[1:]


def compare(commit, count):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    base, new = (trees.start(tree, "speed", "--serve", tree, **pipes) for tree in (trees.export(commit), trees.ROOT))
    slower = []
    with base, new:
        for name in JOBS:
            pairs = _pairs(base, new, name, count)
            changes = [now / old - 1 for old, now in pairs]
            change, error = statistics.mean(changes), statistics.stdev(changes) / count**0.5
            old, now = map(statistics.median, zip(*pairs, strict=True))
            verdict = "SLOWER" if change - 2 * error > ALLOWED else "ok" if change + 2 * error < ALLOWED else "unclear"
            print(f"{name:<11} base {old:.2f} s, new {now:.2f} s: {change:+.1%} ± {error:.1%}  {verdict}", flush=True)
            slower.append(verdict == "SLOWER")
    print(f"A verdict needs two standard errors from the bound of {ALLOWED:+.0%}. More pairs settle an unclear one.")
    return int(any(slower))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="same_bits.speed", description=__doc__)
    parser.add_argument("base", help="the commit to compare with")
    parser.add_argument("--pairs", type=int, default=10)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.pairs < 2:
        parser.error("an error needs at least 2 pairs")
    sys.exit(serve(given.base) if given.serve else compare(given.base, given.pairs))
