"""The one place where functions are handed to Numba."""

import types
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar, get_type_hints

import numba
from numba.core.compiler_lock import global_compiler_lock

from ..errors import InputError
from .cache import fingerprint
from .cache_files import cache_for
from .structs import Struct, numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

# Of the fast-math flags only fused multiply-add is safe: the others break tests for NaN and infinity.
# Helpers would inherit their first caller's flags, so every function states its own.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "boundscheck": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "_nrt": False,
}


def helper(function: Function) -> Function:
    """A function that kernels call by name."""
    return numba.njit(**OPTIONS)(function)


def inline(function: Function) -> Function:
    """A helper that is always inlined, so that the loop around it can be vectorised."""
    return numba.njit(**OPTIONS, forceinline=True)(function)


def renamed(function: Any, name: str) -> Any:
    """A copy under another name. Numba derives symbols and cache files from names, so they must be unique."""
    copy = types.FunctionType(
        function.__code__, function.__globals__, name, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = name
    return copy


def require_jit() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and gencab cannot run without Numba's compiler. Unset it, or set it to 0. "
            "To debug a formula, call it directly: it is a plain Python function."
        )


@contextmanager
def compiling() -> Iterator[None]:
    """Hold Numba's lock, and let each function decide on bounds checks, whatever NUMBA_BOUNDSCHECK says."""
    require_jit()
    with global_compiler_lock:
        setting, numba.config.BOUNDSCHECK = numba.config.BOUNDSCHECK, None
        try:
            yield
        finally:
            numba.config.BOUNDSCHECK = setting


class Kernel:
    """A function compiled on first use for its annotated types, and cached on disk."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._function = function
        self._options = {**OPTIONS, **options}
        self._reuse = True

    def afresh(self) -> "Kernel":
        """The same kernel, compiled again in place of its entry in the cache."""
        again = Kernel(self._function, **self._options)
        again._reuse = False
        return again

    @property
    def was_cached(self) -> bool:
        return bool(self.dispatcher.stats.cache_hits)

    @cached_property
    def dispatcher(self) -> Any:
        hints = get_type_hints(self._function)
        result = numba_type(hints.pop("return"))
        digest = fingerprint(self._function)
        function = renamed(self._function, f"{self._function.__name__}_{digest or uuid.uuid4().hex}")
        with compiling():
            cache = cache_for(function, digest, self._reuse)
            if not self._reuse:
                # The code that it replaces is still loaded, and must not be found under the same symbol.
                function = renamed(function, f"{function.__name__}_{uuid.uuid4().hex}")
            dispatcher = numba.njit(**self._options)(function)
            dispatcher._cache = cache
            dispatcher.compile(result(*map(numba_type, hints.values())))
            dispatcher.disable_compile()
        _LOADED.append(dispatcher)
        return dispatcher

    @cached_property
    def address(self) -> int:
        (compiled,) = self.dispatcher.overloads.values()
        return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


# Structs hold bare code addresses, so compiled code is never released.
_LOADED: list[Any] = []


def kernel(function: Callable[..., Any]) -> Kernel:
    """Declare a kernel. The first one declared on a struct class is the one its instances run by default."""
    declared = Kernel(function)
    struct = next(iter(function.__annotations__.values()))
    if issubclass(struct, Struct) and "kernel" not in vars(struct):
        struct.kernel = declared
    return declared
