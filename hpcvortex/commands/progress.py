"""How far a long command has come: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from tqdm import tqdm

from hpcvortex.errors import say

Item = TypeVar("Item")
_QUIET_S = 3.0


def counted(items: Sequence[Item], doing: str) -> Iterator[Item]:
    """It goes to the standard error, so as to stay out of the table, and short work shows nothing."""
    if sys.stderr.isatty():
        yield from tqdm(items, doing, leave=False, delay=1)
        return
    began = shown = time.monotonic()
    for done, item in enumerate(items):
        if (now := time.monotonic()) - shown > max(_QUIET_S, (now - began) / 5):
            say(f"{doing}: {done}/{len(items)}", sys.stderr)
            shown = now
        yield item
