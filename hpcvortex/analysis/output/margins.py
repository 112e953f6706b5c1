"""What stands around the panels of a figure of our own: its title, its legend and its caption."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hpcvortex.analysis.output import style, typeset
from hpcvortex.caveat import Caveat, Grade

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

_GAP = 0.08  # In inches, as all lengths here are.
_MOST_COLUMNS = 6


def sample_words(trajectories: Iterable[int]) -> str:
    """Such as "8 to 24 trajectories"."""
    counts = sorted(set(trajectories))
    return f"{counts[0]:,}{f' to {counts[-1]:,}' * (len(counts) > 1)} trajector{'y' if counts == [1] else 'ies'}"


def warning_words(caveats: Iterable[Caveat]) -> str:
    """A sentence for a caption, with the gravest first. It is empty if there are none."""
    ordered = sorted(caveats, key=lambda caveat: caveat.grade is not Grade.MEANS_NOTHING)
    named = dict.fromkeys(f"{caveat.code} ({caveat.grade})" for caveat in ordered)
    return f"Warning{'s' * (len(named) > 1)}: {', '.join(named)}." if named else ""


def _inches(artist: Any) -> np.ndarray:
    typeset.spell_for_latex(artist.figure)
    return np.divide(artist.get_window_extent().size, artist.figure.dpi)


def _across(figure: "Figure", words: str, size: str) -> str:
    from matplotlib.font_manager import FontProperties

    letter = typeset.LETTER_WIDTH * FontProperties(size=size).get_size_in_points() / 72
    return typeset.wrapped(words, int((figure.get_figwidth() - 2 * _GAP) / letter))


def _legend_under(grid: np.ndarray) -> "Legend | None":
    """In as many columns as fit."""
    if not (entries := style.legend_entries(grid)):
        return None
    for axes in grid.flat:
        if old := axes.get_legend():
            old.remove()
    owner = [axes for axes in grid.flat if axes.get_visible()][-1]
    for columns in range(min(len(entries), _MOST_COLUMNS), 0, -1):
        look: dict = {"ncols": columns, "frameon": False, "borderaxespad": 0, "columnspacing": 1.5}
        legend = owner.legend(list(entries.values()), list(entries), loc="lower center", **look)
        if _inches(legend)[0] <= owner.figure.get_figwidth() - 2 * _GAP:
            break
    legend.set_in_layout(False)
    return legend


def finish(grid: np.ndarray, title: str = "", caption: str = "") -> None:
    """Enlarge the figure by its title, legend and caption, so that the panels keep their size.

    Without a `title`, that of the first panel serves. The legend stays beside a single plot, and goes under all else.
    """
    first, figure = grid.flat[0], grid.flat[0].figure
    under = _legend_under(grid) if grid.size > 1 or first.images else None
    if not under and (beside := grid.flat[-1].get_legend()):
        width, height = _inches(beside)
        figure.set_size_inches(figure.get_figwidth() + width, max(figure.get_figheight(), height + 0.8))
    if not title and grid.size > 1:
        title = first.get_title().replace("\n", " ")
        first.set_title("")
    elif not title:
        figure.set_figheight(figure.get_figheight() + _inches(first.title)[1])
    add(figure, title, caption, under)


def add(figure: Any, title: str, caption: str, under: "Legend | None" = None) -> None:
    """Make the figure higher by a title, and by a legend and a caption under its panels."""
    width, height = figure.get_size_inches()
    if title:
        height += _inches(figure.suptitle(_across(figure, title, "large")))[1]
    words = figure.text(0, 0, _across(figure, caption, "medium"), color="0.3", va="bottom", fontsize="medium")
    legend_bottom = _inches(words)[1] + 2 * _GAP if caption else 0
    bottom = legend_bottom + (_inches(under)[1] + _GAP if under else 0)
    figure.set_figheight(height := height + bottom)
    words.set_position((_GAP / width, _GAP / height))
    if under:
        under.set_bbox_to_anchor((0.5, legend_bottom / height), figure.transFigure)
    figure.get_layout_engine().set(rect=(0, bottom / height, 1, 1 - bottom / height))
