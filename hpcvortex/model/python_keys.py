"""The keys of [python]. Checking them reads the functions' source, and runs none of it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcvortex.model.job import key
from hpcvortex.model.user_function import UserFunction
from hpcvortex.model.values import Mistake
from hpcvortex.tables.text import decode

MOST_SOURCE_BYTES = 200_000  # Every point keeps a copy.
# The columns that observed.csv has anyway.
_TAKEN = {"theory", "fx_hz", "fy_hz", "fz_hz", "shape", "size_x_um", "size_y_um", "axial_hz", "temperature_nk"}
_TAKEN |= {"temperature_tc", "time_s", "warnings", "variant"}


def _function(given: Any) -> UserFunction:
    """From "file.py:name", or from the table of a name and a source that stands for a function given in Python."""
    if isinstance(given, dict) and given.keys() == {"name", "source"}:
        return UserFunction(str(given["name"]), str(given["source"]))
    file, _, name = (part.strip() for part in (given if isinstance(given, str) else "").rpartition(":"))
    if not (file.endswith(".py") and name.isidentifier()):
        shown = os.path.basename(given) if isinstance(given, str) else given
        raise Mistake(f'must name a file and a function in it, such as "mine.py:barrier", not {shown!r:.80}')
    path = Path(os.path.abspath(os.path.expanduser(file)))
    try:
        with open(path, "rb") as opened:
            raw = opened.read(MOST_SOURCE_BYTES + 1)
    except OSError as error:
        raise Mistake(f"cannot be read from {path}: {error.strerror}") from None
    if len(raw) > MOST_SOURCE_BYTES:
        raise Mistake(f"{path} is over the limit of {MOST_SOURCE_BYTES:,} bytes: let it load its data from a file")
    return UserFunction(name, decode(raw), str(path))


def _observers(given: Any) -> tuple[UserFunction, ...] | None:
    found = [_function(one) for one in (given if isinstance(given, list) else [given])]
    names = [function.name for function in found]
    for name in names:
        if name in _TAKEN or names.count(name) > 1 or name.removesuffix("_error") in set(names) - {name}:
            raise Mistake(f"would give observed.csv two columns called {name}: define the function under another name")
    return tuple(sorted(found, key=lambda function: function.name)) or None


@dataclass(frozen=True)
class PythonKeys:
    potential: UserFunction | None = key(
        "python",
        _function,
        meaning='[Your own potential](experiments.md#your-own-functions), as `"file.py:name"`: a function '
        "f(x_um, y_um, z_um, t_s) that returns nK. It is added to the trap",
    )
    observe: tuple[UserFunction, ...] | None = key(
        "python",
        _observers,
        meaning='A list of [your own measurements](experiments.md#your-own-functions), each as `"file.py:name"`: a '
        "function f(field) that returns a number at each frame",
    )
