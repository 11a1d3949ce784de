"""A daily model for each time of day."""

import datetime
import pickle

import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from sktime_lsgt._legacy import Legacy
from sktime_lsgt._predictive.persistence import Persistence, fit_persistence
from sktime_lsgt.plotting import plot_components, plot_forecast, plot_trace
from tests.support.expected import unsettled_chains
from tests.support.seeds import exactly, generator
from tests.support.series import bands, drifting, fit, hours, learner, profile

QUICK = {"n_samples": 32, "n_paths": 1024}
DAY = np.arange(1, 25)


def noisy(truth, size=0.03, seed=0):
    return truth * generator(seed).normal(1, size, len(truth))


def is_split(forecaster):
    return hasattr(forecaster, "times_of_day_")


def make_load(seed):
    times = hours(42)
    return profile(times) + 10 * drifting(len(times), 0.9, seed)


@pytest.fixture(scope="module")
def loads():
    return [make_load(seed) for seed in range(6)]


@pytest.fixture(scope="module")
def splits(loads):
    return [fit(load[:-7], **QUICK) for load in loads]


@pytest.fixture(scope="module")
def load(loads):
    return loads[0]


@pytest.fixture(scope="module")
def split(splits):
    return splits[0]


@pytest.mark.statistical
def test_solar_power_keeps_its_noon_and_its_nights():
    times = hours(28)
    sun = np.maximum(-1500 * np.cos(2 * np.pi * times.hour / 24) - 300, 0)
    noons = []
    for clouds in generator().uniform(0.5, 1, (12, 28)):
        forecaster = fit(pd.Series(sun * clouds.repeat(24), times), **QUICK)
        lower, median, upper = bands(forecaster, range(1, 169))
        assert not upper[sun[:168] == 0].any() and lower.min() >= 0
        noons.append(median[12::24])
    assert np.min(noons) > 600  # The cloudiest day.
    np.testing.assert_allclose(np.mean(noons, axis=0), 900, rtol=0.15)
    assert np.mean(noons) == pytest.approx(900, rel=0.1)
    assert list(forecaster.times_of_day_.index) == [datetime.time(h) for h in range(7, 18)]


@pytest.fixture(scope="module")
def office():
    times = hours(320, start="2023-08-20")
    days_off = pd.to_datetime(list(holidays.US(years=[2023, 2024])))
    is_off = (times.dayofweek > 4) | times.normalize().isin(days_off)
    truth = pd.Series(np.where(~is_off & (times.hour > 8) & (times.hour < 18), 300.0, 100.0), times)
    return fit(noisy(truth)[:"2024-07-02"], holidays="US", **QUICK)


@pytest.mark.statistical
def test_a_holiday_empties_the_office_by_day_and_leaves_the_night_alone(office):
    times = pd.DatetimeIndex(["2024-07-03 12:00", "2024-07-04 03:00", "2024-07-04 12:00"])
    np.testing.assert_allclose(office.predict(times), [300, 100, 100], rtol=0.1)
    np.testing.assert_allclose(office.predict_components(times)["holiday"], [1, 1, 1 / 3], rtol=0.1)
    noon = office.times_of_day_[datetime.time(12)]
    assert noon.holidays_.loc["Labor Day", "day"] == pytest.approx(1 / 3, rel=0.1)
    assert office.holidays_.loc["Labor Day", "day"] == pytest.approx(100 / 175, rel=0.1)


@pytest.mark.statistical
def test_a_holiday_takes_the_rush_hour_away_and_adds_to_the_afternoon():
    times = hours(100)
    events = dict.fromkeys(times[72::336].normalize(), "day off")
    is_off = times.normalize().isin(events)
    rush, leisure = 600 * (times.hour == 8), 300 * (times.hour == 14)
    truth = pd.Series(150.0 + np.where(is_off, leisure, rush), times)
    day = max(events)
    forecaster = fit(noisy(truth)[: day - pd.Timedelta(hours=1)], holidays=events, **QUICK)
    np.testing.assert_allclose(forecaster.predict(DAY), truth[day:][:24], rtol=0.12)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("freq", "n_days", "sp"), [("10s", 1, (360, 8640)), ("5min", 12, (12, 288))]
)
def test_an_hourly_job_is_found(freq, n_days, sp):
    times = hours(n_days + 1, freq)
    truth = pd.Series(np.where((times.minute >= 20) & (times.minute < 25), 300.0, 100.0), times)
    end, ahead = len(times) * n_days // (n_days + 1), 2 * sp[0]
    forecaster = fit(noisy(truth)[:end], **QUICK)
    assert forecaster.sp_ == sp and is_split(forecaster) == (n_days > 1)
    errors = abs(forecaster.predict(range(1, ahead + 1)) / truth[end : end + ahead] - 1)
    assert errors.mean() < 0.06 and errors[truth > 100].median() < 0.1
    assert fit(noisy(profile(times))[:end], **QUICK).sp_ == sp[1]


@pytest.mark.statistical
@unsettled_chains
def test_what_is_split(load):
    numbered, tiny = load.reset_index(drop=True), {"n_samples": 4, "n_burnin": 4}
    assert is_split(fit(load[: 9 * 24], **tiny)) and is_split(fit(load[::12], **tiny))
    assert is_split(fit(load[:96], by_time_of_day=True, **tiny))
    assert not is_split(fit(load[: 8 * 24], **tiny)) and not is_split(fit(numbered[:300], **tiny))
    for settings in {"sp": 24}, {"preset": "paper"}, {"by_time_of_day": False}:
        assert not is_split(fit(load[:300], **settings, **tiny))
    named = fit(numbered[5:], sp=(24, 168), by_time_of_day=True, **QUICK)
    assert named.sp_ == (24, 168) and named.times_of_day_[3].sp_ == 7
    np.testing.assert_allclose(named.predict(DAY), profile(hours(1)), atol=25)
    for y in numbered, load[::24], load[::7]:
        with (
            exactly(),
            pytest.raises(ValueError, match="by_time_of_day=True needs steps that fill a day"),
        ):
            fit(y, by_time_of_day=True)


@pytest.mark.statistical
@pytest.mark.slow
@pytest.mark.parametrize("freq", ["h", "10min"])
def test_paths_start_from_the_last_value(freq):
    times, shares = hours(30, freq)[:-9], []
    for seed, size in enumerate([-20, 20] * 10):
        noise = 10 * drifting(len(times), 0.9 if freq == "h" else 0.98, seed)
        noise[-12:] += np.linspace(0, size - noise[-1], 12)
        first = fit(profile(times) + noise, **QUICK).predict([1])
        shares.append((first - profile(first.index)).item() / size)
    # By the hour, the mean is 0.68 over seeds, with a deviation of 0.04. Each half has 0.06.
    assert 0.52 < np.mean(shares) < 1.1
    assert min(np.mean(shares[::2]), np.mean(shares[1::2])) > 0.44  # Falls, and rises.


@pytest.mark.statistical
@pytest.mark.slow
def test_a_days_total_and_peak_have_the_right_spread(splits):
    more = [fit(make_load(seed)[:-7], **QUICK) for seed in range(6, 14)]
    paths = np.stack([each.predict_samples(range(32, 56)) for each in splits + more], axis=1)
    truth = profile(hours(1)).to_numpy() + 10 * drifting(24 * 4000, 0.9, 1).reshape(-1, 24)
    for summary in np.sum, np.max:
        found, wanted = summary(paths, axis=0), summary(truth, axis=1)
        ranges = [np.ptp(np.quantile(x, [0.1, 0.9], axis=-1), axis=0) for x in (found, wanted)]
        assert ranges[0].mean() == pytest.approx(ranges[1], rel=0.25)


def test_all_methods_agree_whatever_else_is_asked(split):
    fh = [-30, 0, 1, 2, 40]
    paths = split.predict_samples(fh)
    quantiles = np.quantile(paths, [0.05, 0.5, 0.95], axis=1, method="inverted_cdf")
    np.testing.assert_array_equal(quantiles, bands(split, fh))
    np.testing.assert_array_equal(split.predict_proba(fh).ppf(0.5).iloc[:, 0], split.predict(fh))
    np.testing.assert_allclose(split.predict_var(fh).iloc[:, 0], paths.var(axis=1, ddof=0))
    np.testing.assert_allclose(np.diag(split.predict_var(fh, cov=True)), paths.var(axis=1, ddof=0))
    for k in 0, 2, 4:
        pd.testing.assert_frame_equal(
            split.predict_samples([fh[k]]), paths[k : k + 1], check_freq=False
        )
    assert pickle.loads(pickle.dumps(split)).predict_samples(fh).equals(paths)


@pytest.mark.statistical
def test_in_sample_forecasts_are_one_step_ahead(splits, loads):
    covered, widths = [], []
    for split, load in zip(splits, loads, strict=True):
        assert split.predict_residuals()[100:].std() < 5.5  # The best is 4.4, and a day ahead 10.
        lower, _, upper = bands(split, range(-800, 1))
        widths.append(upper - lower)
        covered.append(load[-808:-7].between(lower, upper))
    assert np.mean(widths) < 19  # The best is 14, and a day ahead 33.
    assert 0.84 < np.mean(covered) < 0.96


@pytest.mark.statistical
@unsettled_chains
def test_released_attributes_answer_as_for_a_single_model(load):
    X = pd.DataFrame(
        {"x": drifting(1100, 0.5, 9), "kind": np.resize([*"aab"], 1100)}, hours(50)[:1100]
    )
    y = load * np.exp(0.2 * X["x"][:1008])
    y.iloc[500] *= 3
    both = [fit(y, X, holidays="US", by_time_of_day=each, **QUICK) for each in (True, False)]
    split, single = (each.get_fitted_params() for each in both)
    assert split.keys() == single.keys() | {"times_of_day"} and split["sp"] == single["sp"]
    assert all(type(split[name]) is type(single[name]) for name in single)
    # Its 42 daily means are too few for a level that returns.
    assert split["posterior"].keys() == single["posterior"].keys() - {"reversion"}
    assert split["posterior"]["alpha"].shape == (8, 32)
    with exactly():
        assert split["coef"].index.equals(single["coef"].index)
    assert y.index[500] in split["outliers"].index
    assert list(both[0].summary()) == list(both[1].summary()) and "alpha" in both[0].to_xarray()

    forecaster, fh = both[0], range(-5, 30)
    parts, shift = forecaster.predict_components(fh, X), forecaster.shift_
    assert list(parts) == list(both[1].predict_components(fh, X))
    factors = parts[["seasonal", "regression", "holiday"]]
    rebuilt = (parts.drop(columns=factors.columns).sum(axis=1) + shift) * factors.prod(axis=1)
    with exactly():
        np.testing.assert_allclose(rebuilt - shift, forecaster.predict(fh, X))
    assert abs(np.log(parts["regression"]) - 0.2 * X["x"][1002:1037]).mean() < 0.06
    assert len(plot_components(forecaster, DAY, X)) == 7 and len(plot_trace(forecaster, "alpha"))
    assert (
        plot_forecast(forecaster, DAY, X).lines[1].get_ydata()[0] == forecaster.predict(1, X).item()
    )
    plt.close("all")


@pytest.mark.statistical
def test_each_time_of_day_has_its_own_coefficient():
    times = hours(31)
    X = pd.DataFrame({"heat": drifting(len(times), 0.5)}, times)
    truth = 100 * np.exp(0.3 * X["heat"] * (times.hour >= 12))
    forecaster = fit(noisy(truth, 0.01)[:-24], X, **QUICK)
    np.testing.assert_allclose(forecaster.predict(DAY, X[-24:]), truth[-24:], rtol=0.04)
    np.testing.assert_allclose(forecaster.predict([14], X[-11:-10]), truth.iloc[-11], rtol=0.04)


@pytest.mark.statistical
@pytest.mark.parametrize("freq", ["h", "15min"])
def test_counts_bounds_and_means(freq):
    times = hours(28, freq)
    rate = 2 + 6 * (times.hour >= 12)
    y = pd.Series(generator().poisson(rate), times)
    fh = np.arange(1, len(times) // 28 + 1)
    counts = fit(y, likelihood="auto", point="mean", bounds=(0, y.max()), **QUICK)
    paths = counts.predict_samples(fh)
    assert counts.likelihood_ == "counts" and (paths % 1 == 0).all(axis=None)
    assert paths.min(axis=None) == 0 and paths.max(axis=None) == y.max()
    assert counts.predict(fh).sum() == pytest.approx(rate[: len(fh)].sum(), rel=0.1)
    assert counts.predict_components(fh)["level"].mean() == pytest.approx(5, rel=0.1)
    capped = fit(noisy(profile(times), 0.1).clip(upper=290), bounds=(None, 290), **QUICK)
    assert capped.predict_samples(fh).max(axis=None) == 290


@pytest.mark.statistical
@pytest.mark.parametrize("start", ["2024-03-05", "2024-10-01"])
@pytest.mark.parametrize("end", [-200, -50])
def test_a_change_of_the_clock_in_the_data_or_the_forecast(start, end):
    times = hours(30, start=start, tz="Europe/Berlin")
    truth = pd.Series(np.where(times.hour == 8, 300.0, 100.0), times)
    forecast = fit(noisy(truth)[:end], **QUICK).predict(range(1, 1 - end))
    np.testing.assert_allclose(forecast, truth[end:], rtol=0.12)


@pytest.mark.statistical
@pytest.mark.parametrize("business", [False, True])
def test_opening_hours_and_gaps(business):
    times = hours(35, "bh" if business else "h")
    truth = profile(times if business else times[(times.hour >= 9) & (times.hour < 17)])
    y = noisy(truth, 0.015)[:-16].mask(np.arange(len(truth) - 16) % 11 == 3)
    forecaster = fit(y, **QUICK)
    assert len(forecaster.times_of_day_) == 8
    np.testing.assert_allclose(forecaster.predict(truth.index[-16:]), truth[-16:], rtol=0.06)
    if not business:
        with pytest.warns(UserWarning, match="is a guess"):
            forecaster.predict([3])


def test_an_update_by_an_hour_samples_nothing(split, load, monkeypatch):
    forecaster = pickle.loads(pickle.dumps(split))
    with monkeypatch.context() as patch:
        patch.delattr("sktime_lsgt._sampler.run.run_sweeps")
        for k in range(-7, 0):
            forecaster.update(load.iloc[[k]].asfreq("h") + 15, update_params=False)
    refit = fit(load, **QUICK)
    assert forecaster.update(load[-7:]).predict(DAY).equals(refit.predict(DAY))


@pytest.mark.statistical
def test_an_update_by_hours_moves_the_next_one(splits, loads):
    def after(split, values):
        forecaster = pickle.loads(pickle.dumps(split))
        for k in range(len(values)):
            forecaster.update(values[k : k + 1], update_params=False)
        return forecaster.predict([1])

    pairs = zip(splits, loads, strict=True)
    rises = [after(split, load[-7:] + 15) - after(split, load[-7:]) for split, load in pairs]
    assert np.mean(rises) == pytest.approx(13, abs=5)


@pytest.mark.statistical
@unsettled_chains
def test_an_update_that_one_time_of_day_cannot_follow_samples_that_one():
    times = hours(21)
    y = noisy(profile(times)).mask(times.hour == 3, 0.0)
    forecaster, new = fit(y[:-24], **QUICK), y[-24:].copy()
    before = forecaster.times_of_day_
    new.iloc[[3, 5]] = 50.0, 0.0
    after = forecaster.update(new, update_params=False).times_of_day_
    assert len(after) == len(before) + 1 and after[datetime.time(5)].shift_ > 0
    alphas = [each[datetime.time(9)].posterior_["alpha"] for each in (before, after)]
    np.testing.assert_array_equal(*alphas)
    rewound = forecaster.update(y[:30], update_params=False)
    np.testing.assert_allclose(rewound.predict([1]), y.iloc[30], rtol=0.15)


@pytest.mark.statistical
def test_a_panel_is_joint_and_the_same_on_any_back_end(load):
    own = [3 * drifting(len(load), 0.9, seed) for seed in (1, 2)]
    unrelated = make_load(3)
    y = pd.concat({"a": load + own[0], "b": (load + own[1])[77:], "c": unrelated}).to_frame("y")
    paths = fit(y, **QUICK).predict_samples([30])
    correlations = paths.T.corr(method="spearman").to_numpy()
    assert correlations[0, 1] > 0.7 and abs(correlations[0, 2]) < 0.3
    config = {"backend:parallel": "threading", "backend:parallel:params": {"n_jobs": 2}}
    apart = learner(**QUICK).set_config(**config).fit(y.loc[["b", "c"]])
    with exactly():
        assert apart.predict_samples([30]).equals(paths[1:])


@pytest.mark.statistical
@unsettled_chains
def test_each_time_of_day_learns_from_its_siblings():
    times = hours(63, "6h")
    events = dict.fromkeys(times[12::44].normalize(), "fair")
    truth = profile(times) * np.where(times.normalize().isin(events) & (times.hour == 12), 3, 1)
    siblings = pd.concat({k: noisy(truth, seed=k) for k in range(4)}).to_frame("y")
    priors = learner(holidays=events).pretrain(siblings).priors_
    assert {"at 12:00:00: holiday[day]", "season 4[0]"} <= set(priors["parameter"])
    settings = {"holidays": events, "priors": priors, **QUICK}
    new = fit(noisy(truth, seed=9)["2024-01-05":"2024-01-14"], **settings)
    np.testing.assert_allclose(new.predict([1, 2, 3, 4]), truth["2024-01-15":][:4], rtol=0.1)
    assert is_split(new) and not is_split(fit(truth[:8], **settings))
    released = priors[~priors["parameter"].str.startswith("at ")]
    assert not is_split(fit(noisy(truth), priors=released, **QUICK))
    with exactly(), pytest.raises(ValueError, match="priors were learnt for a single model"):
        fit(truth, priors=released, by_time_of_day=True)


@pytest.mark.statistical
def test_only_the_last_year_is_fitted_and_a_saved_year_is_small():
    y = noisy(profile(hours(500)))
    forecaster = fit(y, holidays="US")
    assert len(forecaster.times_of_day_.iloc[0].predict_residuals()) == 380
    assert len(pickle.dumps(forecaster)) < 8 * 2**20
    np.testing.assert_allclose(forecaster.predict(y.index[5:7]), y[5:7], rtol=0.12)


def test_the_filter_conditions_as_a_normal_distribution_does():
    persistence = Persistence(np.array([0.5, 0.3]), np.array([0.6, 0.95]), [1.0], [1.0])
    scores = np.where(np.arange(30) % 7 < 2, np.nan, drifting(30, 0.8))
    covariance = linalg.toeplitz(
        persistence.rates ** np.arange(30)[:, None] @ persistence.variances
    )
    covariance += 0.2 * np.eye(30)
    for t, (mean, variance) in enumerate(zip(*persistence.predict(scores), strict=True)):
        known = np.flatnonzero(~np.isnan(scores[:t]))
        weights = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known, t])
        assert mean == pytest.approx(weights @ scores[known])
        assert variance == pytest.approx(1 - weights @ covariance[known, t])


def test_simulated_scores_have_the_covariance_that_is_left_given_the_past():
    persistence = Persistence(np.array([0.5, 0.3]), np.array([0.6, 0.95]), [1.0], [1.0])
    whole = linalg.toeplitz(persistence.rates ** np.arange(200)[:, None] @ persistence.variances)
    left = np.linalg.inv(np.linalg.inv(whole + 0.2 * np.eye(200))[-8:, -8:])
    responses = persistence.simulate(lambda _: np.eye(8), Legacy())
    np.testing.assert_allclose(responses @ responses.T, left / left[0, 0], rtol=1e-8)


@pytest.mark.statistical
def test_series_stay_tied_whichever_parts_their_errors_have(load):
    forecaster = fit(pd.DataFrame({"a": load[:336], "b": load[:336] + 1}), **QUICK)
    series = forecaster._kept.series
    for rate, (cell, split) in zip([0.86, 0.92], list(series.items()), strict=True):
        parts = Persistence(np.array([0.95]), np.array([rate]), np.ones(1), np.ones(1))
        series[cell] = split._replace(persistence=parts)
    paths = forecaster.predict_samples([12]).to_numpy().reshape(2, -1)
    assert stats.spearmanr(*paths).statistic > 0.85


@pytest.mark.statistical
def test_the_persistence_has_the_scores_autocorrelation():
    found = fit_persistence(0.8 * drifting(50_000, 0.9) + 0.6 * drifting(50_000, 0, 1), 24)
    lags = np.arange(1, 24)
    np.testing.assert_allclose(
        found.rates ** lags[:, None] @ found.variances, 0.64 * 0.9**lags, atol=0.03
    )
