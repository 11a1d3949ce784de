"""Frequencies, periods, dropped rows and time zones."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon

from sktime_lsgt._calendar.inference import find_timeline
from sktime_lsgt._calendar.periods import name_frequency
from tests.support.seeds import exactly
from tests.support.series import fit, monthly, seasonal

TINY = {"n_samples": 2, "n_burnin": 2, "n_paths": 16}
DATE_PERIODS = {
    "YS": 1, "YE": 1, "QS": 4, "QE": 4, "2QS": 2, "MS": 12, "ME": 12, "BME": 12, "2MS": 6,
    "3MS": 4, "5MS": 1, "W": 52, "W-WED": 52, "2W": 26, "7D": 52, "B": 5, "D": 7, "2D": 1,
    "h": 24, "6h": 4, "30min": 48, "15min": 96, "min": 1440, "s": 3600,
}  # fmt: skip
PERIOD_PERIODS = {"Y": 1, "Q": 4, "M": 12, "3M": 4, "W": 52, "2W": 26, "D": 7, "h": 24, "15min": 96}


def without_freq(index):
    return pd.DatetimeIndex(index, freq=None)


def check_index(index, sp, rows=slice(None)):
    forecaster = fit(pd.Series(100.0 + np.arange(len(index) - 3), index[:-3]).iloc[rows], **TINY)
    assert forecaster.sp_ == sp
    relative = forecaster.predict([-1, 1, 3])
    pd.testing.assert_index_equal(relative.index, index[[-5, -3, -1]])
    absolute = forecaster.predict(ForecastingHorizon(index[[-5, -3, -1]], is_relative=False))
    pd.testing.assert_series_equal(absolute, relative)
    forecaster.update(pd.Series([100.0], index[[-2]]), update_params=False)
    assert forecaster.predict([1]).index[0] == index[-1]


@pytest.mark.parametrize(("freq", "sp"), DATE_PERIODS.items())
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_dates(freq, sp, zone):
    index = pd.date_range("1999-03-27", periods=43, freq=freq, tz=zone, name="when")
    check_index(index, sp)
    check_index(without_freq(index), sp)
    check_index(without_freq(index), sp, np.delete(np.arange(40), [1, 10, 11, 30]))


@pytest.mark.parametrize(("freq", "sp"), PERIOD_PERIODS.items())
def test_periods(freq, sp):
    index = pd.period_range("2000-01-03", periods=43, freq=freq)
    check_index(index, sp)
    check_index(index, sp, np.delete(np.arange(40), [1, 10]))


@pytest.mark.parametrize(
    ("index", "sp"),
    [
        (pd.RangeIndex(5, 48), 1),
        (without_freq(pd.date_range("2000-01-15", periods=43, freq=pd.DateOffset(months=1))), 12),
        (pd.date_range("2000-01-01", periods=43, freq="SMS"), 24),
        (pd.date_range("2024-10-26", periods=43, freq="h", tz="Europe/London", unit="s"), 24),
        (pd.bdate_range("2000-01-03", periods=43, freq="C", weekmask="Mon Tue Sat"), 3),
        (pd.bdate_range("2000-01-03", periods=43, freq="C", holidays=["2000-01-05"]), 5),
        (pd.date_range("2024-03-01", periods=43, tz="UTC").tz_convert("Europe/Berlin"), 7),
    ],
    ids=["integer", "mid-month", "half-month", "autumn", "mask", "holiday", "UTC days"],
)
def test_other_indexes(index, sp):
    check_index(index, sp)


@pytest.mark.parametrize(
    ("start", "freq", "sp"),
    [
        ("2000-01-30", pd.DateOffset(months=1), 12),
        ("2000-01-01", pd.offsets.FY5253Quarter(weekday=5, variation="last"), 4),
        ("2000-01-01", pd.offsets.FY5253(weekday=5), 1),
        ("2000-01-01", pd.offsets.LastWeekOfMonth(weekday=4), 12),
    ],
    ids=str,
)
def test_rare_calendars(start, freq, sp):
    index = pd.date_range(start, periods=43, freq=freq)
    check_index(index, sp)
    forecaster = fit(pd.Series(seasonal(43), index), **TINY)
    assert forecaster.cutoff[0] == index[-1]
    assert list(forecaster.predict_residuals().index) == list(index)


@pytest.mark.parametrize("freq", ["W", "MS"])
@pytest.mark.parametrize("zones", [("UTC", "Europe/Berlin"), ("America/New_York", "UTC")], ids=str)
def test_the_cutoff_is_the_last_stamp_after_a_change_of_zone(freq, zones):
    index = pd.date_range("2021-01-01", periods=31, freq=freq, tz=zones[0]).tz_convert(zones[1])
    y = pd.Series(seasonal(30), index[:-1])
    if index.freq is None and (freq, zones[0]) != ("W", "UTC"):  # pandas 3 drops the frequency.
        assert abs(fit(y, **TINY).predict([1]).index[0] - index[-1]) < pd.Timedelta(days=1.1)
    else:
        forecaster = fit(y, **TINY)
        assert forecaster.cutoff[0] == index[-2] and forecaster.predict([1]).index[0] == index[-1]


def test_an_index_of_durations():
    hours = pd.timedelta_range(0, periods=42, freq="h")
    forecaster = fit(pd.Series(seasonal(40), hours[:40]), **TINY)
    assert forecaster.sp_ == 24 and forecaster.predict([1, 2]).index.equals(hours[40:])
    assert forecaster.predict_residuals().index.equals(hours[:40])


def test_a_midnight_that_does_not_exist():
    days = pd.date_range("2018-10-01", periods=34).tz_localize("America/Sao_Paulo")
    index = fit(pd.Series(seasonal(34), days), **TINY).predict([1, 2]).index
    assert [(stamp.day, stamp.hour) for stamp in index] == [(4, 1), (5, 0)]


@pytest.mark.statistical
@pytest.mark.parametrize(("freq", "sp"), [("MS", 12), ("B", 5), ("h", 24)])
def test_dropped_rows_are_missing_values(freq, sp):
    y = pd.Series(seasonal(6 * sp, sp), pd.date_range("2021-03-01", periods=6 * sp, freq=freq))
    dropped = y.drop(y.index[[3, 4, 17]])
    forecast = fit(dropped).predict(range(1, sp + 1))
    with exactly():
        pd.testing.assert_series_equal(
            forecast, fit(dropped.asfreq(freq)).predict(range(1, sp + 1))
        )
    np.testing.assert_allclose(forecast, y[:sp], atol=6)


@pytest.mark.statistical
def test_slots_that_are_never_seen():
    y = pd.Series(seasonal(70, 7), pd.date_range("2021-03-01", periods=70))
    with pytest.warns(UserWarning, match="no value at the same point of its season as 2021-05-15"):
        forecast = fit(y.where(y.index.dayofweek < 5)).predict(range(1, 8))
    np.testing.assert_allclose(forecast[:5], y[:5], atol=4)
    assert forecast[5:].between(70, 130).all()


def test_horizons_of_durations_and_of_another_name_for_the_frequency():
    y = pd.Series(seasonal(20), pd.date_range("2000-01-01", periods=20, freq="QS"))
    forecaster = fit(y, **TINY)
    expected = forecaster.predict([1, 2]).to_numpy()
    np.testing.assert_array_equal(
        forecaster.predict(pd.date_range("2005", periods=2, freq="3MS")), expected
    )
    np.testing.assert_array_equal(forecaster.predict(pd.to_timedelta([92, 182], "D")), expected)


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["2020-01-01", "2020-01-02", "2020-01-02", "2020-01-03"], "duplicate.*2020-01-02"),
        (["2020-01-01", "2020-01-04", "2020-01-12", "2020-02-17", "2020-02-22"], "irregular"),
        (["2020-01-01 00:00:00.1", "2020-01-03 10:17:03.2", "2020-07-04 23:01:09.5"], "irregular"),
        (["2020-01-01"], "one time stamp and no freq"),
    ],
)
def test_bad_stamps(stamps, message):
    with pytest.raises(ValueError, match=f"y has {message}"):
        fit(pd.Series(1.0, pd.DatetimeIndex(stamps)))


def test_times_that_are_not_the_series():
    forecaster = fit(monthly(seasonal()).to_timestamp(), **TINY)
    with pytest.raises(ValueError, match=r"fh has the time 2006-01-15.*between"):
        forecaster.predict(pd.DatetimeIndex(["2006-01-15"]))
    with pytest.raises(ValueError, match="fh reaches before the start"):
        forecaster.predict([-72])
    with pytest.raises(TypeError, match="y is indexed by periods of M, but the series by dates"):
        forecaster.update(monthly(seasonal()))


@pytest.mark.filterwarnings("error")
def test_reading_a_frequency_uses_nothing_that_pandas_has_deprecated():
    index = pd.DatetimeIndex(pd.date_range("2024", periods=9, freq="QS"), freq=None)
    assert name_frequency(find_timeline(index).freq) == "3 months"
