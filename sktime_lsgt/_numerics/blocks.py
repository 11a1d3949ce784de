"""Cuts a table into blocks of rows, to bound the memory or the time that one piece takes."""

from collections.abc import Iterator

# Observations visited in one compiled call. Ctrl-C is heard between calls.
WORK_PER_CALL = 200_000


def blocks(n_rows: int, width: int, most_numbers: int) -> Iterator[slice]:
    """Give runs of as many rows as `most_numbers` holds, and of one at the least."""
    size = max(most_numbers // width, 1)
    return (slice(first, min(first + size, n_rows)) for first in range(0, n_rows, size))
