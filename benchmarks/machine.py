"""The hardware and the libraries behind the numbers."""

import os
import platform
import re
from pathlib import Path

import numba
import numpy as np
import threadpoolctl

from hpcvortex.compiler.simd import REGISTER_BYTES

# The vector width of OpenBLAS's x86 kernels, in bits.
_KERNEL_BITS = {
    **dict.fromkeys(("skylakex", "cooperlake", "sapphirerapids"), 512),
    **dict.fromkeys(("sandybridge", "haswell", "zen"), 256),
    **dict.fromkeys(("katmai", "prescott", "core2", "penryn", "nehalem"), 128),
}


def _cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def describe() -> None:
    bits = 8 * REGISTER_BYTES
    print(
        f"One core of {_cpu_name()}, {bits}-bit vectors. Python {platform.python_version()}, "
        f"NumPy {np.__version__}, Numba {numba.__version__}.\n"
    )
    for blas in threadpoolctl.ThreadpoolController().select(user_api="blas").info():
        kernel = blas.get("architecture") or "unknown"
        print(
            f"- BLAS: {blas['internal_api']} {blas['version']} ({Path(blas['filepath']).parent.name}), "
            f"kernel {kernel}, {blas['num_threads']} thread."
        )
        if _KERNEL_BITS.get(kernel.lower(), bits) < bits:
            cause = "OPENBLAS_CORETYPE pins it; unset that" if "OPENBLAS_CORETYPE" in os.environ else "update the BLAS"
            print(
                f"  **This kernel is narrower than the CPU, so the arithmetic limit is too lenient and the peers "
                f"are too slow** ({cause})."
            )
    print()
