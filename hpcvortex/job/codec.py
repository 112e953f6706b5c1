"""A point's typed parts as the flat names that files and checkpoints store, and back.

The names are those that the parts' fields declare with `stored`. The folders in tests/data pin them.
"""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from typing import Any

from hpcvortex.job import catalogue
from hpcvortex.model.parts import (
    AnyControl,
    Change,
    Control,
    Drive,
    Gas,
    Numerics,
    Output,
    Place,
    Reservoir,
    Scatter,
    Stage,
    StageBasis,
    control_named,
)
from hpcvortex.model.point import Point
from hpcvortex.stored import StoredArray

_STAGE_MEANINGS = {
    "stages": "JSON: for each stage its duration and its changes, each as [attribute, new value, whether it ramps]. "
    "The attribute of a further beam ends in its number, as `beam_x.2` does",
    "mu_paths": "JSON: for each stage that gives `atoms`, its number and μ at evenly spaced times",
    "bases": "JSON, if a stage raises the cutoff: the cutoff and the grid at the start and in each stage. "
    "Stored fields then have zeros in the modes that are not yet in use",
}
_STAGE_DEFAULTS: dict[str, Any] = dict.fromkeys(_STAGE_MEANINGS, ())


def _fields(kind: Any) -> Iterator[dataclasses.Field[Any]]:
    """The stored fields of a part's class, with those of the parts inside it."""
    for field in dataclasses.fields(kind):
        yield from [field] if "name" in field.metadata else _fields(field.type)


def _values(part: Any) -> Iterator[tuple[str, Any]]:
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        yield from [(field.metadata["name"], value)] if "name" in field.metadata else _values(value)


def _part(kind: Any, values: Mapping[str, Any]) -> Any:
    given = {}
    for field in dataclasses.fields(kind):
        if "name" not in field.metadata:
            given[field.name] = _part(field.type, values)
        elif (name := field.metadata["name"]) in values:
            given[field.name] = bool(values[name]) if field.type is bool else values[name]
    return kind(**given)


@functools.cache
def _declared(geometry: type) -> dict[str, dataclasses.Field[Any]]:
    """Every stored name of a point in this geometry, whether its feature is on or off."""
    found: dict[str, dataclasses.Field[Any]] = {}
    for kind in (Place, geometry, Gas, Reservoir, Drive, Numerics, Output, Scatter, *catalogue.FEATURES):
        for field in _fields(kind):
            name = field.metadata["name"]
            if name in _STAGE_DEFAULTS or found.setdefault(name, field) is not field:
                raise ValueError(f"two parts of a point store the name {name}: rename one")
    return found


def meanings(geometry: type) -> dict[str, str]:
    """What each attribute of a point in this geometry means. An array is a dataset, and its attribute is its digest."""
    return {
        f"{name}_digest" if field.default is None else name: field.metadata["meaning"]
        for name, field in _declared(geometry).items()
    } | _STAGE_MEANINGS


def _defaults(geometry: type) -> dict[str, Any]:
    return {name: field.default for name, field in _declared(geometry).items()} | _STAGE_DEFAULTS


def _geometry_of(values: Mapping[str, Any]) -> type:
    return catalogue.geometry_for(values.get("shape", "harmonic"))


def names_of_tuples(values: Mapping[str, Any]) -> list[str]:
    """Which of a stored point's values are tuples, which a file holds as JSON."""
    return [name for name, default in _defaults(_geometry_of(values)).items() if isinstance(default, tuple)]


def arrays(point: Point) -> dict[str, StoredArray]:
    """The values that a file holds as datasets."""
    values = *_values(point.geometry), *_values(point.drive)
    return {name: value for name, value in values if isinstance(value, StoredArray)}


def names_of_arrays(values: Mapping[str, Any]) -> list[str]:
    """Those that a stored point may have."""
    return [name for name, default in _defaults(_geometry_of(values)).items() if default is None]


def _stage_values(point: Point) -> dict[str, Any]:
    return {
        "stages": tuple(
            (stage.duration, tuple((change.control.value, change.to, change.ramps) for change in stage.changes))
            for stage in point.stages
        ),
        "mu_paths": tuple(
            (number, change.path)
            for number, stage in enumerate(point.stages, 1)
            for change in stage.changes
            if change.path
        ),
        "bases": tuple(map(tuple, point.bases)),
    }


def _stages(values: Mapping[str, Any]) -> tuple[Stage, ...]:
    paths: dict[tuple[int, AnyControl], Any] = {
        (number, Control.MU): path for number, path in values.get("mu_paths", ())
    }

    def change(number: int, name: str, to: float, ramps: bool) -> Change:
        return Change(control_named(name), to, ramps, paths.get((number, control_named(name)), ()))

    return tuple(
        Stage(duration, tuple(change(number, *given) for given in changes))
        for number, (duration, changes) in enumerate(values.get("stages", ()), 1)
    )


def encode(point: Point) -> dict[str, Any]:
    """Every stored name with its value. The features that are off give their defaults."""
    parts = point.place, point.geometry, point.gas, point.reservoir, point.drive, point.numerics, point.output
    given = (pair for part in (*parts, point.scatter, *point.features, *point.idle) for pair in _values(part))
    return _defaults(type(point.geometry)) | dict(given) | _stage_values(point)


def decode(values: Mapping[str, Any]) -> Point:
    """Names that are missing get their defaults, and unknown ones are ignored."""
    point = Point(
        _part(Place, values),
        _part(_geometry_of(values), values),
        _part(Gas, values),
        _part(Reservoir, values),
        _part(Drive, values),
        _stages(values),
        tuple(StageBasis(*basis) for basis in values.get("bases", ())),
        _part(Numerics, values),
        _part(Output, values),
        scatter=_part(Scatter, values),
    )
    for kind in catalogue.features_in_order(point.theory):
        point = point.switching_on(_part(kind, values))
    return point


def recoded(point: Point, **values: Any) -> Point:
    """The point as if a file had held these other values, with the features that are then on."""
    stored = encode(point)
    if unknown := values.keys() - stored.keys():
        raise TypeError(f"a point stores no {', '.join(sorted(unknown))}")
    return decode(stored | values)


def adjustable(point: Point) -> dict[str, Any]:
    """The values that change no frame of a trajectory."""
    stored = encode(point)
    return {
        name: stored[name] for name, field in _declared(type(point.geometry)).items() if field.metadata["adjustable"]
    }


def physics(point: Point) -> dict[str, Any]:
    """All that a trajectory's state depends on. Defaults are left out, so that adding a name changes nothing."""
    defaults, free = _defaults(type(point.geometry)), adjustable(point)
    return {name: value for name, value in encode(point).items() if name not in free and value != defaults[name]}
