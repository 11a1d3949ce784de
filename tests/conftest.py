import os

# Before numba and matplotlib load: kernels check every index, and plots need no screen.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from sktime.datasets import load_airline

from sktime_lsgt import LSGTForecaster


@pytest.fixture
def airline():
    return load_airline()


@pytest.fixture
def fitted(airline):
    return LSGTForecaster(random_state=0).fit(airline)
