"""How fast this core is, found in a fraction of a second and without the compiler."""

import contextlib
import time
from pathlib import Path

import numpy as np
import threadpoolctl

_SIZE, _TRIAL_S = 480, 0.15
_WIDER = 1.8  # How much faster the solver is with AVX-512 than with AVX2.


def _blas_is_too_narrow() -> bool:
    """Whether OpenBLAS uses AVX2 on a CPU with AVX-512, as it does if it is old, or is told to. The solver does not."""
    if any(library.get("architecture") in ("Haswell", "Zen") for library in threadpoolctl.threadpool_info()):
        with contextlib.suppress(OSError):
            return "avx512f" in Path("/proc/cpuinfo").read_text(encoding="utf-8")
    return False


def work_per_second() -> float:
    """The single-precision matrix-product rate of one thread, which is the unit of `cost`."""
    matrix = np.ones((_SIZE, _SIZE), np.float32)
    out, best, deadline = np.empty_like(matrix), np.inf, time.perf_counter() + _TRIAL_S
    with threadpoolctl.threadpool_limits(1):
        while (start := time.perf_counter()) < deadline or best == np.inf:
            np.matmul(matrix, matrix, out=out)
            best = min(best, time.perf_counter() - start)
    return 2 * _SIZE**3 / best * (_WIDER if _blas_is_too_narrow() else 1)
