"""A property of every finite series. One counterexample fails it."""

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tests.support.expected import a_far_forecast, an_unseen_slot, unsettled_chains
from tests.support.seeds import moved
from tests.support.series import bands, fit

pytestmark = unsettled_chains
finite = st.floats(allow_nan=False, allow_infinity=False)
plain = st.one_of(st.integers(0, 3).map(float), st.floats(-100, 100), st.just(np.nan))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=300, deadline=None, database=None)
@seed(moved())
@given(
    y=st.one_of(st.lists(finite, max_size=30), st.lists(plain, min_size=10, max_size=70)),
    last=st.one_of(finite, st.floats(0, 5)),
    sp=st.sampled_from([1, 2, 4, 12, 26, (2, 6)]),
    preset=st.sampled_from(["default", "paper"]),
)
@unsettled_chains
@an_unseen_slot
@a_far_forecast
def test_any_finite_series_gets_finite_ordered_repeatable_forecasts(y, last, sp, preset):
    options = {"sp": sp, "preset": preset, "n_samples": 20, "n_burnin": 20, "n_paths": 64}
    y, fh = [*y, last], [0, 1, 2, 30]
    forecaster = fit(y, **options)
    quantiles = bands(forecaster, fh)
    assert np.isfinite(quantiles).all()
    assert (quantiles[:-1] <= quantiles[1:]).all()
    assert np.nanmin(y) < 0 or quantiles.min() >= 0
    assert all(np.isfinite(draws).all() for draws in forecaster.posterior_.values())
    np.testing.assert_array_equal(bands(fit(y, **options), fh), quantiles)
