"""A disk cache for compiled code that is never the cause of a failure.

numba's own ignores a folder that it cannot write to, however warm, and lets a damaged file or a
full disk raise. It also numbers its files and lists one before it is written, so a failed write can
leave one signature pointing at another's code.
"""

import contextlib
import hashlib
from collections.abc import Callable
from typing import Any

from numba.core import caching


class TolerantCache(caching.NullCache):
    """Reads numba's folders in its order, up to the first writable one, and writes to that."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.readable: list[Any] = []
        self.writable: Any = None
        for locator in caching.CompileResultCacheImpl._locator_classes:
            with contextlib.suppress(RuntimeError):  # This kind of folder does not apply.
                self.readable.append(_cache_at(_without_probe(locator), function))
                self.writable = _cache_at(locator, function)
                break

    @property
    def cache_path(self) -> str | None:
        """The folder that is written to, if any."""
        return self.writable and self.writable.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load compiled code, or give None."""
        for cache in self.readable:
            with contextlib.suppress(Exception):  # Unpickling a damaged file can raise anything.
                if (found := cache.load_overload(signature, context)) is not None:
                    return found
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save compiled code if that is possible."""
        if self.writable is not None:
            with contextlib.suppress(OSError):
                self.writable.save_overload(signature, compiled)


def _without_probe(locator: type) -> type:
    return type(locator.__name__, (locator,), {"ensure_cache_path": lambda _: None})


def _cache_at(locator: type, function: Callable[..., Any]) -> Any:
    finder = type("Finder", (caching.CompileResultCacheImpl,), {"_locator_classes": [locator]})
    cache = type("Cache", (caching.FunctionCache,), {"_impl_class": finder})(function)
    cache._cache_file.__class__ = _KeyedFiles
    return cache


class _KeyedFiles(caching.IndexDataCacheFile):
    """Names the code after its signature, and lists it only once it is written."""

    def save(self, key: Any, data: Any) -> None:
        name = self._data_name(int(hashlib.sha256(self._dump(key)).hexdigest()[:15], 16))
        self._save_data(name, data)
        index = {}
        with contextlib.suppress(Exception):  # A damaged one is replaced.
            index = self._load_index()
        self._save_index(index | {key: name})
