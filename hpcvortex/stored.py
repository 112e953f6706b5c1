"""Declares under which name a field of a point is stored. `job.codec` does the storing."""

import dataclasses
from typing import Any


def stored(name: str, default: Any = dataclasses.MISSING, *, adjustable: bool = False) -> Any:
    """A dataclass field that files and checkpoints know as `name`, whatever the field or its class is called.

    A value is a number, a string, or tuples of those with a tuple as its default. A file that lacks the name gets the
    default, so that must mean "as before". An `adjustable` value changes no frame of a trajectory, and so may be
    changed in an existing file.
    """
    return dataclasses.field(default=default, metadata={"name": name, "adjustable": adjustable})
