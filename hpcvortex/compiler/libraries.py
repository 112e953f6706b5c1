"""How Numba's output becomes machine code, so that each function is optimised once.

Numba optimises and assembles a function, copies it into each caller, and does both again there, at every level of
calls. Here a function is either *inlined*, and is left raw until its outermost caller is optimised, or it stands
*apart*, and its callers know only its name. So a caller's entry in the cache carries the code of all that it calls.

A `library` is Numba's word for one function's code. This module overrides the names in `numba_private.FOR_LINKING`.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from hpcvortex.compiler import numba_private


class Code(NamedTuple):
    """The machine code of a function that stands apart."""

    symbol: str
    data: bytes


_loaded: set[str] = set()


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


def _compiler(library: type) -> Any:
    class Compiler(numba_private.Compiler):
        def define_pipelines(self) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            return super().define_pipelines()

    return Compiler


INLINED, APART = ({"pipeline_class": _compiler(library)} for library in (_Inlined, _Apart))


def dumps(result: Any) -> bytes:
    library = result.library
    reduced = result._reduce()
    library.code = Code(result.fndesc.mangled_name, reduced[0][2][0])
    _loaded.add(library.code.symbol)
    return numba_private.dumps((reduced, library.callees, library.code))


def loads(context: Any, data: bytes) -> Any:
    import pickle
    reduced, callees, code = pickle.loads(data)
    for symbol, machine_code in callees:
        if symbol not in _loaded:
            context.codegen().unserialize_library((symbol, "object", (machine_code, llvm.parse_assembly("").as_bitcode())))
            _loaded.add(symbol)
    result = numba_private._find("compiler.CompileResult._rebuild")(context, *reduced)
    result.library.callees, result.library.code = callees, code
    _loaded.add(code.symbol)
    return result
