"""Print the tables of docs/evidence.md, and draw its figures.

    python analysis/evidence/redraw.py [FOLDER]

FOLDER holds the two tables that collect.py writes, and receives the figures. The default is this script's own.
"""

import sys
from pathlib import Path

import bkt
import moon
import numpy as np

from hpcvortex.analysis.output import style


def read(path: Path) -> np.ndarray:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def markdown(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
friction, superfluid = read(folder / "friction.csv"), read(folder / "superfluid.csv")
tables = [moon.changes_table(friction), moon.temperature_table(friction), bkt.table(superfluid)]
print("\n\n".join(markdown(list(table)) for table in tables))
style.save(moon.figure(friction), folder, "friction", ("png",))
style.save(bkt.figure(superfluid), folder, "bkt", ("png",))
