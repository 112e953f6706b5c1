"""Every name that the package takes from Numba's insides, which any new Numba may change.

Without the names for caching, the code is compiled afresh in each process, and without those for linking it is compiled
more slowly. Without those for emitting code nothing can run, so importing this module fails with a message that says
which Numba to install.
"""

import importlib
import operator
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding as llvm
import numba

NEWEST_TRIED = "0.68"
FOR_EMITTING = (
    "cgutils.alloca_once",
    "cgutils.for_range",
    "cgutils.get_or_insert_function",
    "cgutils.make_anonymous_struct",
    "cgutils.memset",
    "cgutils.unpack_tuple",
    "imputils.iternext_impl",
    "imputils.RefType.UNTRACKED",
    "base.BaseContext.get_function",
    "base.BaseContext.get_value_as_data",
    "base.BaseContext.make_array",
    "base.BaseContext.populate_array",
    "base.BaseContext.nrt",
    "types.SimpleIteratorType",
    "typing.templates.AttributeTemplate",
    "codegen.get_host_cpu_features",
    "config.CPU_FEATURES",
    "config.CPU_NAME",
    "config.DISABLE_JIT",
)
FOR_CACHING = (
    "caching.NullCache.load_overload",
    "caching.NullCache.save_overload",
    "compiler.CompileResult._rebuild",
    "compiler.CompileResult._reduce",
    "dispatcher.Dispatcher.compile",
    "registry.cpu_target.target_context.refresh",
    "serialize.dumps",
    "sigutils.normalize_signature",
)
FOR_LINKING = (
    "codegen.JITCodeLibrary._finalize_final_module",
    "codegen.JITCodeLibrary._optimize_final_module",
    "codegen.JITCodeLibrary._optimize_functions",
    "codegen.JITCodeLibrary.add_linking_library",
    "codegen.JITCodeLibrary.enable_object_caching",
    "codegen.JITCodeLibrary.get_pointer_to_function",
    "codegen.JITCPUCodegen._module_pass_manager",
    "codegen.JITCPUCodegen.unserialize_library",
    "compiler.Compiler.define_pipelines",
)


def _find(name: str) -> Any:
    module, _, rest = name.partition(".")
    return operator.attrgetter(rest)(importlib.import_module(f"numba.core.{module}"))


def missing(names: Sequence[str]) -> list[str]:
    """Those of these names, under `numba.core`, that this Numba lacks."""
    lacking = []
    for name in names:
        try:
            _find(name)
        except (ImportError, AttributeError):
            lacking.append(f"numba.core.{name}")
    return lacking


def advice(names: Sequence[str]) -> str:
    """What to tell a user whose Numba lacks some of these names."""
    return (
        f"Numba {numba.__version__} lacks {', '.join(missing(names))}. Install one that hpcvortex is known to work "
        f"with: pip install 'numba=={NEWEST_TRIED}.*'"
    )


if missing(FOR_EMITTING):
    raise ImportError(advice(FOR_EMITTING))
CAN_CACHE = not missing(FOR_CACHING)
CAN_LINK = CAN_CACHE and not missing(FOR_LINKING)
JIT_DISABLED = bool(_find("config.DISABLE_JIT"))

alloca_once = _find("cgutils.alloca_once")
for_range = _find("cgutils.for_range")
get_or_insert_function = _find("cgutils.get_or_insert_function")
make_anonymous_struct = _find("cgutils.make_anonymous_struct")
unpack_tuple = _find("cgutils.unpack_tuple")
Library: Any = _find("codegen.JITCodeLibrary") if CAN_LINK else object
Compiler: Any = _find("compiler.Compiler") if CAN_LINK else object
AttributeTemplate = _find("typing.templates.AttributeTemplate")
IteratorType = _find("types.SimpleIteratorType")
as_iterator_step = _find("imputils.iternext_impl")(_find("imputils.RefType.UNTRACKED"))


def array_parts(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """An array's structure in emitted code, with its `data` and `shape`."""
    return context.make_array(kind)(context, builder, value)


def array_over(context: Any, builder: Any, kind: Any, data: Any, shape: Sequence[Any], owner: Any = None) -> Any:
    """Emit a C-contiguous array at this address. Without an `owner`, something else must keep the memory alive."""
    item, parts = context.get_data_type(kind.dtype), context.make_array(kind)(context, builder)
    strides = [shape[0].type(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.bitcast(data, item.as_pointer())
    context.populate_array(parts, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=owner)
    return parts._getvalue()


def allocate_zeros(context: Any, builder: Any, size: Any) -> tuple[Any, Any]:
    """Emit the making of so many bytes. Returns their owner, which counts its references, and their address."""
    owner = context.nrt.meminfo_alloc(builder, size)
    data = context.nrt.meminfo_data(builder, owner)
    _find("cgutils.memset")(builder, data, size, 0)
    return owner, data


def call_compiled(context: Any, builder: Any, function: Any, kinds: Sequence[Any], arguments: Any) -> Any:
    """Emit a call of a compiled function."""
    kind = numba.typeof(function)
    signature = kind.get_call_type(context.typing_context, tuple(kinds), {})
    return context.get_function(kind, signature)(builder, arguments)


def cpu_name() -> str | None:
    """What NUMBA_CPU_NAME says, if anything."""
    return _find("config.CPU_NAME")


def cpu_features() -> set[str]:
    """What Numba compiles for: the host's features, unless NUMBA_CPU_NAME or NUMBA_CPU_FEATURES say otherwise."""
    features = _find("config.CPU_FEATURES")
    if features is None:
        features = _find("codegen.get_host_cpu_features")()
    return {name[1:] for name in features.split(",") if name.startswith("+")}


def load_compiler() -> None:
    """Import all that Numba otherwise would at the first call of a compiled function."""
    if CAN_CACHE:
        _find("registry.cpu_target.target_context.refresh")()


def argument_types(signature: Any) -> tuple[Any, ...]:
    """Numba's type of each argument."""
    return tuple(_find("sigutils.normalize_signature")(signature)[0])


def dumps(value: object) -> bytes:
    """A pickle that may hold functions."""
    return _find("serialize.dumps")(value)


def undefined_symbols(result: Any) -> list[str]:
    """The functions that a newly compiled one calls by name."""
    return [function.name for function in result.library._final_module.functions if function.is_declaration]


def take_apart(result: Any) -> Any:
    """A compiled function as parts that `dumps` takes."""
    return result._reduce()


def machine_code(parts: Any) -> bytes:
    """Of those parts."""
    _name, _kind, (code, _bitcode) = parts[0]
    return code


def put_together(context: Any, parts: Any) -> Any:
    """The reverse of `take_apart`, which loads the machine code."""
    return _find("compiler.CompileResult._rebuild")(context, *parts)


def load_machine_code(context: Any, symbol: str, code: bytes) -> None:
    """Make a function known by its symbol to the code that is loaded later."""
    context.codegen().unserialize_library((symbol, "object", (code, llvm.parse_assembly("").as_bitcode())))


def use_cache(
    dispatcher: Any,
    read: Callable[[Any, Any], Any],
    write: Callable[[Any, Any], None],
    while_compiling: Callable[[Any], Any],
) -> None:
    """Keep a function's compiled results by `read` and `write`. All three functions take a signature first.

    `read` takes Numba's context too, and may return None. `while_compiling` returns a context manager, inside which
    the code is loaded or compiled.
    """

    def load(signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        result = read(signature, target_context)
        return result if result and tuple(result.signature.args) == argument_types(signature) else None

    def save(signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # Addresses mean nothing to another process.
            write(signature, result)

    def compile_inside(signature: Any) -> Any:
        with while_compiling(signature):
            return plain(signature)

    cache, plain = _find("caching.NullCache")(), dispatcher.compile
    cache.load_overload, cache.save_overload = load, save
    dispatcher._cache, dispatcher.compile = cache, compile_inside
