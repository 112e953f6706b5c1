"""What a release offers to programs: its Python names with their arguments, its commands' flags, and its example jobs.

`PYTHONPATH=. python path/to/interface.py`, in a release's own folder, stores them in data/interfaces. It wrote 1.0.0
under commit f1a7919, 1.1.0 under 393f8f1, and 1.2.0 under 28cb136.
"""

import contextlib
import inspect
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import hpcvortex as hv

FOLDER = Path(__file__).with_name("data") / "interfaces"


def _arguments(thing):
    return list(inspect.signature(thing).parameters) if inspect.isfunction(thing) else []


def _help(module, *command):
    return subprocess.check_output([sys.executable, "-m", module, *command, "--help"], text=True)


def _flags(text):
    usage = text.partition("\n\n")[0]
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z0-9-]*", usage.replace("python -m", ""))))


def names():
    """Each public name with its arguments in order. The members of the results and of a basis count too."""
    found = {name: _arguments(getattr(hv, name)) for name in hv.__all__}
    with contextlib.closing(hv.load(FOLDER.with_name("v1") / "results.h5")) as results:
        classes = {"Results": type(results), "PointResults": type(results.points[0])}
    for owner, kind in (classes | {name: getattr(hv, name) for name in found if name.endswith("Basis")}).items():
        members = [name for name in dir(kind) if not name.startswith("_") or name == "__init__" and owner in found]
        found |= {f"{owner}.{name}": _arguments(getattr(kind, name)) for name in members}
    return found


def flags():
    commands = re.findall(r"^    (\w+) ", _help("hpcvortex"), re.MULTILINE)
    return {"sweep": _flags(_help("hpcvortex.sweep")), **{name: _flags(_help("hpcvortex", name)) for name in commands}}


if __name__ == "__main__":
    jobs = {path.name: tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(Path("jobs").glob("*.toml"))}
    entries = {"names": names(), "flags": flags(), "jobs": jobs}
    parts = [
        f'"{part}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in own.items()) + "\n}"
        for part, own in entries.items()
    ]
    (FOLDER / f"{hv.__version__}.json").write_text("{" + ",\n".join(parts) + "}\n", encoding="utf-8")
