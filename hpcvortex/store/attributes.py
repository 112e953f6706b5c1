"""Points and jobs as HDF5 attributes that netCDF can read too: no booleans, and tuples as JSON."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcvortex.features import FEATURES
from hpcvortex.model.job import Job
from hpcvortex.model.point import Point


def of_job(job: Job) -> dict[str, Any]:
    return json.loads(json.dumps({**job.values, **job.unscanned}))


def of_point(point: Point) -> dict[str, Any]:
    return {
        name: json.dumps(value) if isinstance(value, tuple) else np.int8(value) if isinstance(value, bool) else value
        for name, value in point.values().items()
    }


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def point_from(attributes: Mapping[str, Any]) -> Point:
    raw = Point.of({name: x.item() if isinstance(x, np.generic) else x for name, x in attributes.items()}, FEATURES)
    restored: dict[str, Any] = {}
    for field in (field for part in raw.parts for field in dataclasses.fields(part) if field.name in attributes):
        if field.type is bool:
            restored[field.name] = bool(attributes[field.name])
        elif isinstance(field.default, tuple):
            restored[field.name] = _tuples(json.loads(attributes[field.name]))
    return raw.changed(**restored)
