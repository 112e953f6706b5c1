"""Run cases under one tree: `python -m same_bits.play TREE FOLDER CASE...`. Each is named as soon as it has ended."""

import contextlib
import shutil
import sys
import traceback
from pathlib import Path

from same_bits import commands, trees
from same_bits.cases import CASES


def play(name, folder):
    """The case's folder gets its name only if all went well, so that no broken run is ever cached."""
    unfinished = folder / f"{name}.unfinished"
    for old in (unfinished, folder / name):
        shutil.rmtree(old, ignore_errors=True)
    unfinished.mkdir(parents=True)
    try:
        with contextlib.chdir(unfinished):
            CASES[name]()
    except Exception:
        traceback.print_exc()
    else:
        unfinished.rename(folder / name)


if __name__ == "__main__":
    tree, folder, *names = sys.argv[1:]
    trees.require_package_from(tree)
    commands.leave_figures_empty()
    for name in names:
        play(name, Path(folder))
        print(name, flush=True)
