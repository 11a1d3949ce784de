"""Every seed of the tests comes from here, so that `pytest --seed N` moves them all."""

import contextlib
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


class BrokenIdentity(Exception):
    """A failure that is never tried again."""


@contextlib.contextmanager
def exactly():
    """Hold the identities and the errors of a test whose other claims are about noisy data."""
    try:
        yield
    except (AssertionError, pytest.fail.Exception) as error:
        raise BrokenIdentity(str(error)) from error


def sequential_test(trial, enough, by_chance):
    """Wald's test: call `trial(0)`, `trial(1)` and so on, and give the misses and the calls' count.

    A pass scores 1, and a miss, which raises one of `by_chance`, -4. The test passes at the score
    `enough`, and fails at -20. A claim that misses for one seed in 20 so fails under once in
    100,000 runs, or for one in 10, in 600.
    """
    score, misses = 0, []
    for turn in itertools.count():
        try:
            trial(turn)
        except by_chance as error:
            misses.append(type(error).__name__)
            if (score := score + _MISS) <= _HOPELESS:
                raise
        else:
            if (score := score + 1) == enough:
                return misses, turn + 1


def most_seeds(test):
    """Ask for a score of 8. A fault that shows in one series of three is caught 91 times in 100."""
    names = inspect.signature(test).parameters
    test.__signature__ = inspect.Signature([names[each] for each in names if each != "seed"])
    test.takes_seeds = True
    return test
