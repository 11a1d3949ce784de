"""Other weeks, loggers' stamps, and layouts that sktime does not know."""

import gettext
import pickle
import warnings
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest
from holidays.countries import Germany

from tests.support.seeds import generator
from tests.support.series import daily, fit, hours, learner, noisy, panel

QUICK = {"n_samples": 32, "n_paths": 256}


@pytest.mark.statistical
def test_the_weekend_is_the_countrys_own():
    days = pd.date_range("2019", "2025-04-30")
    is_off = days.dayofweek.isin([4, 5]) | days.isin(
        pd.DatetimeIndex(holidays.EG(years=range(2019, 2026)))
    )
    y = noisy(pd.Series(np.where(is_off, 40.0, 100), days), 0.03)
    found = fit(y[:"2025-04-20"], holidays="EG", **QUICK).predict(pd.DatetimeIndex(["2025-04-25"]))
    assert found.item() == pytest.approx(40, rel=0.15)  # Sinai Liberation Day, on a Friday.


def test_each_custom_week_keeps_its_own_days():
    for week in "1111001", "0111110", "1111100":
        freq = pd.offsets.CustomBusinessDay(calendar=np.busdaycalendar(week))
        days = pd.date_range("2024-01-02", periods=47, freq=freq)
        forecaster = fit(noisy(pd.Series(100.0, days[:40])), **QUICK)
        for each in forecaster, pickle.loads(pickle.dumps(forecaster)):
            assert list(each.predict(range(1, 8)).index) == list(days[40:])


def test_a_filled_calendar_warns_of_a_year_that_it_lacks():
    with warnings.catch_warnings(action="ignore"):
        calendar = holidays.IN(years=range(1997, 2001))
    y = daily(noisy(np.full(200, 100.0)), "1998-01-01")
    with pytest.warns(UserWarning, match="does not list all the holidays of 1998"):
        fit(y, holidays=calendar, **QUICK).predict([1])


class KeepsItsTranslation(Germany):
    """Is pickled whole, as in release 0.60."""

    def __getstate__(self):
        return self.__dict__

    def __setstate__(self, state):
        self.__dict__.update(state)


def test_a_translated_calendar_can_be_saved():
    calendar, folder = KeepsItsTranslation(language="en_US"), Path(holidays.__file__).parent
    calendar.tr = gettext.translation("DE", folder / "locale", ["en_US"]).gettext
    with pytest.raises((pickle.PicklingError, AttributeError)):
        pickle.dumps(calendar)
    loaded = pickle.loads(pickle.dumps(learner(holidays=calendar)))
    assert loaded.holidays["2024-12-25"] == "Christmas Day"


@pytest.mark.statistical
def test_a_holiday_that_was_never_seen_has_a_wide_interval():
    y = daily(noisy(np.full(700, 100.0), 0.02))
    events = {y.index[k]: "abcd"[k // 25 % 4] for k in range(10, 700, 25)}
    for day, name in events.items():
        y[day] *= {"a": 0.5, "b": 0.7, "c": 0.7, "d": 0.9}[name]
    forecaster = fit(y, holidays=events | {"2026-06-01": "unseen"})
    assert (forecaster.effects_.upper - forecaster.effects_.lower).idxmax() == "unseen"
    assert forecaster.summary().sd.filter(like="holiday").idxmax() == "holiday_effects[unseen]"


@pytest.mark.statistical
@pytest.mark.parametrize(("freq", "seconds"), [("min", 4), ("15min", 20), ("h", 50), ("D", 30)])
@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_loggers_stamps_are_read_as_their_grid(freq, seconds, zone):
    grid = pd.date_range("2024-01-01", periods=104, freq=freq, tz=zone)
    late = pd.to_timedelta(generator().integers(-seconds, seconds, 104), unit="s")
    X = pd.DataFrame({"x": np.arange(104) % 3}, grid)
    y = noisy(100 + 10 * X.x).drop(grid[[7, 30]])
    stamped = [each.set_axis(each.index + late[grid.get_indexer(each.index)]) for each in (y, X)]
    found, exact = (
        fit(a[:-8], b, **QUICK).update(a[-8:-4], b).predict([1, 2], b) for a, b in (stamped, (y, X))
    )
    assert list(found.index) == list(grid[100:102])
    np.testing.assert_allclose(found, exact, rtol=0.02)


def test_sparse_sales_are_advised_a_sum():
    days = pd.Timestamp("2024") + pd.to_timedelta(np.cumsum([2, 5, 3, 9, 4, 1, 6, 7]), unit="D")
    with pytest.raises(ValueError, match=r"sales.*resample\('D'\).sum\(\)"):
        fit(pd.Series(1.0, days))


def test_local_times_at_a_change_of_the_clock_are_advised_their_zone():
    times = hours(5, start="2024-10-25", tz="Europe/Berlin").tz_localize(None)
    with pytest.raises(ValueError, match="tz_localize"):
        fit(pd.Series(1.0, times))


def test_a_series_with_a_multiindex_is_a_panel():
    y = panel(4)
    expected = fit(y, **QUICK).predict([1])
    assert fit(y.sales, **QUICK).predict([1]).equals(expected)
    assert len(learner(**QUICK).pretrain(y.sales).priors_)


def test_arrow_backed_tables_are_taken():
    days = pd.date_range("2024", periods=44)
    rows = pd.MultiIndex.from_product([["a", "b"], days], names=["item", "day"]).to_frame(
        index=False
    )
    rows = rows.assign(
        sales=np.arange(88) % 7 + 20, deal=np.arange(88) % 5 == 0, sky=["dry", "wet"] * 44
    )

    def forecast(table):
        table = table.set_index(["item", "day"])
        y = table[["sales"]].groupby(level=0).head(40)
        return fit(y, table[["deal", "sky"]], **QUICK).predict([1, 2], table[["deal", "sky"]])

    np.testing.assert_array_equal(
        forecast(rows.convert_dtypes(dtype_backend="pyarrow")), forecast(rows)
    )
