"""Whether lanes hold doubles or singles, for the records and the kernels that are made meanwhile.

One source serves both. Singles take half the registers and half the cache.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_IS_SINGLE = ContextVar("is_single", default=False)


def is_single() -> bool:
    """Tell the precision in force."""
    return _IS_SINGLE.get()


@contextlib.contextmanager
def precision(single: bool) -> Iterator[None]:
    """Put a precision in force in this thread. A record must be used in the one that made it."""
    token = _IS_SINGLE.set(single)
    try:
        yield
    finally:
        _IS_SINGLE.reset(token)
