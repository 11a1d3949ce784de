"""What the times of day learn from each other, and the steps between them."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tests.support.seeds import exactly, generator
from tests.support.series import bands, drifting, fit, hours, noisy, profile

QUICK = {"n_samples": 16, "n_paths": 1024}


def forecast(truth, n_ahead, X=None, share=0.03, **settings):
    forecaster = fit(noisy(truth, share)[:-n_ahead], X, **QUICK, **settings)
    return forecaster.predict(np.arange(1, n_ahead + 1), X)


def promotion_at_a_new_hour(freq="h"):
    times = hours(29, freq)
    is_deal = (times.day % 5 < 2) & (times.hour >= 14) & (times.hour < 17)
    deal = pd.Series(np.where(times.day == 29, times.hour == 10, is_deal), times, float)
    return profile(times) * 1.8**deal, deal.to_frame("deal")


def closed_at_odd_hours(freq="h"):
    times = hours(29, freq)
    is_open = (generator().random(len(times)) > 0.05) & (times.day < 29)
    is_open |= (times.day == 29) & (times.hour > 20)
    return profile(times) * is_open, pd.DataFrame({"open": 1.0 * is_open}, times)


@pytest.mark.statistical
@pytest.mark.parametrize("make", [promotion_at_a_new_hour, closed_at_odd_hours])
@pytest.mark.parametrize(("freq", "per_day"), [("h", 24), ("15min", 96)])
@pytest.mark.parametrize("is_split", [True, False])
def test_the_split_knows_what_the_single_model_knows(make, freq, per_day, is_split):
    truth, X = make(freq)
    found = forecast(truth, per_day, X, by_time_of_day=is_split)
    np.testing.assert_allclose(found, truth[-per_day:], rtol=0.1)


@pytest.mark.statistical
def test_a_category_is_known_at_a_new_hour():
    truth, X = promotion_at_a_new_hour()
    found = forecast(truth, 24, X.map({0.0: "none", 1.0: "deal"}.get))
    np.testing.assert_allclose(found, truth[-24:], rtol=0.1)


@pytest.mark.statistical
def test_a_step_between_the_hours_has_its_own_x():
    times = hours(29, "15min")
    X = pd.DataFrame({"deal": 1.0 * (times.minute == 30) * (drifting(len(times), 0.0) > 1)}, times)
    truth = profile(times) * 2**X.deal
    forecaster, fh = fit(noisy(truth, 0.01)[:-96], X, **QUICK), np.arange(1, 97)
    np.testing.assert_allclose(forecaster.predict(fh, X), truth[-96:], rtol=0.1)
    added = forecaster.predict_contributions(fh, X).deal
    np.testing.assert_allclose(added, (truth - profile(times))[-96:], rtol=0.15, atol=1e-6)


@pytest.mark.statistical
def test_a_step_between_the_hours_has_its_own_closure():
    times = hours(31, "15min", "2024-01-06")
    minutes = 60 * times.hour + times.minute
    X = pd.DataFrame({"open": (times.dayofweek < 5) & (minutes >= 510) & (minutes < 1020)}, times)
    forecaster, fh = fit(noisy(100 * X.open, 0.02)[:-288], X, **QUICK), np.arange(1, 289)
    lower, median, upper = bands(forecaster, fh, X)
    np.testing.assert_allclose(median, 100 * X.open[-288:], rtol=0.06)
    assert ((upper > lower) == X.open[-288:]).all()
    parts = forecaster.predict_contributions(fh, X)
    with exactly():
        np.testing.assert_allclose(parts.sum(axis=1), median, atol=1e-6)
    assert forecaster.effects_.percent["open"] == pytest.approx(-100)


@pytest.mark.statistical
@pytest.mark.parametrize("weekdays", [range(5), [2], [5, 6]], ids=str)
def test_a_job_keeps_to_its_days_and_has_its_own_noise(weekdays):
    times = hours(42, "10min")
    runs = times.dayofweek.isin(weekdays) & (times.hour == 3) & (times.minute == 20)
    truth, week = profile(times) + 2000 * runs, 7 * 144
    fits = [fit(noisy(truth, 0.03, seed)[:-week], **QUICK) for seed in range(3)]
    lower, median, upper = np.mean([bands(x, np.arange(1, week + 1)) for x in fits], axis=0)
    np.testing.assert_allclose(median, truth[-week:], rtol=0.1)
    assert (upper - lower)[runs[-week:]].mean() > 2 * (upper - lower)[~runs[-week:]].mean()


@pytest.mark.statistical
@pytest.mark.parametrize(("factor", "n_hours"), [(2, 12), (10, 6), (0.3, 8), (2, 30)])
def test_a_departure_that_has_lasted_carries_on_at_its_own_size(factor, n_hours):
    truth = pd.Series(100.0, hours(29))[:-12]
    truth.iloc[-3 - n_hours :] *= factor
    np.testing.assert_allclose(forecast(truth, 3, share=0.015), truth[-3:], rtol=0.1)


@pytest.mark.statistical
def test_rough_weeks_at_all_hours_widen_each_hours_interval():
    times, widths = hours(120), []
    sizes = np.where(times > times[-1] - pd.Timedelta(weeks=3), 8, 5)
    for seed in range(3):
        y = pd.Series(generator(seed).normal(100, sizes), times)
        widths.append(np.diff(fit(y, **QUICK).predict_interval(range(1, 25), coverage=0.9)))
    # The share of the true width is 0.92 ± 0.02, and 0.83 if each hour goes by its own errors.
    assert 0.875 < np.mean(widths) / (2 * 1.645 * 8) < 1.1


@pytest.mark.statistical
def test_one_wild_hour_does_not_carry_on():
    truth = pd.Series(100.0, hours(29))
    truth.iloc[-4] = 1000
    np.testing.assert_allclose(forecast(truth, 3), 100, rtol=0.08)


@pytest.mark.statistical
def test_the_first_step_keeps_what_it_should_of_an_ordinary_departure():
    y = pd.Series(100 + 5 * drifting(60 * 24, 0.9), hours(60))
    found = fit(y, **QUICK).predict(np.arange(-499, 1))
    assert np.polyfit(y[-501:-1], found, 1)[0] == pytest.approx(0.9, abs=0.07)


@pytest.mark.statistical
@pytest.mark.parametrize("by_x", [True, False])
def test_an_event_of_over_a_year_ago_is_remembered(by_x):
    times = hours(1000, "6h")
    days = times[[4 * 90, 4 * 520, -4]]
    X = pd.DataFrame({"fair": 1.0 * times.normalize().isin(days)}, times)
    settings = {} if by_x else {"holidays": dict.fromkeys(days, "fair")}
    found = forecast(100 * 2**X.fair, 8, X if by_x else None, **settings)
    np.testing.assert_allclose(found, [100] * 4 + [200] * 4, rtol=0.1)


@pytest.mark.statistical
def test_years_of_hours_have_a_yearly_season():
    times = hours(2 * 365 + 180, "4h")
    truth = profile(times) * (1 + 0.3 * np.cos(2 * np.pi * times.dayofyear.to_numpy() / 365))
    np.testing.assert_allclose(forecast(truth, 6 * 180), truth[-6 * 180 :], rtol=0.1)


@pytest.mark.statistical
@pytest.mark.parametrize(("freq", "per_day"), [("h", 24), ("15min", 96)])
def test_rare_counts_are_possible_at_every_step(freq, per_day):
    times = hours(30, freq)
    # Each quarter of the hour has exactly the rate, since the models see only one of them.
    is_sale = np.arange(len(times)).reshape(30 * 24, -1) // (per_day // 24) % 20 == 0
    y = pd.Series(generator().permuted(is_sale, axis=0).ravel() * 1, times)
    paths = fit(y, likelihood="counts", n_samples=16).predict_samples(np.arange(1, per_day + 1))
    assert (paths % 1 == 0).all(axis=None)
    assert paths.mean(axis=1).between(0.015, 0.15).all()
    assert paths.mean(axis=None) == pytest.approx(0.05, rel=0.3)


@pytest.mark.statistical
@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin"], ids=["sun", "people"])
def test_the_evidence_picks_the_clock(zone):
    times = hours(200, start="2023-09-18", tz="Europe/Berlin")  # It changes on the 196th day.
    hour = times.tz_convert(zone).hour.to_numpy()
    truth = pd.Series(100 * np.sin(np.pi * (hour - 6) / 12).clip(0) + 10, times)
    np.testing.assert_allclose(forecast(truth, 24 * 8), truth[-24 * 8 :], rtol=0.1)


@pytest.mark.statistical
def test_the_cutoff_can_move_back_into_an_earlier_day():
    y = noisy(profile(hours(30)), 0.03)
    forecaster = fit(y, **QUICK).update(y[-30:-24], update_params=False)
    np.testing.assert_allclose(forecaster.predict([1, 2, 30])[:2], y[-24:-22], rtol=0.15)
    assert forecaster.predict_components([1]).notna().all(axis=None)
    assert forecaster.update(y[-24:], update_params=False).cutoff[0] == y.index[-1]


def test_a_few_paths_of_seconds_take_little_memory():
    forecaster = fit(noisy(profile(hours(10, "5s")), 0.03), n_samples=16)
    tracemalloc.start()
    paths = forecaster.predict_samples([1, 2, 3])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert paths.shape == (3, 4096)
    assert peak < 4e8  # A whole day of them would take 566 MB for each copy.


@pytest.mark.statistical
def test_an_update_leaves_out_a_wild_count_at_any_time_of_day():
    times = hours(41, "6h")
    y = pd.Series(generator().poisson(3, len(times)), times).mask(times == times[-2], 400)
    forecaster = fit(y[:-4], likelihood="counts", point="mean", **QUICK)
    forecaster.update(y[-4:], update_params=False)
    assert list(forecaster.outliers_.observed) == [400]
    assert forecaster.predict(range(1, 9)).max() < 6


@pytest.mark.statistical
@pytest.mark.parametrize("freq", ["6h", "20min"])
def test_the_mean_of_counts_does_not_rest_on_the_simulated_values(freq):
    times = hours(30, freq)
    y = pd.Series(generator().poisson(0.3, len(times)), times)
    forecaster = fit(y, likelihood="counts", point="mean", n_samples=16)
    fh = len(times) // 6 + np.arange(12)
    many = forecaster.predict(fh)
    np.testing.assert_allclose(many, forecaster.predict_samples(fh).mean(axis=1), atol=0.05)
    forecaster.n_paths = 256  # Whose plain mean has an error of 13 %.
    assert abs(forecaster.predict(fh) / many - 1).mean() < 0.03
