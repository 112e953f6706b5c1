"""A user's own function, held as its source. Only planning and a trajectory ever run it."""

import hashlib
import os
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hpcvortex.model.values import suggestion

_MODULES: dict[tuple[str, str], types.ModuleType | None] = {}  # None while one is being loaded.


class FunctionError(RuntimeError):
    """A user's function has failed. The message starts with its name."""


@dataclass(frozen=True)
class UserFunction:
    name: str
    source: str  # Of a whole module, which defines `name`.
    path: str = ""  # Where that was read. It says where the module's own data and imports are, and is not compared.

    @property
    def digest(self) -> str:
        """What a job is compared by."""
        return f"{self.name} (source {hashlib.sha256(self.source.encode(errors='replace')).hexdigest()[:12]})"

    @property
    def label(self) -> str:
        return f"{os.path.basename(self.path)}:{self.name}" if self.path else self.name

    def error(self, what: str) -> FunctionError:
        return FunctionError(f"[python] {self.label} {what}")

    def _described(self, error: BaseException) -> str:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.path]
        return f"{type(error).__name__}{f' in line {lines[-1]}' if lines else ''}: {error}"

    def _module(self) -> types.ModuleType:
        key = self.source, self.path
        if key not in _MODULES:
            module = types.ModuleType(f"hpcvortex_user_{len(_MODULES)}")
            _MODULES[key], sys.modules[module.__name__] = None, module
            if self.path:
                module.__file__ = self.path
                if (folder := os.path.dirname(self.path)) not in sys.path:
                    sys.path.append(folder)
            try:
                exec(compile(self.source, self.path or f"<{self.name}>", "exec", dont_inherit=True), vars(module))
            except (Exception, SystemExit) as error:
                raise self.error(f"cannot be loaded: {self._described(error)}") from error
            finally:
                del _MODULES[key]
            _MODULES[key] = module
        if (found := _MODULES[key]) is None:
            raise self.error('starts a job when it is loaded: put that under `if __name__ == "__main__":`')
        return found

    def _function(self) -> Callable[..., Any]:
        names = vars(self._module())
        if not callable(function := names.get(self.name)):
            own = [name for name, value in names.items() if isinstance(value, types.FunctionType)]
            raise self.error(f"is no function of that file: {suggestion(self.name, own) if own else 'it has none'}")
        return function

    def call(self, time_s: float, *arguments: Any) -> Any:
        """`time_s` is only for the message of a FunctionError."""
        function = self._function()
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            raise self.error(f"at {time_s:.4g} s raised {self._described(error)}") from error
