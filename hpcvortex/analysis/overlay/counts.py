"""A laboratory's table: at each hold time, how many shots were taken and how many showed a vortex."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.tables.columns import Table, read_columns

_SIMULATED = re.compile(r"(?<!not )(?<!non-)(?<![a-z])simulated", re.IGNORECASE)
_NO = ("", "0", "no", "n", "false")


class Counts(NamedTuple):
    """The hold times rise, and each comes once."""

    hold_s: np.ndarray
    shots: np.ndarray
    with_vortex: np.ndarray
    simulated: bool = False
    rows: int = 0  # Of the table, before those of one hold time were added up.


def _says_simulated(table: Table) -> bool:
    """In a remark, in a cell, or in the name of a column that does not deny it."""
    texts = list(table.remarks)
    for line in table.lines:
        texts += [f"{name.replace('_', ' ')} {cell}" for name, cell in line.cells.items() if cell.lower() not in _NO]
    return any(_SIMULATED.search(text) for text in texts)


def read_counts(path: Path) -> Counts:
    """Lines with the same hold time are added up."""
    table, sums = read_columns(path, ("hold_s", "shots", "with_vortex")), dict[float, np.ndarray]()
    for line in table.lines:
        hold_s, shots, with_vortex = line.number("hold_s"), line.count("shots"), line.count("with_vortex")
        if with_vortex > shots:
            raise InputError(f"{line.where}: with_vortex is {with_vortex}, which is more than its {shots} shots")
        if shots:
            time = float(f"{hold_s:.12g}")
            sums[time] = sums.get(time, 0) + np.array([shots, with_vortex])
    if not sums:
        raise InputError(f"{path} has no shots: add a line for each hold time under its header")
    times = sorted(sums)
    totals = np.array([sums[time] for time in times])
    return Counts(np.array(times), totals[:, 0], totals[:, 1], _says_simulated(table), len(table.lines))
