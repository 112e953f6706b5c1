"""Compare this tree's results with those of a commit, bit for bit."""

import argparse
import hashlib
import importlib.metadata
import os
import platform
import subprocess
import sys
from pathlib import Path

from same_bits import trees
from same_bits.cases import CASES
from same_bits.compare import Comparison

SHOWN = 4  # Differences of one case.


def _fingerprint():
    """Of all but the commit that the base's outputs depend on."""
    here = Path(__file__).parent
    sources = [(here / name).read_bytes() for name in ("cases.py", "commands.py", "play.py")]
    versions = [importlib.metadata.version(name) for name in ("numpy", "scipy", "numba", "h5py")]
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    return hashlib.sha256(repr([sources, versions, settings, sys.version, platform.uname()]).encode()).hexdigest()[:12]


def _play(tree, folder, names, processes):
    """Yields each case's name when it has ended, or when its process has died."""
    shares = [names[first::processes] for first in range(min(processes, len(names)))]
    running = [trees.start(tree, "play", tree, folder, *share, stdout=subprocess.PIPE) for share in shares]
    try:
        for index, name in enumerate(names):
            ended = running[index % processes].stdout.readline().strip() == name
            yield name, ended and (folder / name).exists()
    finally:
        for process in running:
            process.kill()
            process.communicate()


def _fill_cache(tree, folder, names, processes):
    stops = [name.replace("resume-", "stop-") for name in names if name.startswith("resume-")]
    for batch in (stops, names):
        for name, ran in _play(tree, folder, [name for name in batch if not (folder / name).exists()], processes):
            print(f"{name}: {'ran' if ran else 'FAILED to run'} under the base", flush=True)


def _arguments():
    parser = argparse.ArgumentParser(prog="same_bits", description=__doc__, epilog=f"Cases: {' '.join(CASES)}")
    parser.add_argument("base", help="the commit to compare with")
    parser.add_argument("cases", nargs="*", help="run only these")
    parser.add_argument("--tree", type=Path, default=trees.ROOT, help="the folder that holds the new package")
    parser.add_argument("--cache", type=Path, default=trees.CACHE, help="where the outputs of both trees are kept")
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    if unknown := [name for name in given.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}; choose from {' '.join(CASES)}")
    return given


def main():
    given = _arguments()
    names, cache = list(dict.fromkeys(given.cases or CASES)), given.cache.resolve()
    base_tree = trees.export(given.base, cache)
    base, new = base_tree.with_name(_fingerprint()), cache / "new"
    os.environ["SAME_BITS_BASE"] = str(base)
    _fill_cache(base_tree, base, names, given.processes)

    failed, additions = [], set()
    for name, ran in _play(given.tree.resolve(), new, names, given.processes):
        if ran and (base / name).exists():
            comparison = Comparison(base / name, new / name)
            differences = comparison.differences
            additions |= comparison.additions
        else:
            differences = [f"it failed to run under the {'base' if ran else 'new tree'}; the error is above"]
        more = [f"and {len(differences) - SHOWN} more"] * (len(differences) > SHOWN)
        print(f"{name}: {'DIFFERS' if differences else 'same'}", *differences[:SHOWN], *more, sep="\n    ", flush=True)
        failed += [name] * bool(differences)
    if additions:
        print(f"Only the new tree has: {', '.join(sorted(additions))}.")
    if failed:
        print(f"{len(failed)} of {len(names)} cases differ: {' '.join(failed)}\nThe outputs are in {base} and {new}.")
    else:
        print(f"The same bits as {given.base} in {len(names)} of {len(CASES)} cases.")
    return 1 if failed else 0


sys.exit(main())
