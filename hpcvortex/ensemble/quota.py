"""The CPU quota of a container, or of any other Linux control group. A process under one still sees every core."""

import contextlib
import math
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _quota_of(group: Path) -> float:
    """In cores. Version 2 of the control groups has one file for it, and version 1 has two."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):  # No such file, or the word "max".
            allowed, period = (int(word) for name in names for word in (group / name).read_text().split())
            if allowed > 0 and period > 0:
                return allowed / period
    return math.inf


def cpu_quota() -> int | None:
    """The tightest quota of this process's group and of those around it, rounded up to whole cores."""
    tightest = math.inf
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            root, own = _GROUPS / "cpu" if controllers else _GROUPS, Path(name.lstrip("/"))
            tightest = min(tightest, *(_quota_of(root / group) for group in (own, *own.parents)))
    return math.ceil(tightest) if math.isfinite(tightest) else None
