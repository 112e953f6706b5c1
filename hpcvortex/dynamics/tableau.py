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

# Fifth order, in seven slopes. The freedom that this leaves was fitted by least squares on thermal fields with a
# vortex, so that the errors in K, N and L_z each cancel. docs/accuracy.md has the drifts that are left.
CONSERVING = _tableau(
    [0.194480381231503],
    [0.257280908311239, -0.106201545412314],
    [0.0808105701199345, 1.01390061014783, -0.726138307866387],
    [0.0410650684759872, -0.852819421691183, 0.775058125780169, 0.670585700801732],
    [0.0908411134380561, 1.79414590596196, -1.1674511966849, -0.349739790117069, 0.403030795781377],
    [
        0.0203677211379267,
        -0.492714064669568,
        0.618696897366413,
        0.534207917978616,
        -0.40859762801308,
        0.728039156199707,
    ],
    [
        0.0817709146716167,
        0.499460528107509,
        -0.223925339014567,
        0.127012916816264,
        0.187238856983786,
        0.249807402943523,
        0.0786347194918686,
    ],
)

# Fitted in the same way, but to K alone, so it adds L_z. Only points that were begun with it use it.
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

# Fifth order, in seven slopes, for a flat trap. Dormand-Prince's rule damps a mode that turns by y in a step by
# y⁶/3600, and the modes inside a wall turn fast. This one was fitted on thermal discs and cells, so that its error in K
# cancels up to y = 1.
FLAT = _tableau(
    [0.188023768921986],
    [0.244654781326735, -0.112907649442269],
    [0.0793536128908047, 0.993503662796865, -0.66369656305146],
    [0.0944052414805986, -0.823652163832108, 0.709255781651019, 0.671176970128209],
    [0.0814247549232771, 1.77358348007261, -1.13969736870381, -0.32464167595624, 0.398374807200108],
    [0.0231148600926584, -0.53564051612617, 0.659852423278395, 0.554734764793712, -0.36469798844488, 0.662636456406285],
    [
        0.0888739871028431,
        0.481253155962856,
        -0.211055823036798,
        0.153271864370339,
        0.185480322318367,
        0.229206603931595,
        0.0729698893507978,
    ],
)

# Fifth order, in six slopes, with that damping cancelled up to y = ½. Only points that were begun with it use it.
WALLED = _tableau(
    [0.18862660944609],
    [0.0583413307368193, 0.242620723997113],
    [0.887445641466455, -3.0899084418247, 3.00669519090493],
    [3.07691743791944, -11.2957027422274, 9.53653517322385, -0.392667619498371],
    [3.03365660968675, -11.0117098855703, 9.20195178845782, -0.0907594377123025, -0.133139074861961],
    [
        0.0898611741090952,
        0.00687463205230547,
        0.445058704219951,
        0.611440271057609,
        -0.350413483202763,
        0.197178701763802,
    ],
)

# Third order, which is enough where strong damping keeps the step short.
THIRD_ORDER = _tableau([1 / 2], [0, 3 / 4], [2 / 9, 1 / 3, 4 / 9])

# Stored points name theirs, so a name keeps its numbers for ever.
TABLEAUX = {
    "dormand-prince": DORMAND_PRINCE,
    "conserving": CONSERVING,
    "flat": FLAT,
    "balanced": BALANCED,
    "walled": WALLED,
    "third-order": THIRD_ORDER,
}
