"""The time of one evaluation as the cutoff rises."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks import yardsticks
from benchmarks.measure import fastest, print_table
from benchmarks.systems import SYSTEMS, System
from hpcvortex.harmonic.basis import Basis

TARGET_EXPONENT = 4 / 3
_MODES = np.geomspace(1e3, 1e5, 7)


class Curves(NamedTuple):
    modes: list[int]
    seconds: dict[str, list[float]]  # By contender.


def _curves(system: System) -> Curves:
    """All sizes take turns, so that a busy spell cannot bend the curve."""
    calls: dict[tuple[str, int], Callable[[], object]] = {}
    for wanted in _MODES:
        basis = Basis(system.gas.frequencies, (6 * wanted) ** (1 / 3))  # There are about ε³/6 modes under ε.
        c = np.random.default_rng(0).standard_normal(2 * basis.energies.size).view(complex)
        calls["hpcvortex, single", c.size] = partial(basis.cubic, c.astype(np.complex64))
        calls["hpcvortex, double", c.size] = partial(basis.cubic, c)
        calls["dense NumPy", c.size] = partial(yardsticks.dense(basis), c)
    curves = Curves(sorted({modes for _, modes in calls}), {})
    for (name, _), seconds in fastest(calls, rounds=10, turn_s=0.04).items():
        curves.seconds.setdefault(name, []).append(seconds)
    return curves


def run() -> dict[str, Curves]:
    print(
        "## Scaling\n\nMilliseconds per evaluation, and the exponent of a power law fitted to each column "
        f"(target: at most {TARGET_EXPONENT:.2f}).\n"
    )
    results = {system.name: _curves(system) for system in SYSTEMS}
    for trap, (modes, seconds) in results.items():
        rows = [
            [f"{count:,}", *(f"{1e3 * times[i]:.3f}" for times in seconds.values())] for i, count in enumerate(modes)
        ]
        exponents = [f"{np.polyfit(np.log(modes), np.log(times), 1)[0]:.2f}" for times in seconds.values()]
        print_table([f"Modes, {trap} trap", *seconds], [*rows, ["Exponent", *exponents]])
    return results
