"""Compiling one signature of a function, or loading it from the disk cache."""

# Numba's stubs leave out its private members.
# mypy: disable-error-code="attr-defined, union-attr"

import io
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from types import FunctionType
from typing import Any

import numba
from llvmlite.binding import address_of_symbol
from numba.core import caching, compiler
from numba.core.base import BaseContext
from numba.core.codegen import Codegen, RuntimeLinker
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys
from numba.core.typing.templates import Signature

from ..cache_files import is_intact, sealed
from ..origins import is_in_a_library

_LOG = logging.getLogger("gencab.compile")


@contextmanager
def compiler_lock() -> Iterator[None]:
    """Hold Numba's lock, and let each function decide on bounds checks, whatever NUMBA_BOUNDSCHECK says."""
    with global_compiler_lock:
        setting, numba.config.BOUNDSCHECK = numba.config.BOUNDSCHECK, None
        try:
            yield
        finally:
            numba.config.BOUNDSCHECK = setting


class Compiled:
    """`function` for one signature, kept on disk under the name of `cached_as`. Without `reuse` it replaces that.

    That an `optional` one does not compile is kept too, so that later processes do not try again.
    """

    def __init__(
        self, function: Dispatcher, signature: Signature, cached_as: FunctionType | None, reuse: bool, optional: bool
    ) -> None:
        # Numba raises if no folder is writable.
        with suppress(RuntimeError):
            if cached_as:
                function._cache = _NamedCache(cached_as, reuse)
        is_kept = isinstance(function._cache, _NamedCache)
        if not is_kept:
            _LOG.info("Compiling")
        with function._cache.keeping_refusal() if optional and is_kept else nullcontext():
            function.compile(signature)
        function.disable_compile()
        (result,) = function.overloads.values()
        self.call: Callable[..., object] = result.entry_point
        self.address: int = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        self.was_cached = bool(function.stats.cache_hits)


class SealedFiles(caching.IndexDataCacheFile):
    """A file that is not intact counts as absent, and is written again. Pickle ignores the seal after its end."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(sealed(path, content.getvalue()))

    def _load_index(self) -> dict[object, str]:
        return super()._load_index() if is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if is_intact(self._data_path(name)) else None

    def save(self, key: object, data: object) -> None:
        # Two kinds of CPU that share a folder can race for the same file name.
        super().save(key, (key, data))

    def load(self, key: object) -> Any:
        found_key, data = super().load(key) or (None, None)
        return data if found_key == key else None


class _BesideUninstalledSource(caching.InTreeCacheLocator):
    """pip leaves cache files behind, and their folders then hide an editable install as an empty package."""

    @classmethod
    def from_function(cls, py_func: FunctionType, py_file: str) -> caching.InTreeCacheLocator | None:
        return None if is_in_a_library(py_file) else super().from_function(py_func, py_file)


class _Places(caching.CompileResultCacheImpl):
    _locator_classes = [  # noqa: RUF012
        caching.UserProvidedCacheLocator,
        _BesideUninstalledSource,
        caching.UserWideCacheLocator,
        *caching.CompileResultCacheImpl._locator_classes,
    ]


class _NamedCache(caching.FunctionCache):
    """The digest is in the function's name, hence in the file name: the index need only tell CPUs apart."""

    _impl_class = _Places

    def __init__(self, function: FunctionType, reuse: bool) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = SealedFiles(self._cache_path, self._impl.filename_base, stamp)
        self._reuse = reuse

    @contextmanager
    def keeping_refusal(self) -> Iterator[None]:
        note = self._cache_file._data_path(f"{self._impl.filename_base}.refused")
        if is_intact(note):
            raise TypeError("Numba has refused it before")
        try:
            yield
        except numba.core.errors.NumbaError:
            with suppress(OSError), self._cache_file._open_for_write(note) as file:
                file.write(b"refused")
            raise

    def _index_key(self, sig: Signature, codegen: Codegen) -> object:
        return codegen.magic_tuple()

    def load_overload(self, sig: Signature, target_context: BaseContext) -> compiler.CompileResult | None:
        # An intact entry can still name a module that this process lacks. Compiling again cures that too.
        with suppress(Exception):
            if self._reuse and (entry := self._cache_file.load(self._index_key(sig, target_context.codegen()))):
                symbols, reduced = entry
                _provide(symbols, target_context)
                return self._impl.rebuild(target_context, reduced)
        _LOG.info("Compiling")
        return None

    def save_overload(self, sig: Signature, data: compiler.CompileResult) -> None:
        # Code that points at a large array cannot be kept, and Numba would warn of it.
        if data.library.has_dynamic_globals or _calls_itself(data):
            return
        try:
            if self._impl.check_cachable(data):
                self._impl.locator.ensure_cache_path()
                entry = _symbols_needed(data), self._impl.reduce(data)
                self._cache_file.save(self._index_key(sig, data.codegen), entry)
        except OSError:
            _LOG.debug("The kernel cache cannot be written.")


def _calls_itself(data: compiler.CompileResult) -> bool:
    """A recursive call goes through a pointer that only the compiling process fills in, so a later one would crash."""
    return any(item.name.startswith(RuntimeLinker.PREFIX) for item in data.library._final_module.global_variables)


def _symbols_needed(data: compiler.CompileResult) -> list[str]:
    module = data.library._final_module
    declared = [item.name for item in (*module.functions, *module.global_variables) if item.is_declaration]
    return [name for name in declared if not name.startswith("llvm.")]


def _provide(symbols: list[str], context: BaseContext) -> None:
    """Set up no more of Numba than these symbols need. All of it takes half a second, and imports scipy.linalg."""
    for set_up in (rtsys.initialize, type(context).refresh):
        if not all(map(address_of_symbol, symbols)):
            set_up(context)
