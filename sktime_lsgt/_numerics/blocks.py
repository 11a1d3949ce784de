"""Cuts a table into blocks of rows, to bound the memory that working on it takes."""

from collections.abc import Iterator


def blocks(n_rows: int, width: int, most_cells: int) -> Iterator[slice]:
    """Give runs of as many rows as `most_cells` holds, and of one at the least."""
    size = max(most_cells // width, 1)
    return (slice(first, first + size) for first in range(0, n_rows, size))
