"""A function of a script or a notebook, written out as a module that stands alone.

The ranks are processes of their own, and the results file keeps source, so a function travels as text. That text has
the values which its outer names have now: a changed constant is then a changed source.
"""

import ast
import copy
import dis
import functools
import inspect
import linecache
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.model.python_keys import MOST_SOURCE_BYTES

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_UNNAMED = "unnamed"


class _CannotWrite(Exception):
    """The end of a sentence that starts with the function's name."""


def _literal(value: Any, name: str) -> str:
    """An expression for plain data."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
        if value.size > MOST_SOURCE_BYTES // 4:
            raise _CannotWrite(f"uses {name}, which is too large to keep as source")
        numbers = _literal(value.ravel().tolist(), name)
        return f"__import__('numpy').array({numbers}, {value.dtype.name!r}).reshape({value.shape})[()]"
    if type(value) in (float, complex):
        return repr(value) if np.isfinite(value) else f"{type(value).__name__}({repr(value)!r})"
    if value is None or type(value) in (bool, int, str, bytes, range):
        return repr(value)
    if type(value) is list:
        return f"[{', '.join(_literal(item, name) for item in value)}]"
    if type(value) is tuple:
        return f"({''.join(f'{_literal(item, name)}, ' for item in value)})"
    if type(value) is dict:
        return "{" + ", ".join(f"{_literal(k, name)}: {_literal(item, name)}" for k, item in value.items()) + "}"
    raise _CannotWrite(f"uses {name}, which holds a {type(value).__name__} and not plain numbers")


def _library_of(value: Any) -> str:
    """The installed module from which this can be imported by its own name, if there is one."""
    own = getattr(value, "__module__", None)
    for name in [own] if isinstance(own, str) else ["numpy", "scipy.special"]:
        module = sys.modules.get(name)
        if name != "__main__" and module and getattr(module, getattr(value, "__name__", ""), None) is value:
            file = getattr(module, "__file__", None)
            if file is None or file.startswith(_LIBRARIES) or "site-packages" in file:
                return name
    return ""


def _outer_names(code: types.CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _outer_names(inner)


def _definition(function: types.FunctionType) -> ast.FunctionDef | ast.Lambda:
    """Its own node in its source."""
    code = function.__code__
    try:
        nodes = list(ast.walk(ast.parse("".join(linecache.getlines(code.co_filename, function.__globals__)))))
    except SyntaxError:
        nodes = []
    places = [(line, column) for line, _, column, end in code.co_positions() if line and end and column is not None]
    found: list[ast.FunctionDef | ast.Lambda] = []
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            found += [node] * (min([node.lineno, *(one.lineno for one in node.decorator_list)]) == code.co_firstlineno)
        elif isinstance(node, ast.Lambda) and code.co_name == "<lambda>" and node.lineno == code.co_firstlineno:
            first, last = (node.body.lineno, node.body.col_offset), (node.end_lineno, node.end_col_offset)
            found += [node] * all(first <= place < last for place in places)
    if not found:
        raise _CannotWrite(f"needs the source of {code.co_name}, which Python has not kept")
    return copy.deepcopy(found[-1])  # Of lambdas within one another, the innermost that holds the code.


def _function_lines(name: str, function: types.FunctionType, within: tuple[Any, ...]) -> str:
    """In a scope of its own, since two functions may mean different things by one name.

    Decorators have acted already, and defaults are those that were found when it was defined.
    """
    node, code = _definition(function), function.__code__
    outer = {used: function.__globals__[used] for used in _outer_names(code) if used in function.__globals__}
    outer |= {used: cell.cell_contents for used, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)}
    given, keywords = node.args, function.__kwdefaults__ or {}
    outer |= {f"_default_{k}": value for k, value in [*enumerate(function.__defaults__ or ()), *keywords.items()]}
    given.defaults = [ast.Name(f"_default_{k}") for k in range(len(function.__defaults__ or ()))]
    given.kw_defaults = [ast.Name(f"_default_{one.arg}") if one.arg in keywords else None for one in given.kwonlyargs]
    for argument in ast.walk(given):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns, node.name = [], None, "_function"
    body = [
        _binding(used, value, (*within, function)) for used, value in sorted(outer.items()) if value is not function
    ]
    own = node if isinstance(node, ast.FunctionDef) else ast.parse(f"_function = {ast.unparse(node)}").body[0]
    scope = ast.parse(f"def _make():\n    pass\n{name} = _make()")
    itself = [f"{used} = _function" for used, value in outer.items() if value is function]
    last = ast.parse("\n".join([*itself, "return _function"])).body
    scope.body[0].body = [*ast.parse("\n".join(body)).body, own, *last]  # type: ignore[attr-defined]
    return ast.unparse(scope)


def _binding(name: str, value: Any, within: tuple[Any, ...] = ()) -> str:
    """Statements that give `name` this value."""
    if isinstance(value, types.ModuleType):
        return f"import {value.__name__} as {name}"
    if callable(value) and (library := _library_of(value)):
        return f"from {library} import {value.__name__} as {name}"
    if isinstance(value, functools.partial):
        parts = {"function": value.func, **{str(k): one for k, one in enumerate(value.args)}, **value.keywords}
        lines = [_binding(f"_{name}_{part}", one, within) for part, one in parts.items()]
        given = [f"_{name}_{k}" for k in range(len(value.args))] + [f"{k}=_{name}_{k}" for k in value.keywords]
        return "\n".join([*lines, f"{name} = __import__('functools').partial(_{name}_function, {', '.join(given)})"])
    if inspect.isfunction(value):
        if any(value is outer for outer in within):
            raise _CannotWrite("uses functions that call one another in a circle")
        return _function_lines(name, value, within)
    return f"{name} = {_literal(value, name)}"


def as_table(function: Any) -> dict[str, str]:
    """Its name and its source, as the keys of [python] take them."""
    name = getattr(getattr(function, "func", function), "__name__", "")
    name = name if name.isidentifier() else _UNNAMED
    try:
        if len(source := _binding(name, function) + "\n") > MOST_SOURCE_BYTES:
            raise _CannotWrite("uses too much data to keep as source")
    except _CannotWrite as reason:
        cure = f'define it in a file, and give "file.py:{name}"'
        raise InputError(f"[python] the function {name} {reason}: {cure}") from None
    return {"name": name, "source": source}
