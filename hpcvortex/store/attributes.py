"""Points and jobs as HDF5 attributes that netCDF can read too: no booleans, and tuples as JSON."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcvortex.job import codec
from hpcvortex.model.job import Job
from hpcvortex.model.point import Point


def of_job(job: Job) -> dict[str, Any]:
    return json.loads(json.dumps({**job.values, **job.unscanned}))


def of_point(point: Point) -> dict[str, Any]:
    return {
        name: json.dumps(value) if isinstance(value, tuple) else np.int8(value) if isinstance(value, bool) else value
        for name, value in codec.encode(point).items()
    }


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def point_from(attributes: Mapping[str, Any]) -> Point:
    values = {name: x.item() if isinstance(x, np.generic) else x for name, x in attributes.items()}
    tuples = {name: _tuples(json.loads(values[name])) for name in codec.names_of_tuples(values) if name in values}
    return codec.decode(values | tuples)
