"""Every seed of the tests comes from here, so that `pytest --seed N` moves them all."""

import contextlib
import functools
import inspect
import itertools

import numpy as np
import pytest

# For a test of a distribution. There are about a hundred, so together they fail once in 1,000 runs.
SIGNIFICANCE = 1e-5
_MISS, _HOPELESS = -4, -20
_offset = 0


def move_all(number):
    global _offset
    _offset = number << 48


@contextlib.contextmanager
def moved_on(turn):
    """Give all seeds other values for a while."""
    global _offset
    _offset += turn << 32
    try:
        yield
    finally:
        _offset -= turn << 32


def moved(seed=0):
    return _offset + int(seed)


def generator(seed=0, stream=0):
    """Streams keep one helper's noise apart from another's at the same seed."""
    return np.random.default_rng([moved(seed), stream] if stream else moved(seed))


def sequential_test(trial, enough):
    """Wald's test: call `trial(0)`, `trial(1)` and so on, and give the numbers of misses and calls.

    A pass scores 1 and a miss -4. The test passes at the score `enough`, and fails at -20. A claim
    that misses for one seed in 20 so fails under once in 100,000 runs, or for one in 10, in 600.
    """
    score = n_misses = 0
    for turn in itertools.count():
        try:
            trial(turn)
        except (AssertionError, Warning, pytest.fail.Exception):
            n_misses += 1
            if (score := score + _MISS) <= _HOPELESS:
                raise
        else:
            if (score := score + 1) == enough:
                return n_misses, turn + 1


def most_seeds(test):
    """Ask for a score of 8. A fault that shows in one series of three is caught 91 times in 100."""

    @functools.wraps(test)
    def run(**arguments):
        sequential_test(lambda seed: test(seed=seed, **arguments), enough=8)

    names = inspect.signature(test).parameters
    run.__signature__ = inspect.Signature([names[each] for each in names if each != "seed"])
    run.takes_seeds = True
    return run
