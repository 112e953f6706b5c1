"""The three lifetimes side by side, the escape time first, and straight lines through them against the temperature."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hpcvortex.analysis.output import style, view
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.averages import average, resampled, resampled_means
from hpcvortex.analysis.statistics.caveats import warnings
from hpcvortex.analysis.statistics.estimators import UNKNOWN, Line, Mean, straight_line
from hpcvortex.analysis.statistics.lifetimes import LZ_MARK, times
from hpcvortex.caveat import Grade, joined, worst
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import all_features

LIFETIMES = Contents(
    "A row for each point, with its lifetimes. If any life is censored, the escape time and the mask "
    "rule's lifetime are lower bounds, and have no error.",
    {
        "trajectories": "How many trajectories have finished well",
        "censored": "How many of their vortices outlived the run",
        "lifetime_s": "The mean life by the paper's [mask rule](vortices.md#the-lifetime-rules)",
        "lifetime_error_s": ERROR,
        "pending": "How many trajectories are still to run",
        "failed": "How many diverged or raised an exception",
        "mask_radius": "The mean radius of the mask, over R_TF",
        "mask_radius_error": ERROR,
        "lz_per_atom": "⟨L_z⟩/N_C at the time `lifetime_s`, in ħ",
        "lz_per_atom_error": ERROR,
        "escape_s": "The mean escape time. **This is the lifetime to quote**",
        "escape_error_s": ERROR,
        "lz_time_s": "The time at which ⟨L_z⟩/N_C falls to 0.3. It is `nan` if it starts lower or never falls "
        "so far, and with `tail = false`",
        "lz_time_error_s": ERROR,
        "median_s": "The median escape time, which allows for censored lives",
        "median_error_s": ERROR,
        "warnings": view.ENDING["warnings"],
        "warning_grade": "The grade of the gravest of them",
        "followed": "What the lifetimes belong to: a vortex `line`, a `pair`, the `circulation` in a ring, or a "
        "`point` vortex or pair",
        "variant": view.ENDING["variant"],
        "escape_low_s": "With [`cutoff_band`](trust.md#the-cutoff), the least escape time at the three cutoffs",
        "escape_high_s": "The greatest of them",
    },
)
FITS = Contents(
    "Straight lines through the lifetimes against T/T_c, with a row for each theory, trap and set of "
    "scanned values. Points that are censored or mean nothing are left out.",
    {
        "intercept_s": "The mask rule's lifetime is fitted as `intercept_s` + `slope_s` × T/T_c",
        "intercept_error_s": ERROR,
        "slope_s": "The slope of that line",
        "slope_error_s": ERROR,
        "chi2": "Its χ², with `points` − 2 degrees of freedom",
        "points": "How many temperatures were fitted",
        "escape_intercept_s": "The intercept of the same fit to the escape time",
        "escape_intercept_error_s": ERROR,
        "escape_slope_s": "The slope of that line",
        "escape_slope_error_s": ERROR,
        "escape_chi2": "Its χ²",
    },
)
_FIT: dict = {"linestyle": "--", "linewidth": 1.2}
_ARROW: dict = {"marker": [(0, 0), (0, 1), (-0.25, 0.65), (0, 1), (0.25, 0.65)], "markersize": 28, "fillstyle": "none"}


def _followed(point: PointResults) -> str:
    """What the lifetimes belong to."""
    follower = all_features.follower(point.definition)
    return follower.FOLLOWS if follower else ""


def _is_pair(point: PointResults) -> bool:
    return imprint_of(point.definition).is_pair


def _band(point: PointResults, options: Options) -> cutoff_band.Band:
    return cutoff_band.of(point, lambda each: _escape_unless_bound(each, options))


def _escape_unless_bound(point: PointResults, options: Options) -> Mean:
    found = times(point, options.tolerance)
    return UNKNOWN if found.censored else found.escape


def row(point: PointResults, options: Options) -> Row:
    found, caveats = times(point, options.tolerance), warnings(point, options.tolerance)
    radii = average(point, point.lifetimes(options.tolerance).mask_radius)

    def seconds(name: str, value: Mean) -> Row:
        return {f"{name}_s": value.value, f"{name}_error_s": value.error}

    return {
        "trajectories": len(point.rows),
        "censored": found.censored,
        **seconds("lifetime", found.mask),
        "pending": point.pending,
        "failed": len(point.failures()),
        **view.with_errors({"mask_radius": radii, "lz_per_atom": found.lz_at_mask}),
        **seconds("escape", found.escape),
        **seconds("lz_time", found.lz_time),
        **seconds("median", found.median),
        "warnings": joined(caveats),
        "warning_grade": str(worst(caveats) or ""),
        "followed": _followed(point),
        "variant": point.definition.place.variant,
        **dict(zip(("escape_low_s", "escape_high_s"), _band(point, options), strict=True)),
    }


def _cells(point: PointResults, options: Options) -> dict[str, str]:
    found = times(point, options.tolerance)

    def shown(rule: str, value: Mean) -> str:
        bound = math.isfinite(value.value) and point.lifetimes(options.tolerance, rule=rule).censored.any()
        return "≥ " * bool(bound) + f"{value}"

    band = {"over cutoffs (s)": str(_band(point, options))}
    if _followed(point) == "pair":  # It has one rule.
        return {"censored": str(found.censored or ""), "pair's life (s)": shown("escape", found.escape), **band}
    if _followed(point) == "point":  # So have point vortices.
        column = "pair's life (s)" if _is_pair(point) else "escape time (s)"
        return {"censored": str(found.censored or ""), column: shown("escape", found.escape)}
    return {
        "followed": "" if _followed(point) == "line" else _followed(point),
        "censored": str(found.censored or ""),
        "escape time (s)": shown("escape", found.escape),
        **band,
        "mask lifetime (s)": shown("mask", found.mask),
        f"L_z/N to {LZ_MARK} (s)": f"{found.lz_time}",
    }


def _sound(family: PointList, tolerance: int) -> list[PointResults]:
    """The points whose means are neither meaningless nor mere bounds."""
    return [
        point
        for point in family
        if math.isfinite(point.lifetimes(tolerance).mean_s)
        and point.definition.place.temperature_tc
        and not times(point, tolerance).censored
        and worst(warnings(point, tolerance)) is not Grade.MEANS_NOTHING
    ]


def fit(family: PointList, tolerance: int, rule: str) -> Line | None:
    """The mean against T/T_c, through the sound points."""
    known = []
    for point in _sound(family, tolerance):
        lives = point.lifetimes(tolerance, rule=rule)
        means = resampled_means(point, lives.seconds)
        known.append((point.definition.place.temperature_tc, *resampled(point, lives.mean_s, means)))
    return straight_line(*np.transpose(known)) if len(known) > 1 else None


def fit_rows(points: PointList, options: Options) -> Iterator[Row]:
    for family in view.families(cutoff_band.central(points)).values():
        mask, escape = (fit(family, options.tolerance, rule) for rule in ("mask", "escape"))
        if mask and escape:
            shared = {
                name: x for name, x in view.place(family[0].definition).items() if "temperature_" not in name[:12]
            }
            count = len(_sound(family, options.tolerance))
            values = *mask.intercept, *mask.slope, mask.chi2, count, *escape.intercept, *escape.slope, escape.chi2
            yield shared | dict(zip(FITS.columns, values, strict=True))


def _notes(points: PointList, options: Options) -> Iterator[str]:
    for name, family in view.families(cutoff_band.central(points)).items():
        if line := fit(family, options.tolerance, "escape"):
            freedom = len(_sound(family, options.tolerance)) - 2
            test = f"χ² = {line.chi2:.2g} for {freedom} degree{'s' * (freedom > 1)} of freedom"
            yield (
                f"{name}: escape time = ({line.intercept}) s + ({line.slope}) s × T/T_c; "
                + (test if math.isfinite(line.chi2) else "too few points or trajectories for a χ²")
            )


def _draw_lives(point: PointResults, axes: Any, options: Options) -> None:
    """A single mean would be a bare figure, so the lives stand beside it, and its value is written out."""
    found, x = times(point, options.tolerance), view.position(point, options.along)
    if not math.isfinite(found.escape.value):
        return
    lives, step = style.spread(point.lifetimes(options.tolerance, rule="escape").seconds.tolist(), 200), abs(x) or 1
    places = x - step * np.linspace(0.005, 0.015, len(lives))
    axes.plot(places, lives, ".", color="0.6", zorder=1, clip_on=False, label="single trajectories")
    style.write_out(axes, point, options, found.escape, "≥ " * bool(found.censored) + "{} s")
    axes.set_xlim(x - 0.02 * step, x + 0.025 * step)


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    axes, tolerance = grid[0, 0], options.tolerance
    style.along_axis(
        points,
        grid,
        0,
        options,
        lambda point: times(point, tolerance).escape,
        over_cutoffs=lambda point: _band(point, options),
    )
    for number, _, family in style.numbered_families(points, options.along):
        colour = style.colour(number)
        if bounds := [point for point in family if times(point, tolerance).censored]:
            places = [(view.position(point, options.along), times(point, tolerance).escape.value) for point in bounds]
            axes.plot(*np.transpose(places), linestyle="", color=colour, **_ARROW)
            style.key(axes, "lower bound", **_ARROW | {"markersize": 16})
        if number != style.UNNAMED and options.along == view.TEMPERATURE and (line := fit(family, tolerance, "escape")):
            ends = np.array([view.position(p, options.along) for p in _sound(family, tolerance)])
            axes.plot(ends, line.intercept.value + line.slope.value * ends, color=colour, **_FIT)
            style.key(axes, "straight fit", **_FIT)
    if len(points) == 1:
        _draw_lives(points[0], axes, options)
    style.from_zero(axes)
    axes.set_ylabel("Life of the pair  (s)" if all(map(_is_pair, points)) else "Escape time  (s)")
    style.say_if_empty(axes, "No point has a mean lifetime")
    style.legend_beside(grid)


VIEW = View(
    lambda point: all_features.follower(point) is not None,
    figures={"lifetimes": Drawing(_draw, "axis", caption=style.BARS)},
    cells=_cells,
    notes=_notes,
)
