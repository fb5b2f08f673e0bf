"""A user's `@njit` and `@vectorize` helpers, taken back to the Python that they were written in.

Numba fixes a helper's globals whenever it happens to be first called, and checks none of its indexes. So its source
is frozen and compiled with the formula, like any other helper's.
"""

import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numba
import numpy as np
from numba.core.typing.templates import Signature, builtin_registry
from numba.extending import _Intrinsic
from numba.np.numpy_support import as_dtype

from .origins import home_of, is_stable, values_read


class Elementwise:
    """A function of numbers that also takes arrays."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function

    def __call__(self, *arguments: Any) -> Any:
        if not any(isinstance(argument, np.ndarray | list | tuple) for argument in arguments):
            return self.py_func(*arguments)
        # np.vectorize would give every result the type of the first.
        return np.array(np.asarray(np.frompyfunc(self.py_func, len(arguments), 1)(*arguments)).tolist())


def is_vectorized(value: object) -> bool:
    return type(value).__name__ == "DUFunc"


def needs_numba(helper: Any) -> bool:
    """Whether the helper's source means something else in Python: it has typed locals, or uses Numba's extensions."""
    used = list(values_read(helper.py_func).values())
    plain = [value for value in used if isinstance(value, types.FunctionType) and not is_stable(home_of(value))]
    overloads = [
        getattr(template, "_overload_func", None)
        for function, kind in (builtin_registry.globals if plain else ())
        if any(function is value for value in plain)
        for template in getattr(kind, "templates", ())
    ]
    # `register_jitable` is an overload by the function's own source.
    is_overloaded = any(not is_stable(home_of(overload)) for overload in overloads)
    return bool(helper.locals) or is_overloaded or any(isinstance(value, _Intrinsic) for value in used)


def declared_signatures(helper: Any) -> list[Signature]:
    """The signatures that the decorator was given."""
    if is_vectorized(helper):
        return [compiled.signature for compiled in helper._dispatcher.overloads.values()] if helper._frozen else []
    return [] if helper._can_compile else helper.nopython_signatures


def with_casts(function: types.FunctionType, signatures: Sequence[Signature]) -> Callable[..., Any]:
    """`function`, with the conversions of numbers that its only signature asks for. Several adapt to the caller."""
    if len(signatures) != 1:
        return function
    names = list(inspect.signature(function, follow_wrapped=False).parameters)
    scope: dict[str, object] = {"_function": function}

    def cast(text: str, kind: numba.types.Type) -> str:
        if not isinstance(kind, numba.types.Number | numba.types.Boolean):
            return text
        scope[f"_{kind}"] = {numba.float64: float, numba.int64: int, numba.boolean: bool}.get(kind, as_dtype(kind).type)
        return f"_{kind}({text})"

    call = f"_function({', '.join(map(cast, names, signatures[0].args))})"
    casting = generated(names, [f"return {cast(call, signatures[0].return_type)}"], scope)
    casting.__defaults__ = function.__defaults__
    return casting


def generated(arguments: Sequence[str], lines: Sequence[str], scope: Mapping[str, object]) -> types.FunctionType:
    """A function from its lines. Numba cannot map over a tuple of mixed types, so each count of arguments needs one."""
    names: dict[str, Any] = {**scope, "__name__": __name__}
    exec("\n    ".join([f"def generated({', '.join(arguments)}):", *lines]), names)
    return names["generated"]
