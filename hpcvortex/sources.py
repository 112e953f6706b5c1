"""The source files that compiled code may come from, and whether they are still those that this process imported.

The package imports each module on first use. So after a `git pull` under an open notebook, a process can hold old and
new modules side by side, and no version of the files describes the machine code that it compiles.
"""

from pathlib import Path

PACKAGE = Path(__file__).parent
NEVER_COMPILED = ("analysis", "commands", "ensemble", "job", "store")


def files() -> list[Path]:
    """Those of every folder but NEVER_COMPILED."""
    folders = [folder for folder in PACKAGE.iterdir() if folder.name not in NEVER_COMPILED and "." not in folder.name]
    return sorted(path for folder in folders for path in folder.rglob("*.py"))


def _stamps() -> list[tuple[Path, int, int, int]] | None:
    """Times rather than contents, so that an edit which was taken back shows too."""
    try:
        found = {path: path.stat() for path in files()}
    except OSError:  # They are being replaced at this moment.
        return None
    return [(path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in found.items()]


_AT_IMPORT = _stamps()


def unchanged() -> bool:
    """Since `import hpcvortex`."""
    return _AT_IMPORT is not None and _stamps() == _AT_IMPORT
