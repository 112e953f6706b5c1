"""The counts, drawn on the prediction."""

from typing import TYPE_CHECKING

import numpy as np

from hpcvortex.analysis.output import margins, quantities, style
from hpcvortex.analysis.overlay import prediction
from hpcvortex.analysis.overlay.agreement import Shares
from hpcvortex.analysis.overlay.comparison import Comparison, p_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PREDICTED, _SCAN = style.COLOURS[0], style.COLOURS[4]
_SAMPLES = 1001


def _with_bars(axes: "Axes", times: np.ndarray, shares: Shares, **look: object) -> None:
    low, high = shares.interval()
    axes.errorbar(times, shares.share, [shares.share - low, high - shares.share], markersize=6, capsize=3, **look)  # type: ignore[arg-type]


def _draw_tracker(axes: "Axes", found: Comparison, times: np.ndarray) -> None:
    shares = prediction.of_tracker(found.point, times)
    if found.pictures:
        axes.step(times, shares.share, "--", where="post", color="0.5", linewidth=0.9, label="by the escape times")
        return
    label = f"predicted by {len(found.point.rows)} trajectories"
    axes.step(times, shares.share, where="post", color=_PREDICTED, linewidth=1.5, label=label)
    axes.fill_between(times, *shares.interval(), step="post", color=_PREDICTED, alpha=0.18, linewidth=0)
    if not shares.known.all():
        axes.axvspan(times[shares.known].max(), times[-1], color="0.92", zorder=0, label="beyond the run: unknown")


def _draw_pictures(axes: "Axes", found: Comparison, times: np.ndarray, flight_s: float) -> None:
    shares, label = found.shares(found.point, times), f"visible after {1e3 * flight_s:g} ms of flight"
    axes.plot(times, shares.share, "s-", color=_PREDICTED, linewidth=1.2, markersize=4, label=label)
    axes.vlines(times, *shares.interval(), color=_PREDICTED, alpha=0.25, linewidth=7)


def _band_label(found: Comparison) -> str:
    places = [point.definition.place for point in (found.point, *found.neighbours)]
    if len({place.scan for place in places}) > 1:
        return "scan of temperature or atoms"
    temperatures = [place.temperature_nk for place in places]
    return f"range over {min(temperatures):.4g} to {max(temperatures):.4g} nK"


def _caption(found: Comparison) -> str:
    subject = "The simulated counts" if found.counts.simulated else "The counts"
    verdict = f"{subject} have no prediction."
    if found.verdict != "unknown":
        verdict = f"{subject} {found.verdict} with the prediction (${p_text(found.p_value)}$)."
    return rf"{verdict} Bars and the blue band: $95\%$ intervals. {margins.warning_words(found.caveats)}"


def draw(found: Comparison) -> "Figure":
    figure, grid = style.panels(1, 1)
    axes, counts = grid[0, 0], found.counts
    end = 1.08 * (counts.hold_s[-1] or found.point.definition.frame_interval_s)
    times = np.linspace(0, end, _SAMPLES)
    if prediction.has_lives(found.point):
        _draw_tracker(axes, found, times)
    if found.pictures:
        times = found.pictures.times(found.point)
        _draw_pictures(axes, found, times, found.pictures.flight_s)
    if found.neighbours:
        look = {"step": None if found.pictures else "post", "color": _SCAN, "alpha": 0.3, "linewidth": 0, "zorder": 0.5}
        axes.fill_between(times, *found.band(times), label=_band_label(found), **look)
    label = "simulated counts" if counts.simulated else "measured counts"
    _with_bars(axes, counts.hold_s, found.counted, fmt="o", color="black", label=label, zorder=4)
    axes.set(
        xlabel="Hold time  (s)", ylabel="Share of shots with a vortex", xlim=(-0.02 * end, end), ylim=(-0.04, 1.04)
    )
    style.entitle(axes, quantities.title(found.point.definition))
    style.legend_beside(grid)
    margins.finish(grid, caption=_caption(found))
    return figure
