"""How Numba's output becomes machine code, so that each function is optimised once.

Numba optimises and assembles a function, copies it into each caller, and does both again there, at every level of
calls. Here a function is either *inlined*, and is left raw until its outermost caller is optimised, or it stands
*apart*, and its callers know only its name. So a caller's entry in the cache carries the code of all that it calls.

A *library* is Numba's word for one function's code. This module overrides the names in `numba_private.FOR_LINKING`.
Without them Numba compiles in its own way, which gives the same results and takes longer.
"""

import pickle
from types import SimpleNamespace
from typing import Any, NamedTuple

from hpcvortex.compiler import numba_private


class Code(NamedTuple):
    """The machine code of a function that stands apart."""

    symbol: str
    data: bytes


_loaded: set[str] = set()  # Symbols.


class _Library(numba_private.Library):
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.callees: dict[Code, None] = {}  # Each comes after those that it calls.
        self.enable_object_caching()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def add_linking_library(self, library: Any) -> None:
        self.callees |= getattr(library, "callees", {})
        if hasattr(library, "code"):
            self.callees[library.code] = None
        else:
            super().add_linking_library(library)


class _Inlined(_Library):
    codegen = SimpleNamespace(set_env=lambda *_: None)  # It has no machine code of its own to set up.

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Apart(_Library):
    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _options_for(library: type) -> dict[str, Any]:
    class Compiler(numba_private.Compiler):
        def define_pipelines(self) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            return super().define_pipelines()

    return {"pipeline_class": Compiler} if numba_private.CAN_LINK else {}


INLINED, APART = _options_for(_Inlined), _options_for(_Apart)  # Options for `numba.njit`.


def dumps(result: Any) -> bytes:
    """A newly compiled function's entry in the cache. From now on its callers know it by name."""
    parts, data = numba_private.take_apart(result)
    code = Code(result.fndesc.mangled_name, data)
    _note(result, getattr(result.library, "callees", {}), code)
    return numba_private.dumps((parts, result.library.callees, code))


def loads(context: Any, entry: bytes) -> Any:
    """The reverse of `dumps`."""
    parts, callees, code = pickle.loads(entry)
    for symbol, data in callees:
        if symbol not in _loaded:
            numba_private.load_machine_code(context, symbol, data)
            _loaded.add(symbol)
    result = numba_private.put_together(context, parts)
    _note(result, callees, code)
    return result


def _note(result: Any, callees: dict[Code, None], code: Code) -> None:
    result.library.callees, result.library.code = callees, code
    _loaded.add(code.symbol)
