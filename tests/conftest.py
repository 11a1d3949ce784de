import inspect
import os

# Before numba and matplotlib load: kernels check every index, and plots need no screen.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from sktime.datasets import load_airline

from tests.support import seeds
from tests.support.series import fit


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=0, help="moves every seed of the tests")


def pytest_configure(config):
    seeds.move_all(config.getoption("seed"))


def pytest_pyfunc_call(pyfuncitem):
    """Put a `statistical` test that misses to the sequential test, on fresh data and fixtures.

    One miss takes five passes to outweigh. A fault is caught about as often as by one seed alone.
    """
    test, given = pyfuncitem.obj, pyfuncitem.funcargs
    if not pyfuncitem.get_closest_marker("statistical") or hasattr(test, "takes_seeds"):
        return None

    def call(function, read):
        return function(**{name: read(name) for name in inspect.signature(function).parameters})

    def rebuild(name):
        fixture = getattr(pyfuncitem.module, name, globals().get(name))
        return (
            call(fixture.__wrapped__, rebuild) if hasattr(fixture, "__wrapped__") else given[name]
        )

    def trial(turn):
        if turn and "monkeypatch" in given:
            given["monkeypatch"].undo()
        with seeds.moved_on(turn):
            call(test, rebuild if turn else given.get)

    n_misses, n_seeds = seeds.sequential_test(trial, enough=1)
    if n_misses:
        pyfuncitem.user_properties.append(("misses", f"{n_misses} of {n_seeds} seeds"))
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
