"""How kernels are compiled, cached and called."""

import contextlib
import functools
import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any, ParamSpec, TypeVar

import numba
from numba.core import event

from sktime_lsgt._numerics.cache import TolerantCache
from sktime_lsgt._numerics.pipeline import Pipeline, register_callee

P = ParamSpec("P")
R = TypeVar("R")

# Without numba's runtime a kernel counts no references, and an allocation does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILED_FOLDERS = ("_numerics", "_model", "_sampler", "_predictive")
# Read at import, since an upgrade may replace the files before the first call.
_DIGEST = hashlib.sha256(
    b"".join(
        path.read_bytes()
        for folder in _COMPILED_FOLDERS
        for path in sorted((resources.files("sktime_lsgt") / folder).iterdir(), key=str)
        if path.name.endswith(".py")
    )
).hexdigest()[:12]


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function callable from compiled code."""
    # Unset, it would follow the first caller, and rounding would depend on what compiled first.
    register_callee(function, _OPTIONS | {"forceinline": False})
    return function


def inline(function: Callable[P, R]) -> Callable[P, R]:
    """Make a small function callable from compiled code, at no cost for the call."""
    register_callee(function, _OPTIONS | {"forceinline": True})
    return function


def entry_point(function: Callable[P, R]) -> Callable[P, R]:
    """Make a kernel callable from Python: built on first use, cached, and free of the GIL."""

    @functools.cache
    def dispatcher() -> Any:
        # numba names a cache file after the function, and misses changes to callees in
        # other files. A digest of all compiled sources in the name covers them.
        function.__qualname__ = f"{function.__name__}_{_DIGEST}_{numba.config.BOUNDSCHECK}"
        if numba.config.DISABLE_JIT:
            raise RuntimeError(
                "sktime_lsgt cannot run with NUMBA_DISABLE_JIT set: its kernels use vector types "
                "that exist only in compiled code. Unset it."
            )
        compiled = numba.njit(nogil=True, pipeline_class=Pipeline, **_OPTIONS)(function)
        compiled._cache = TolerantCache(function)
        return compiled

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        compiled = dispatcher()
        if compiled.overloads:
            return compiled(*args, **kwargs)
        with event.install_listener("numba:compile", _Announcer(compiled)), _no_collection():
            return compiled(*args, **kwargs)

    return call


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would take a tenth of numba's time and free little."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Announcer(event.Listener):
    """Explains the wait when the cache has missed."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher

    def on_start(self, _: Any) -> None:
        _announce(cached=self.dispatcher.stats.cache_path is not None)

    def on_end(self, _: Any) -> None:
        pass


@functools.cache
def _announce(cached: bool) -> None:
    outlook = (
        "Later runs load the result from disk."
        if cached
        else "Set NUMBA_CACHE_DIR to a writable folder to keep the result."
    )
    print(
        f"sktime_lsgt: compiling, which takes 20 seconds, or a minute on a slow machine. {outlook}",
        file=sys.stderr,
    )
