"""Carries a subclass of dict, list or tuple whole through `clone`.

scikit-base rebuilds any dict as a plain one, which empties a calendar of the `holidays` package,
and fails on a named tuple. A pipeline clones its parts without asking them, so the only hook is
`get_params`. Objects of other classes are deep-copied, so it hands out one of those.
"""

import copy
import weakref
from typing import Any

_CONTAINERS = dict, list, tuple
# A clone must give back the very wrapper that it was built with.
_LIVE: "weakref.WeakValueDictionary[int, Sealed]" = weakref.WeakValueDictionary()


class Sealed:
    """A parameter's value, which compares and prints as that value."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return protect(copy.deepcopy(self.contents, memo))

    def __eq__(self, other: object) -> Any:
        return self.contents == (other.contents if isinstance(other, Sealed) else other)

    def __repr__(self) -> str:
        return repr(self.contents)


def protect(value: Any) -> Any:
    """Wrap a value if cloning would damage it."""
    return _LIVE.setdefault(id(value), Sealed(value)) if _is_fragile(value) else value


def _is_fragile(value: Any) -> bool:
    if type(value) not in _CONTAINERS:
        return isinstance(value, _CONTAINERS)
    return any(map(_is_fragile, value.values() if type(value) is dict else value))
