"""Following a tutorial as its reader does, and comparing what is printed with what the page shows."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

from helpers import ENVIRONMENT, PATIENCE_S, ROOT

NUMBER = r"-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[+-]\d+)?"
WITH_ERROR = rf"({NUMBER}) ± ({NUMBER})"
PROGRESS = r"\d+/\d+ trajectories, .* elapsed.*|[\w .]+: \d+/\d+|Compiling, .*"
OF_THE_MACHINE = ("core-s per s", "core-hours", "finished", "pending")  # Columns that depend on its speed.
STANDARD_ERRORS = 4  # Another CPU gives another sample.
BAND_TOLERANCE = 0.2  # That many errors of the ends of a range over cutoffs, which are printed without them.


def page(name):
    return (ROOT / f"docs/tutorial_{name}.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.M | re.S)


def save_jobs(text, folder):
    """Each is named by the comment in its first line."""
    for job in blocks(text, "toml"):
        (folder / job.splitlines()[0].removeprefix("# ")).write_text(job, encoding="utf-8")


def steps(text):
    """Each command, with the lines that the page shows under it."""
    for block in blocks(text, "console"):
        for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command, *shown = step.splitlines()
            yield command, shown


def printed_by(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=ENVIRONMENT | {"PATH": path, "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=PATIENCE_S,
    )
    assert done.returncode == (75 if "--walltime" in command else 0), done.stdout
    lines = done.stdout.replace(str(folder.resolve()), "/home/you").splitlines()
    return [line for line in lines if not re.fullmatch(PROGRESS, line)]


def form(line):
    """Without its numbers and its padding. The words of the advice on cores depend on the machine's speed."""
    return "Cores:" if line.startswith("Cores:") else re.sub(NUMBER, "#", " ".join(line.split()))


def cells(header, line):
    """By their headings, to which they are aligned on the right."""
    headings = {found.end(): found[0] for found in re.finditer(r"\S+(?: \S+)*", header)}
    return {headings[found.end()]: found[0] for found in re.finditer(r"\S+(?: \S+)*", line)}


def table_of(lines):
    """The rows of every table, each under the last heading above it."""
    rows, header = [], None
    for line in lines:
        if line.startswith("point "):
            header = line
        elif header and re.match(r" +\d+  ", line):
            rows.append(cells(header, line))
    return rows


def cell_agrees(heading, ours, theirs):
    if heading in OF_THE_MACHINE or "±" in ours:
        return True
    if "over cutoffs" in heading:
        ends = zip(ours.split(" to "), theirs.split(" to "), strict=True)
        return all(math.isclose(float(a), float(b), rel_tol=BAND_TOLERANCE) for a, b in ends)
    return ours == theirs


def differences(printed, shown):
    """The words must be the same, a value with an error must agree within it, and a table's other cells exactly."""
    if list(map(form, printed)) != list(map(form, shown)):
        return ["the words differ"]
    found = []
    for ours, theirs in zip(*(re.findall(WITH_ERROR, "\n".join(lines)) for lines in (printed, shown)), strict=True):
        (a, error_a), (b, error_b) = map(float, ours), map(float, theirs)
        if abs(a - b) > STANDARD_ERRORS * math.hypot(error_a, error_b):
            found.append(f"{a} ± {error_a} is not {b} ± {error_b}")
    for ours, theirs in zip(table_of(printed), table_of(shown), strict=True):
        wrong = [heading for heading in ours if not cell_agrees(heading, ours[heading], theirs[heading])]
        found += [f"{heading} is {ours[heading]}, not {theirs[heading]}" for heading in wrong]
    return found
