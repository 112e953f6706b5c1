"""Reading a job: a file in whatever form an editor saved it, or a dictionary."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.job.function_source import as_table
from hpcvortex.job.settings import from_tables
from hpcvortex.model.job import Job
from hpcvortex.tables.text import decode

JobSource = str | os.PathLike[str] | Mapping[str, Any]
QUICK_JOB = Path(__file__).with_name("quick.toml")
MAP = "map"  # The one key whose value is a file or a large array.
_MAX_BYTES = 1_000_000
_COMMA_NUMBER = r"(?<![\d.])\d+,\d+(?![\d.])"
_COMMA_LIST = r"\[\s*(\d+,\d+(,\s+\d+,\d+)+|\d\d+,\d|0,\d+),?\s*\]"
_COMMA_ADVICE = "write decimals with a point, not a decimal comma (0.78, not 0,78), and thousands without a comma"


def _syntax_message(error: Exception, lines: list[str]) -> str:
    place = re.search(r"line (\d+)", str(error))
    if place is None:
        return f"this is not valid TOML: {error}"
    line = lines[int(place[1]) - 1].strip()
    hints = {
        _COMMA_NUMBER: _COMMA_ADVICE,
        "[“”‘’„]": "use straight quotes",
        "[−–]": "use a plain hyphen",
        r"=\s*\[?\s*[A-Za-z]": "put names in quotes, and write true and false in lower case",
    }
    hint = next((f"; {advice}" for pattern, advice in hints.items() if re.search(pattern, line)), "")
    return f"cannot read {line[:80]!r}: {error}{hint}"


def _named_from(folder: Path, given: Any) -> Any:
    """Each "file.py:name" of [python], with its file named from this folder."""
    if isinstance(given, list):
        return [_named_from(folder, one) for one in given]
    return str(folder / os.path.expanduser(given.strip())) if isinstance(given, str) else given


def _with_files_from(folder: Path, tables: dict[str, Any]) -> dict[str, Any]:
    """A map's file and those of [python] are named from the job file's folder."""
    if isinstance(python := tables.get("python"), dict):
        tables["python"] = {name: _named_from(folder, given) for name, given in python.items()}
    if isinstance(trap := tables.get("trap"), dict) and isinstance(name := trap.get(MAP), str):
        trap[MAP] = str(folder / os.path.expanduser(name))
    return tables


def _check_commas(text: str, folder: Path) -> None:
    """[54,4] is valid TOML, but is refused where [54.4] would do as well. A position [0,0] can only be two numbers."""
    for found in re.finditer(_COMMA_LIST, text):
        before, after = text[: found.start()], text[found.end() :]
        key, equals, rest = before.rpartition("\n")[2].partition("=")
        if not equals or "#" in key + rest:
            continue
        try:
            from_tables(_with_files_from(folder, tomllib.loads(before + re.sub(r",(?=\d)", ".", found[0]) + after)))
        except ValueError:
            continue
        raise InputError(f"{key.strip()}: {_COMMA_ADVICE}; put a space after a comma that separates values")


def _parse(text: str, folder: Path) -> Job:
    lines = [line.partition("#")[0] for line in text.split("\n")]
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(error, lines)) from None
    _check_commas(text, folder)
    with_commas = [line.partition("=")[0].strip() for line in lines if re.search(f"=.*{_COMMA_NUMBER}", line)]
    try:
        return from_tables(_with_files_from(folder, tables))
    except InputError as error:
        if any(key in str(error) for key in with_commas):
            raise InputError(f"{error}; if it has decimals, {_COMMA_ADVICE}") from None
        raise


def read_job(path: Path) -> Job:
    path = Path(os.path.expanduser(path))
    try:
        with open(path, "rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the job file {path}: {error.strerror}") from None
    if len(raw) > _MAX_BYTES or raw.startswith(b"\x89HDF"):
        raise InputError(f"{path} is not a job file, which is TOML text of at most {_MAX_BYTES:,} bytes")
    try:
        return _parse(decode(raw), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _plain_map(value: Any) -> Any:
    """A file's name must hold wherever the sweep runs. An array stays one, since it may have millions of numbers."""
    if isinstance(value, str | os.PathLike):
        return os.path.abspath(os.path.expanduser(value))
    return np.asarray(value) if hasattr(value, "__array__") else value


def _plain_python(value: Any) -> Any:
    """A function becomes its source, and a file's name must hold wherever the sweep runs."""
    if isinstance(value, list | tuple):
        return [_plain_python(item) for item in value]
    return as_table(value) if callable(value) else _named_from(Path.cwd(), value)


def plain(value: Any) -> Any:
    """Containers and numbers, also NumPy's and pandas's, as TOML would give them. A key with None is left out."""
    if isinstance(value, Mapping):
        special = {MAP: _plain_map, "potential": _plain_python, "observe": _plain_python}
        return {str(name): special.get(name, plain)(item) for name, item in value.items() if item is not None}
    if hasattr(value, "__array__"):
        value = np.asarray(value)
    if isinstance(value, np.ndarray) and not value.ndim:
        return float(str(value)) if value.dtype.kind == "f" else value.item()  # A float32's 0.8 is 0.8.
    return [plain(item) for item in value] if isinstance(value, list | tuple | range | np.ndarray) else value


def job_from(source: JobSource) -> Job:
    if isinstance(source, Mapping):
        return from_tables(plain(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a job is the path of a job file or a dictionary of its sections, not {source!r:.80}")
    return read_job(Path(source))


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(name)} = {_inline(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False)  # TOML has no surrogate pairs, which JSON would write for 𝓜.


def as_toml(tables: Mapping[str, Any]) -> str:
    return "".join(f"{json.dumps(name)} = {_inline(table)}\n" for name, table in tables.items())
