"""How an observable is shown: its printed cells, its CSV files and its figures. docs/analysis.md introduces them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from hpcvortex.analysis.output import quantities
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.caveat import Caveat
from hpcvortex.model.point import Point

Row = dict[str, Any]
PointList = Sequence[PointResults]
Counted = Callable[[Sequence[Any], str], Iterable[Any]]  # Goes through the items, and may show how far it has come.
KINDS = ("png", "pdf")  # The files of a figure.
TEMPERATURE = "temperature_tc"  # The axis of temperature. It is in nK where no T_c is defined.
_IN_LABEL = ("trap.axial_hz", "trap.size_um", "trap.radius_um", "trap.inner_radius_um")
ERROR = "Its standard error"
PLACE = {
    "theory": "The point's theory",
    "fx_hz": "A harmonic trap's frequency along x",
    "fy_hz": "That along y",
    "fz_hz": "That along z",
    "shape": "A flat trap's shape. This and the next three take the place of the frequencies",
    "size_x_um": "Its full width along x",
    "size_y_um": "Its full width along y",
    "axial_hz": "Its frequency along z",
    "temperature_nk": "The temperature",
    "temperature_tc": "The temperature over T_c; `nan` in a flat trap",
}
ENDING = {
    "warnings": "Empty where the numbers can be trusted, and otherwise the [warnings](warnings.md)",
    "variant": 'Empty for the point as the job gives it. The further runs of `cutoff_band` are "cutoff '
    'lowered" and "cutoff raised"',
}


class Options(NamedTuple):
    tolerance: int
    along: str = TEMPERATURE  # What a figure's curves run along or differ in: this, or a scanned key.


class Contents(NamedTuple):
    """What a CSV file holds, and what each of its columns means. docs/columns.md is made from these."""

    about: str
    columns: Mapping[str, str]


class Table(NamedTuple):
    """`rows` serves one point. The columns of PLACE are put in front, and those of ENDING behind."""

    rows: Callable[[PointResults, Options], Iterable[Row]]
    contents: Contents
    many_rows: bool = False  # For each point. Its warnings are then given only by their codes.
    of_lives: bool = False  # Whether the warnings about lifetimes apply to it, beside those about the gas.


class Drawing(NamedTuple):
    """`draw` gets its axes as a 2-D array, and leaves out the panels for which the user gave none.

    There is one figure for each axis of the sweep, each family, each point or the whole job, of the points `wanted`.
    """

    draw: Callable[[PointList, np.ndarray, Options], None]
    per: Literal["axis", "family", "point", "job"]
    shape: tuple[int, int] | Callable[[PointList], tuple[int, int]] = (1, 1)
    wanted: Callable[[PointResults], bool] = lambda point: point.complete and bool(point.rows)
    inches: tuple[float, float] | None = None
    kinds: tuple[str, ...] = KINDS
    caption: str = "Bands: one standard error."
    caveats: Callable[[PointResults], list[Caveat]] | None = None  # For the caption, if not those of the lifetimes.


class View(NamedTuple):
    applies: Callable[[Point], bool]
    tables: Mapping[str, Table] = {}
    figures: Mapping[str, Drawing] = {}
    cells: Callable[[PointResults, Options], dict[str, str]] = lambda point, options: {}
    notes: Callable[[PointList, Options], Iterable[str]] = lambda points, options: ()  # Under the printed table.
    own_warnings: Mapping[str, Callable[[PointResults], list[Caveat]]] = {}  # Of one quantity alone, by its name.


def trap_of(point: Point) -> Row:
    return {"theory": point.place.theory, **point.geometry.names.columns}


def place(point: Point) -> Row:
    """The columns that say which point a row belongs to."""
    temperatures = {"temperature_nk": point.place.temperature_nk, TEMPERATURE: point.place.temperature_tc or math.nan}
    return trap_of(point) | temperatures | dict(point.place.scan)


def with_errors(means: Mapping[str, Mean]) -> Row:
    return {key: x for name, pair in means.items() for key, x in zip((name, f"{name}_error"), pair, strict=True)}


def explained_with_errors(meanings: Mapping[str, str]) -> dict[str, str]:
    """The meanings of the columns that `with_errors` makes."""
    return {key: x for name, words in meanings.items() for key, x in ((name, words), (f"{name}_error", ERROR))}


def position(point: PointResults, along: str) -> float:
    p = point.definition
    return p.place.temperature_tc or p.place.temperature_nk if along == TEMPERATURE else place(p)[along]


def label_along(point: PointResults, along: str) -> str:
    value, own = position(point, along), point.definition.place
    if along != TEMPERATURE:
        return quantities.with_value(along, value)
    fraction = f"{value:.2f}" if abs(value - round(value, 2)) < 1e-9 else f"{value:.3f}"
    return f"{own.temperature_nk:.4g} nK" + f" ({fraction} $T_c$)" * bool(own.temperature_tc)


def _trap_name(point: Point, along: str) -> str:
    """A flat trap's label holds its sizes and its frequency. The one that a figure runs along is left out."""
    label, value = point.geometry.names.label, dict(point.place.scan).get(along)
    if value is None or along not in _IN_LABEL:
        return label
    outline, _, frequency = label.rpartition(", ")
    if along == "trap.axial_hz":
        return outline
    return re.sub(rf"(?<![\d.]){re.escape(f'{value:g}')}(?![\d.])", "…", outline) + f", {frequency}"


def families(points: PointList, along: str = TEMPERATURE) -> dict[str, list[PointResults]]:
    """The points that differ only along one axis, in its order, under a name that says what they share."""

    def grouped(temperature: Callable[[Point], str]) -> dict[str, list[PointResults]]:
        found: dict[str, list[PointResults]] = {}
        for point in points:
            p = point.definition
            words = [p.theory.title, _trap_name(p, along)]
            words += [temperature(p)] * (along != TEMPERATURE) + [p.place.variant] * bool(p.place.variant)
            words += [quantities.with_value(name, value) for name, value in sorted(p.place.scan) if name != along]
            found.setdefault(", ".join(words), []).append(point)
        return {name: sorted(family, key=lambda point: position(point, along)) for name, family in found.items()}

    if not all(point.definition.place.temperature_tc for point in points):
        return grouped(lambda p: f"{p.place.temperature_nk:.5g} nK")
    # A scan of the atom number moves T_c, so only the temperature that the job gave is shared.
    return min(
        map(grouped, (lambda p: f"{p.place.temperature_tc:.4g} $T_c$", lambda p: f"{p.place.temperature_nk:.5g} nK")),
        key=len,
    )


def axes_of(points: PointList) -> list[str]:
    """The axes along which the points differ; the temperature if there is none."""
    names = dict.fromkeys([TEMPERATURE, *(name for point in points for name, _ in point.definition.place.scan)])
    return [name for name in names if len(families(points, name)) < len(points)] or [TEMPERATURE]
