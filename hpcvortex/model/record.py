"""What a finished trajectory hands to the store."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np


class Status(IntEnum):
    PENDING = 0
    STOPPED = 1  # The vortex was gone, and the tail had run.
    RAN_OUT = 2  # It reached the job's duration.
    DIVERGED = 3
    FAILED = 4  # An exception. The next run tries again.
    REOPENED = 5  # It had run out, and the duration was then raised. Its frames so far are whole.


USABLE = (Status.STOPPED, Status.RAN_OUT)
WAITING = (Status.PENDING, Status.REOPENED)
TO_RUN = (*WAITING, Status.FAILED)


@dataclass(frozen=True)
class Record:
    status: Status
    reason: str = ""
    values: dict[str, np.ndarray] = field(default_factory=dict)  # By dataset name, without the row axis.
