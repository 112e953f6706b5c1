"""How Numba's output becomes machine code, so that each function is optimised once.

Numba optimises and assembles a function, copies it into each caller, and does both again there, at every level of
calls. Here a function is either *inlined*, and is left raw until its outermost caller is optimised, or it stands
*apart*, and its callers know only its name. So a caller's entry in the cache carries the code of all that it calls.

A *library* is Numba's word for one function's code. This module overrides the names in `numba_private.FOR_LINKING`.
Without them Numba compiles in its own way, which gives the same results and takes longer.
"""

import pickle
from types import SimpleNamespace
from typing import Any

from hpcvortex.compiler import numba_private

_Codes = dict[str, bytes]  # Machine code by its symbol. Each function comes after those that it calls.
_loaded: dict[str, _Codes] = {}  # For the symbol of each function that stands apart: its code, and all that it calls.


class _Library(numba_private.Library):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def add_linking_library(self, library: Any) -> None:
        if not getattr(library, "stands_apart", False):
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
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.enable_object_caching()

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
    callees: _Codes = {}
    for symbol in numba_private.undefined_symbols(result):
        callees |= _loaded.get(symbol, {})
    parts = numba_private.take_apart(result)
    _set_apart(result, parts, callees)
    return numba_private.dumps((parts, callees))


def loads(context: Any, entry: bytes) -> Any:
    """The reverse of `dumps`."""
    parts, callees = pickle.loads(entry)
    for symbol, code in callees.items():
        if not any(symbol in known for known in _loaded.values()):
            numba_private.load_machine_code(context, symbol, code)
    result = numba_private.put_together(context, parts)
    _set_apart(result, parts, callees)
    return result


def _set_apart(result: Any, parts: Any, callees: _Codes) -> None:
    symbol = result.fndesc.mangled_name
    _loaded[symbol], result.library.stands_apart = callees | {symbol: numba_private.machine_code(parts)}, True
