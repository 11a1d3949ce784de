import inspect
import os
import warnings

# Before numba and matplotlib load: kernels check every index, and plots need no screen.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from sktime.datasets import load_airline

from sktime_lsgt import ConvergenceWarning
from tests.support import seeds
from tests.support.series import fit


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=0, help="moves every seed of the tests")


def pytest_configure(config):
    seeds.move_all(config.getoption("seed"))


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup():
    """A fixture cannot be tried again, so its chains may disagree."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return (yield)


def pytest_pyfunc_call(pyfuncitem):
    """Put a miss to the sequential test, on fresh data and fixtures.

    One miss takes five passes to outweigh. A fault is caught about as often as by one seed alone.
    Any test may miss by chains that disagree, but only a claim about noisy data by anything else.
    """
    test, given = pyfuncitem.obj, pyfuncitem.funcargs
    takes_seeds, by_chance = hasattr(test, "takes_seeds"), (ConvergenceWarning,)
    if takes_seeds or pyfuncitem.get_closest_marker("statistical"):
        by_chance = AssertionError, Warning, pytest.fail.Exception

    def call(function, read, **more):
        return function(**{x: read(x) for x in inspect.signature(function).parameters}, **more)

    def rebuild(name):
        fixture = getattr(pyfuncitem.module, name, globals().get(name))
        if (
            not hasattr(fixture, "__wrapped__")
            or "request" in inspect.signature(fixture).parameters
        ):
            return given[name]
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return call(fixture.__wrapped__, rebuild)

    def trial(turn):
        if turn and "monkeypatch" in given:
            given["monkeypatch"].undo()
        if takes_seeds:
            return call(test, given.get, seed=turn)
        with seeds.moved_on(turn):
            return call(test, rebuild if turn else given.get)

    misses, n_seeds = seeds.sequential_test(trial, 8 if takes_seeds else 1, by_chance)
    if misses:
        text = f"{len(misses)} of {n_seeds} seeds, by {' or '.join(sorted(set(misses)))}"
        pyfuncitem.user_properties.append(("misses", text))
    return True


def pytest_terminal_summary(terminalreporter):
    """List the misses. A test that is often here needs a sharper input."""
    for report in terminalreporter.getreports("passed"):
        if misses := dict(report.user_properties).get("misses"):
            terminalreporter.line(f"{report.nodeid} missed for {misses}")


@pytest.fixture
def airline():
    return load_airline()


@pytest.fixture
def fitted(airline):
    return fit(airline)
