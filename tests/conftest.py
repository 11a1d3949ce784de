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


@pytest.fixture
def airline():
    return load_airline()


@pytest.fixture
def fitted(airline):
    return fit(airline)
