"""Every seed of the tests comes from here, so that `pytest --seed N` moves them all."""

import functools
import inspect
import itertools

import numpy as np

# For a test of a distribution. There are about a hundred, so together they fail once in 1,000 runs.
SIGNIFICANCE = 1e-5
_offset = 0


def move_all(number):
    global _offset
    _offset = number << 32


def moved(seed=0):
    return _offset + int(seed)


def generator(seed=0):
    return np.random.default_rng(moved(seed))


def most_seeds(test):
    """Wald's sequential test, for a claim that unlucky noise may break.

    It gives the test seeds in turn. A pass scores 1 and a failure -4, until the score is 8 or -20.
    So a fault that shows in one series of three is caught 92 times in 100, while a claim that fails
    for one series in twenty passes all but once in 100,000 runs.
    """

    @functools.wraps(test)
    def run(**arguments):
        score = 0
        for seed in itertools.count():
            try:
                test(seed=seed, **arguments)
            except AssertionError:
                if (score := score - 4) <= -20:
                    raise
            else:
                if (score := score + 1) == 8:
                    return

    names = inspect.signature(test).parameters
    run.__signature__ = inspect.Signature([names[each] for each in names if each != "seed"])
    return run
