"""The files of the kernel cache.

They hold machine code, so one wrong bit can crash the process or change a result. Each ends with a digest of its
name and content, which is verified before anything is read from it.
"""

import hashlib
import io
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache

_LOG = logging.getLogger("gencab.compile")
_SEAL_SIZE = hashlib.sha256().digest_size


def _seal(path: str, content: bytes) -> bytes:
    return hashlib.sha256(Path(path).name.encode() + content).digest()


def _is_intact(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return content[-_SEAL_SIZE:] == _seal(path, content[:-_SEAL_SIZE])


class _SealedFiles(IndexDataCacheFile):
    """A file that is not intact counts as absent, and is written again. Pickle ignores the seal after its end."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + _seal(path, content.getvalue()))

    def _load_index(self) -> dict[object, str]:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None

    def save(self, key: object, data: object) -> None:
        # Two kinds of CPU that share a folder can race for the same file name.
        super().save(key, (key, data))

    def load(self, key: object) -> object:
        found_key, data = super().load(key) or (None, None)
        return data if found_key == key else None


class _DigestCache(FunctionCache):
    """The digest is in the function's name, hence in the file name: the index need only tell CPUs apart."""

    def __init__(self, function: Callable[..., object], reuse: bool) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self._cache_path, self._impl.filename_base, stamp)
        self._reuse = reuse

    def _index_key(self, sig: object, codegen: Any) -> object:
        return codegen.magic_tuple()

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            found = super().load_overload(sig, target_context) if self._reuse else None
        # An intact entry can still name a module that this process lacks. Compiling again cures that too.
        except Exception:
            found = None
        if found is None:
            _announce()
        return found

    def save_overload(self, sig: object, data: Any) -> None:
        # Code that points at a large array cannot be kept, and Numba would warn of it.
        if data.library.has_dynamic_globals:
            return
        try:
            super().save_overload(sig, data)
        except OSError:
            _LOG.debug("The kernel cache cannot be written.")


class _NoCache(NullCache):
    def load_overload(self, sig: object, target_context: object) -> None:
        _announce()


def _announce() -> None:
    _LOG.info("Compiling")


def cache_for(function: Callable[..., object], digest: str | None, reuse: bool) -> FunctionCache | NullCache:
    """Where `function` is kept between processes: nowhere without a digest or a writable folder.

    Without `reuse`, the entry that is there is replaced.
    """
    try:
        return _DigestCache(function, reuse) if digest else _NoCache()
    except RuntimeError:
        return _NoCache()
