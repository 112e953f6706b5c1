"""A results file as Python objects."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from hpcvortex import text
from hpcvortex.analysis import report
from hpcvortex.analysis.output import typeset, view
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.views import VIEWS
from hpcvortex.errors import InputError
from hpcvortex.model.values import suggestion
from hpcvortex.store.reader import StoredFile
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE


class Results:
    """An open results file, from `hv.load` or `hv.run`. Print it for its table of lifetimes.

    `points` lists the file's points in the order that `hpcvortex status` numbers them; `job` holds its keys.
    """

    def __init__(self, path: Path) -> None:
        self._file = StoredFile(path)
        self.job: dict[str, Any] = self._file.job
        self.points = [PointResults(block, self._file) for block in self._file.blocks]
        cutoff_band.link(self.points)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle names the file, and holds none of its data."""
        return Results, (self._file.absolute_path,)

    def _shown(self) -> tuple[list[dict[str, str]], list[str]]:
        options = Options(DEFAULT_TOLERANCE)
        return report.cells(self.points, options), report.notes(self.points, options)

    def __repr__(self) -> str:
        return f"Results of {self._file.path}" + (
            f":\n{text.as_text(*self._shown())}" if self._file.close.alive else ""
        )

    def _repr_html_(self) -> str | None:
        return text.as_html(*self._shown()) if self._file.close.alive else None

    @property
    def complete(self) -> bool:
        """Whether every trajectory of every point has finished well."""
        return all(point.complete for point in self.points)

    def table(self, tolerance: int = DEFAULT_TOLERANCE) -> list[dict[str, Any]]:
        """The rows of lifetimes.csv, as dictionaries. A column's name carries its unit, as in `escape_s`.

        `tolerance` is that of the mask rule, in healing lengths. docs/columns.md describes the columns.
        """
        return report.lifetime_rows(self.points, Options(tolerance))

    def plot(
        self,
        figure: str = "lifetimes",
        ax: Any = None,
        *,
        points: Sequence[PointResults] | None = None,
        along: str | None = None,
        tolerance: int = DEFAULT_TOLERANCE,
    ) -> Any:
        """Draw one of the figures of `hpcvortex analyse`, by its name, and return the axes.

        `ax` is a Matplotlib Axes, or an array of them for a figure of several panels; without it pyplot makes a
        figure. `points` chooses among `self.points`. `along` is "temperature_tc" or a key of the scan.
        """
        chosen = cutoff_band.central(self.points) if points is None else list(points)
        drawings = {
            name: (drawing, wanted)
            for shown in VIEWS
            for name, drawing in shown.figures.items()
            if name == figure or not any(figure in each.figures for each in VIEWS)
            if (wanted := [point for point in report.served(shown, chosen) if drawing.wanted(point)])
        }
        if figure not in drawings:
            cure = suggestion(figure, drawings) if drawings else "no complete point has what it shows"
            raise InputError(f"the figure {figure!r} cannot be drawn: {cure}")
        axes = [view.TEMPERATURE, *dict(chosen[0].definition.place.scan)]
        if along not in (None, *axes):
            raise InputError(f"along cannot be {along!r}: {suggestion(str(along), axes)}")
        drawing, wanted = drawings[figure]
        options = Options(tolerance, along or view.axes_of(chosen)[0])
        if ax is None:
            import matplotlib.pyplot as plt  # Slow to import, and it chooses a backend.

            grid = report.draw(drawing, wanted, options, plt.figure())
            ax = grid.item() if grid.size == 1 else grid.squeeze()
        else:
            drawing.draw(wanted, np.atleast_2d(np.array(ax, object)), options)
        typeset.spell_for_latex(np.ravel(ax)[0].figure)
        return ax

    def close(self) -> None:
        """Release the file, as the end of a `with` block does. Its points can then read no more from it."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def load(path: str | os.PathLike[str]) -> Results:
    """Open a results file, finished or not. It is only read, and shows the trajectories finished at this moment."""
    return Results(Path(os.path.expanduser(path)))
