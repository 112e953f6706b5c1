"""How fast this core is, found in a fraction of a second and without the compiler."""

import time
from pathlib import Path

import numpy as np
import threadpoolctl

_SIZE, _TRIAL_S = 480, 0.15
_WIDER = 1.8  # How much faster the solver is with AVX-512 than with AVX2.
# Beside its matrix products, how fast the solver is on Intel's AVX-512 cores, compared with AMD's.
_ON_INTEL = 0.7


def _cpu() -> str:
    try:
        return Path("/proc/cpuinfo").read_text(encoding="utf-8")
    except OSError:
        return ""


def _blas_is_narrow() -> bool:
    """Whether OpenBLAS uses AVX2. An old one does so even on a CPU with AVX-512, where the solver does not."""
    return any(library.get("architecture") in ("Haswell", "Zen") for library in threadpoolctl.threadpool_info())


def matrix_rate() -> float:
    """The single-precision operations of one thread in a second of matrix products."""
    matrix = np.ones((_SIZE, _SIZE), np.float32)
    out, best, deadline = np.empty_like(matrix), np.inf, time.perf_counter() + _TRIAL_S
    with threadpoolctl.threadpool_limits(1):
        while (start := time.perf_counter()) < deadline or best == np.inf:
            np.matmul(matrix, matrix, out=out)
            best = min(best, time.perf_counter() - start)
    return 2 * _SIZE**3 / best


def work_per_second() -> float:
    """In the unit of `cost`."""
    rate, cpu = matrix_rate(), _cpu()
    if "avx512f" not in cpu:
        return rate
    return rate * (_WIDER if _blas_is_narrow() else 1) * (_ON_INTEL if "GenuineIntel" in cpu else 1)
