"""Writing a movie as a .gif or an .mp4, whole or not at all."""

import logging
import subprocess
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from matplotlib import animation
from matplotlib.figure import Figure

from hpcvortex.analysis.output import typeset
from hpcvortex.errors import InputError, StorageError
from hpcvortex.store import disk

_FRAMES_PER_SECOND = 12


def saving(figure: Figure, writer: animation.AbstractMovieWriter, path: Path) -> AbstractContextManager:
    """The figure keeps the layout of its first frame, or its panels would jitter."""
    typeset.spell_for_latex(figure)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return writer.saving(figure, path, dpi=90)


def write(record: Callable[[animation.AbstractMovieWriter, Path], int], path: Path) -> int:
    """`record` hands its frames to a writer, and returns their number."""
    kind = {".gif": "pillow", ".mp4": "ffmpeg"}.get(path.suffix.lower())
    if kind is None or not animation.writers.is_available(kind):
        raise InputError(f"cannot write {path}: give -o a name that ends in .gif, or in .mp4 if ffmpeg is installed")
    logging.getLogger("matplotlib.animation").setLevel(logging.ERROR)  # It would print ffmpeg's words a second time.
    with disk.replacing(path.resolve(), suffix=path.suffix) as temporary:  # The writers go by the suffix.
        try:
            count = record(animation.writers[kind](fps=_FRAMES_PER_SECOND), temporary)
        except (subprocess.SubprocessError, OSError) as error:
            if kind != "ffmpeg":
                raise
            said = getattr(error, "stderr", None) or ""
            said = said.decode(errors="replace") if isinstance(said, bytes) else said
            status = f"exit status {error.returncode}" if hasattr(error, "returncode") else str(error)
            cause = " ".join(said.strip().splitlines()[-3:]) or status
            raise StorageError(f"ffmpeg could not write {path}: {cause}. A .gif needs no ffmpeg") from None
        if not temporary.stat().st_size:
            raise StorageError(f"{kind} wrote nothing into {path}. A .gif needs no ffmpeg")
    return count
