"""Stamps that each belong to their own point of a regular grid."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon

from tests.support.expected import unsettled_chains
from tests.support.seeds import generator
from tests.support.series import fit, noisy

pytestmark = unsettled_chains
TINY = {"n_samples": 8, "n_paths": 64}
# A grid, and the least and most seconds by which its stamps are late.
GRIDS = {
    "polls": (pd.date_range("2024-03-04", periods=150, freq="15min"), -200, 150),
    "late polls": (pd.date_range("2024-03-04", periods=90, freq="h"), 30, 500),
    "mornings": (pd.date_range("2024-10-01 07:00", periods=60, tz="Europe/London"), -900, 900),
    "midnights": (pd.date_range("2024-03-01", periods=60), -40, 40),
    "working days": (pd.bdate_range("2024-01-01 17:00", periods=60, normalize=False), 1, 3000),
    "working midnights": (pd.bdate_range("2024-01-01", periods=60), -20, 20),
    "weeks": (pd.date_range("2022-01-05", periods=60, freq="W-WED"), -90_000, 90_000),
    "four weeks": (pd.date_range("2020-01-05", periods=60, freq="4W"), -200_000, 200_000),
    "months": (pd.date_range("2019", periods=60, freq="MS"), 0, 27 * 86_400),
    "month ends": (pd.date_range("2019", periods=60, freq="ME"), -400_000, 400_000),
    "quarters": (pd.date_range("2012", periods=40, freq="QE"), -400_000, 400_000),
    "durations": (pd.timedelta_range(0, periods=60, freq="10min"), -100, 100),
    "a start in the repeated hour": (
        pd.date_range("2024-10-27 01:00", periods=60, freq="30min", tz="UTC").tz_convert("CET"),
        1,
        20,
    ),
}


def stamps(name):
    grid, least, most = GRIDS[name]
    return grid + pd.to_timedelta(generator().integers(least, most, len(grid)), "s")


@pytest.mark.parametrize("name", GRIDS)
def test_near_stamps_are_read_as_their_grid(name):
    grid, index = GRIDS[name][0], stamps(name)
    y, fh = noisy(np.full(len(grid), 50.0)), [1, 2, 3, 4, 5, 6]
    near, exact = (fit(pd.Series(y, each)[:-6], sp=4, **TINY) for each in (index, grid))
    np.testing.assert_array_equal(near.predict(fh), exact.predict(fh))
    assert (abs(near.predict(fh).index - grid[-6:]) < (grid[1] - grid[0]) / 5).all()
    near, exact = pickle.loads(pickle.dumps(near)), exact.predict(fh)
    is_dated = name != "durations"  # sktime reads a horizon of durations from the cutoff.
    own = ForecastingHorizon(index[-6:], is_relative=False) if is_dated else fh
    for method in near.predict, near.predict_interval, near.predict_samples:
        assert method(own).index.equals(index[-6:]) == is_dated
    np.testing.assert_array_equal(near.predict(own), exact)
    near.update(pd.Series(y, index)[-6:-1], update_params=False)
    assert near.report()[["length", "gaps"]].to_numpy().tolist() == [[len(y) - 1, 0]]


@pytest.mark.parametrize("name", ["polls", "mornings", "working days", "month ends"])
def test_dropped_rows_and_earlier_data(name):
    y = pd.Series(noisy(np.full(len(index := stamps(name)), 50.0)), index)
    forecaster = fit(y.drop(index[[20, 21, 33]])[5:], **TINY).update(y.drop(index[[20, 21, 33]]))
    assert forecaster.report()[["length", "gaps"]].to_numpy().tolist() == [[len(y), 3]]


@pytest.mark.statistical
@pytest.mark.parametrize("weeks", [(4, 4, 5), (5, 4, 4), (4, 5, 4), (13,)])
@pytest.mark.parametrize("start", ["2017-01-28", "2018-07-01"])
def test_fiscal_calendars_have_their_season(weeks, start):
    period = 52 // sum(weeks) * len(weeks)
    lengths = np.resize(weeks, 8 * period)
    lengths[5 * period - 1] += 1
    truth = pd.Series(
        np.where(np.arange(len(lengths)) % period == 2, 180.0, 100),
        pd.Timestamp(start) + pd.to_timedelta(7 * lengths.cumsum(), "D"),
    )
    forecaster = fit(noisy(truth, 0.02)[:-period], **TINY)
    assert forecaster.sp_ == period
    assert (abs(truth[-period:] - forecaster.predict(truth.index[-period:])) < 10).all()


def test_one_late_row_of_x_loses_no_other():
    index = pd.date_range("2024", periods=80, freq="h")
    X = pd.DataFrame({"x": generator().normal(size=80)}, index)
    y = noisy(100 * np.exp(0.2 * X["x"]))[:-2]
    late = X.set_axis(index + pd.to_timedelta(10 * (np.arange(80) == 79), "min"))
    forecasts = (fit(y, each, sp=1, **TINY).predict([1, 2], each) for each in (X, late))
    pd.testing.assert_series_equal(*forecasts)


def test_an_exact_series_does_not_take_a_months_end_for_the_next_months_start():
    forecaster = fit(pd.Series(5.0, pd.date_range("2020", periods=9, freq="MS")), **TINY)
    with pytest.raises(ValueError, match=r"2020-10-31.*between"):
        forecaster.update(pd.Series(5.0, pd.DatetimeIndex(["2020-10-31"])))


@pytest.mark.parametrize("length", [12, 40, 300])
@pytest.mark.parametrize("hours", [0.2, 24, 730])
def test_stamps_at_random_stay_an_error(length, hours):
    gaps = pd.to_timedelta(generator().exponential(hours, length).cumsum(), "h")
    with pytest.raises(ValueError, match=r"irregular.*resample"):
        fit(pd.Series(1.0, pd.Timestamp("2001") + gaps))


@pytest.mark.skipif(pd.__version__ < "3", reason="Half years came with pandas 3.")
def test_half_years_have_a_season():
    index = pd.date_range("2005", periods=20, freq=pd.offsets.HalfYearEnd())
    assert fit(pd.Series(noisy(np.tile([80.0, 120], 10)), index), **TINY).sp_ == 2
