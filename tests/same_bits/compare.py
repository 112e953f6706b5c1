"""How two folders of results differ."""

import itertools
import json
import re

import h5py
import numpy as np

# Neither is a result: the first says who is writing, and the second lists the figures with their sizes and times.
IGNORED = ("*.lock", ".hpcvortex*")
# These hold addresses inside the file. The axes that they point to are compared by name.
REFERENCES = ("DIMENSION_LIST", "REFERENCE_LIST")
PROGRESS = re.compile(r"^figures: \d+/\d+\n", re.MULTILINE)  # When it is printed depends on the machine's load.


class Comparison:
    """`differences` fail it. `additions` are the attributes and JSON keys that only the new tree has."""

    def __init__(self, base, new):
        self.differences, self.additions = [], set()
        for name in self._shared("the folder", _files(base), _files(new)):
            compare = {".h5": self._hdf5, ".npz": self._npz, ".csv": self._text, ".txt": self._text}
            if (base / name).suffix in compare:
                compare[(base / name).suffix](name, base / name, new / name)

    def _shared(self, where, base, new, may_grow=None):
        self.differences += [f"{where}: {name} is missing from the new tree" for name in base if name not in new]
        for name in (name for name in new if name not in base):
            if may_grow:
                self.additions.add(f"{may_grow} {name}")
            else:
                self.differences.append(f"{where}: only the new tree has {name}")
        return [name for name in base if name in new]

    def _text(self, where, base, new):
        lines = (PROGRESS.sub("", path.read_text(encoding="utf-8")).splitlines() for path in (base, new))
        for number, (old, now) in enumerate(itertools.zip_longest(*lines), 1):
            if old != now:
                self.differences.append(f"{where}, line {number}:\n      base: {old}\n      new:  {now}")
                return

    def _npz(self, where, base, new):
        with np.load(base) as old, np.load(new) as now:
            for name in self._shared(where, old.files, now.files):
                self._array(f"{where}: {name}", old[name], now[name])

    def _hdf5(self, where, base, new):
        with h5py.File(base, locking=False) as old_file, h5py.File(new, locking=False) as new_file:
            old, now = _items(old_file), _items(new_file)
            for name in self._shared(where, old, now):
                self._attributes(f"{where}: {name}", old[name].attrs, now[name].attrs)
                if isinstance(old[name], h5py.Dataset):
                    self._array(f"{where}: {name}", old[name][()], now[name][()])
                    self._value(f"{where}: the axes of {name}", _axes(old[name]), _axes(now[name]))

    def _attributes(self, where, base, new):
        for name in self._shared(f"{where}, attributes", list(base), list(new), may_grow="attribute"):
            if name not in REFERENCES:
                self._value(f"{where}, attribute {name}", _parsed(base[name]), _parsed(new[name]))

    def _value(self, where, base, new):
        if isinstance(base, dict) and isinstance(new, dict):
            for key in self._shared(where, base, new, may_grow="key"):
                self._value(f"{where}[{key!r}]", base[key], new[key])
        elif isinstance(base, list) and isinstance(new, list) and len(base) == len(new):
            for index, pair in enumerate(zip(base, new, strict=True)):
                self._value(f"{where}[{index}]", *pair)
        elif isinstance(base, np.ndarray | np.generic):
            self._array(where, base, new)
        elif base != new and repr(base) != repr(new):  # NaN equals itself only as text.
            self.differences.append(f"{where}: {base!r} became {new!r}")

    def _array(self, where, base, new):
        base, new = np.asarray(base), np.asarray(new)
        if (base.dtype, base.shape) != (new.dtype, new.shape):
            self.differences.append(f"{where}: {base.dtype} {base.shape} became {new.dtype} {new.shape}")
        elif (unlike := _unlike(base, new)).any():
            first = tuple(int(index) for index in np.argwhere(unlike)[0])
            self.differences.append(
                f"{where}: {unlike.sum()} of {unlike.size} values differ; "
                f"at {list(first)}, {base.item(first)!r} became {new.item(first)!r}"
            )


def _unlike(base, new):
    """By bytes, so that NaN equals NaN and 0 differs from −0."""
    if base.dtype.hasobject:
        return np.asarray(base != new)
    old, now = (np.frombuffer(x.tobytes(), np.uint8).reshape(*x.shape, x.itemsize) for x in (base, new))
    return np.asarray((old != now).any(axis=-1))


def _files(folder):
    """Results first, since the other files follow from them."""
    found = [path for path in folder.rglob("*") if path.is_file() and not any(map(path.match, IGNORED))]
    return [str(path.relative_to(folder)) for path in sorted(found, key=lambda path: (path.suffix != ".h5", path))]


def _items(file):
    found = {"/": file}
    file.visititems(found.__setitem__)
    return found


def _axes(dataset):
    return [[scale.name for scale in axis.values()] for axis in dataset.dims]


def _parsed(attribute):
    if isinstance(attribute, str | bytes):
        try:
            return json.loads(attribute)
        except ValueError:
            pass
    return attribute
