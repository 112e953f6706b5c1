"""Python's modules, read by rank 0 and handed to the rest, so that a thousand ranks do not storm the file system.

A worker then opens about a ninth as many modules. docs/performance.md has the counts.
"""

import importlib.machinery as machinery
import importlib.util
import marshal
import sys
from typing import Any, NamedTuple


class Modules(NamedTuple):
    """An import hook. For each name it has the file, and the bytecode unless it is a shared library."""

    python: tuple[str, list[str]]
    files: dict[str, tuple[str, bytes | None]]

    def install(self) -> None:
        if self.python == (sys.version, sys.path):  # A node with another installation reads its own.
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, *_: Any) -> machinery.ModuleSpec | None:
        if name not in self.files:
            return None
        path, code = self.files.pop(name)
        loader: Any = (machinery.SourceFileLoader if code else machinery.ExtensionFileLoader)(name, path)
        if code:
            unread = [code]
            loader.get_code = lambda name: (
                marshal.loads(unread.pop()) if unread else type(loader).get_code(loader, name)
            )
        return importlib.util.spec_from_file_location(name, path, loader=loader)


def of_a_worker() -> Modules:
    """All that this process has imported, once it has imported what a worker will."""
    for name in ("ensemble.worker", "field_engine.calibration", "field_engine.run", "point_engine.run"):
        importlib.import_module(f"hpcvortex.{name}")
    for kind in importlib.import_module("hpcvortex.job.catalogue").GEOMETRIES:
        importlib.import_module(f"{kind.__module__.rpartition('.')[0]}.transform")
    importlib.import_module("hpcvortex.compiler.numba_private").load_compiler()
    files: dict[str, tuple[str, bytes | None]] = {}
    for name, module in list(sys.modules.items()):
        if (spec := getattr(module, "__spec__", None)) and spec.name == name:
            if type(spec.loader) is machinery.SourceFileLoader:
                files[name] = spec.origin, marshal.dumps(spec.loader.get_code(name))
            elif type(spec.loader) is machinery.ExtensionFileLoader:
                files[name] = spec.origin, None
    return Modules((sys.version, sys.path), files)
