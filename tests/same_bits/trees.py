"""The two trees that are compared, and how to run Python under one of them."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

TESTS = Path(__file__).resolve().parent.parent
ROOT = TESTS.parent
CACHE = ROOT / ".same_bits_cache"


def git(*arguments):
    done = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    if done.returncode:
        sys.exit(f"git {' '.join(arguments)}: {done.stderr.decode().strip()}")
    return done.stdout


def export(commit, cache=CACHE):
    """A folder that holds the package as it was at this commit."""
    commit = git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    tree = cache / commit[:12] / "tree"
    if not tree.exists():
        unfinished = tree.with_name("unfinished")
        shutil.rmtree(unfinished, ignore_errors=True)
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit, "hpcvortex"))) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(unfinished)
        unfinished.rename(tree)
    return tree


def start(tree, module, *arguments, **options):
    """-P keeps the working folder off the path, so that only `tree` can supply hpcvortex."""
    environment = os.environ | {"PYTHONPATH": f"{tree}{os.pathsep}{TESTS}", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", f"same_bits.{module}", *map(str, arguments)]
    return subprocess.Popen(command, env=environment, text=True, **options)


def require_package_from(tree):
    import hpcvortex

    if Path(hpcvortex.__file__).resolve().parent.parent != Path(tree).resolve():
        sys.exit(f"hpcvortex came from {hpcvortex.__file__}, not from {tree}")
