"""Attributes and datasets through h5py's low-level calls.

A point has some hundred attributes and twenty-five datasets. The usual calls spend most of their time on checking
options, which for a thousand points comes to most of a minute.
"""

import functools
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5p, h5s, h5t

_TEXT = h5py.string_dtype()
_READ_AS = {h5t.INTEGER: np.dtype("i8"), h5t.FLOAT: np.dtype("f8"), h5t.STRING: _TEXT}


@functools.cache
def _types(dtype: np.dtype) -> tuple[h5t.TypeID, h5t.TypeID]:
    """In the file, and in memory."""
    return h5t.py_create(dtype, logical=True), h5t.py_create(dtype)


@functools.lru_cache(maxsize=256)
def _space(shape: tuple[int, ...]) -> h5s.SpaceID:
    return h5s.create_simple(shape)


def write_attributes(owner: Any, values: Mapping[str, Any]) -> None:
    """Numbers and strings, on the identifier of a group or a dataset."""
    for name, value in values.items():
        array = np.array(value, _TEXT if isinstance(value, str) else None)
        in_file, in_memory = _types(array.dtype)
        h5a.create(owner, name.encode(), in_file, _space(())).write(array, in_memory)


def read_attributes(group: h5py.Group) -> dict[str, Any]:
    """As Python's numbers and strings. Any other kind, such as version 1's booleans, is read the usual way."""
    names: list[bytes] = []
    h5a.iterate(owner := group.id, names.append)
    found = {}
    for name in names:
        attribute = h5a.open(owner, name)
        kind = attribute.get_type()
        dtype = _READ_AS.get(kind.get_class())
        single = attribute.get_space().get_simple_extent_type() == h5s.SCALAR
        if dtype is None or not single or dtype is _TEXT and not kind.is_variable_str():
            found[name.decode()] = group.attrs[name]
        else:
            attribute.read(array := np.empty((), dtype), _types(dtype)[1])
            found[name.decode()] = array.item().decode(errors="replace") if dtype is _TEXT else array.item()
    return found


@functools.lru_cache(maxsize=256)
def _storage(chunks: tuple[int, ...] | None, allocated: bool) -> h5p.PropDCID:
    options = h5p.create(h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    if chunks:
        options.set_chunk(chunks)
        options.set_shuffle()
        options.set_deflate(4)
    elif allocated:
        options.set_alloc_time(h5d.ALLOC_TIME_EARLY)
        options.set_fill_time(h5d.FILL_TIME_NEVER)
    return options


def create(
    group: h5py.Group,
    name: str,
    shape: tuple[int, ...],
    kind: str | h5py.Datatype,
    chunks: tuple[int, ...] | None = None,
    allocated: bool = True,
) -> h5d.DatasetID:
    """With `chunks` it is compressed. Otherwise it is contiguous, and if `allocated` it gets its space now."""
    in_file = _types(np.dtype(kind))[0] if isinstance(kind, str) else kind.id
    return h5d.create(group.id, name.encode(), in_file, _space(shape), dcpl=_storage(chunks, allocated))


def write_whole(dataset: h5d.DatasetID, values: np.ndarray) -> None:
    if values.shape != dataset.shape:
        raise ValueError(f"values of shape {values.shape} do not fill a dataset of shape {dataset.shape}")
    if values.size:
        dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(values), _types(values.dtype)[1])


def read_whole(group: h5py.Group, name: str, dtype: str) -> np.ndarray:
    dataset = h5d.open(group.id, name.encode())
    values = np.zeros(dataset.shape, dtype)
    if values.size:
        dataset.read(h5s.ALL, h5s.ALL, values, _types(values.dtype)[1])
    return values


def opened(group: h5py.Group, name: str) -> h5py.Dataset:
    """Only to be read."""
    return h5py.Dataset(h5d.open(group.id, name.encode()), readonly=True)


def any_compressed(group: h5py.Group) -> bool:
    names: list[bytes] = []
    group.id.links.iterate(names.append)
    return any(h5d.open(group.id, name).get_create_plist().get_layout() == h5d.CHUNKED for name in names)
