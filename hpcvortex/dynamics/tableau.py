"""Explicit Runge-Kutta tableaux for the stepper: a row for each slope, and a last one that holds the weights."""

import numpy as np


def _tableau(*rows: list[float]) -> np.ndarray:
    return np.array([row + [0] * (len(rows) - len(row)) for row in ([], *rows)], float)


# Fifth order. Dormand and Prince, J. Comput. Appl. Math. 6, 19 (1980).
DORMAND_PRINCE = _tableau(
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
)

# Fifth order, in seven slopes. The freedom that this leaves was fitted by least squares, so that the errors which heat
# a thermal field cancel those which cool it. docs/accuracy.md has the drift that is left.
BALANCED = _tableau(
    [0.179612399069628],
    [0.266475245520532, -0.115625608527216],
    [0.0143621693938417, 1.05826493355013, -0.661643185033493],
    [0.0932524502320161, -0.79818526165729, 0.74540524839457, 0.5807405168831],
    [-0.024650902598429, 1.90137565924384, -1.15073731793019, -0.420753628303441, 0.46420905423278],
    [0.173474416391731, -0.54679669817537, 0.394899309870465, 0.764947381672357, -0.459644596656029, 0.673120186896849],
    [
        0.0620972376921591,
        0.508200737067379,
        -0.21605281031494,
        0.127396507675225,
        0.195041645172523,
        0.240828203311146,
        0.0824884793965068,
    ],
)

# Third order, which is enough where strong damping keeps the step short.
THIRD_ORDER = _tableau([1 / 2], [0, 3 / 4], [2 / 9, 1 / 3, 4 / 9])

# Stored points name theirs, so a name keeps its numbers for ever.
TABLEAUX = {"dormand-prince": DORMAND_PRINCE, "balanced": BALANCED, "third-order": THIRD_ORDER}
