"""Priors learnt from a panel."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.transformations.boxcox import LogTransformer

from sktime_lsgt._calendar.inference import find_timeline
from sktime_lsgt._calendar.periods import name_frequency
from sktime_lsgt._choices.seasons.periods import list_layouts
from sktime_lsgt._panel import pretraining
from tests.support.expected import ragged_ends, unsettled_chains
from tests.support.seeds import exactly, generator, most_seeds
from tests.support.series import bands, fit, learner, stack

FH = np.arange(1, 13)
PROFILE = np.array([0.8, 0.7, 0.9, 1, 1.1, 1.2, 1.3, 1.1, 1, 0.9, 1.1, 2.0])


@pytest.mark.statistical
def test_long_series_keep_their_own_prior_of_the_return():
    days = pd.date_range("2022-01-01", periods=300)
    siblings = stack([pd.Series(generator(k).normal(100, 10, 300), days) for k in range(5)])
    pretrained = learner(n_samples=32).pretrain(siblings)
    assert "reversion" not in set(pretrained.priors_["parameter"])
    assert 0.05 < pretrained.fit(siblings.loc[0]).posterior_["reversion"].mean() < 0.25


def item(seed, length=48, profile=PROFILE, noise=0.04):
    """A monthly series with its own start and units."""
    rng = generator(seed)
    months = pd.period_range(pd.Period("2015-01", "M") + rng.integers(40), periods=length)
    values = profile[months.month - 1] * rng.normal(1, noise, length)
    return pd.Series(10 ** rng.uniform(0, 5) * values, months)


def error(forecaster, y, n):
    return np.mean(abs(forecaster.fit(y[:n]).predict(FH) / y[n : n + 12] - 1))


@pytest.fixture(scope="module")
def siblings():
    return stack(item(seed) for seed in range(12))


@pytest.fixture(scope="module")
def priors(siblings):
    return learner().pretrain(siblings).priors_


@pytest.mark.statistical
@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 3, 9])
def test_a_short_series_gets_its_siblings_season_and_honest_intervals(priors, n):
    covered, helped = [], []
    for y in map(item, range(100, 116)):
        forecaster = learner(priors=priors)
        helped.append(error(forecaster, y, n) < min(0.1, error(learner(), y, n) / 2))
        lower, _, upper = bands(forecaster, FH)
        assert (upper < 1.5 * lower).all()
        covered.append(y[n : n + 12].between(lower, upper).mean())
    assert np.mean(covered) > 0.8
    assert sum(helped) >= (14 if n == 1 else 16)  # A lone point may itself be far off.


@pytest.mark.statistical
def test_learnt_priors_allow_for_the_shift_of_data_with_zeros():
    def slow(seed, length):
        y = item(seed, length)
        return y * 0 + generator(seed).poisson(1.5 * PROFILE[y.index.month - 1] ** 2)

    ragged = learner().pretrain(stack(slow(k, 120) for k in range(12))).priors_
    assert 0.7 < ragged.set_index("parameter").loc["season 12[11]", "centre"] < 1.4  # Truly 1.1.


@pytest.mark.statistical
def test_a_zero_in_a_short_series_does_not_inflate_its_season(priors):
    y = pd.Series(100 * np.tile(PROFILE, 2), pd.period_range("2020-01", periods=24, freq="M"))
    train = y[8:14].mask(y[8:14].index.month == 1, 0.0)
    forecaster = fit(train, priors=priors)
    assert forecaster.shift_ > train.mean() / 2
    np.testing.assert_allclose(forecaster.predict(np.arange(1, 11)), y[14:], rtol=0.35)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("values", "bounds"), [([0, 0, 0], None), ([-3, 2, 1], None), ([9, 5, 1], (0, None))], ids=str
)
@unsettled_chains
def test_a_season_does_not_multiply_the_shift_of_a_series_near_zero(priors, values, bounds):
    y = pd.Series(values, pd.period_range("2025-08", periods=3, freq="M"))
    november, december = fit(y, priors=priors, bounds=bounds).predict([1, 2])
    assert abs(december - november) < 2 * np.ptp(values) + 0.01  # The shift is 20 ranges, or one.


@pytest.mark.statistical
def test_series_that_cross_zero_share_their_season():
    def degrees(seed):
        y = item(seed)
        noise = generator(seed).normal(0, 0.5, len(y))
        return y * 0 + 3 - 10 * np.cos(2 * np.pi * (y.index.month - 1) / 12) + noise

    y, pretrained = degrees(50), learner().pretrain(stack(map(degrees, range(8))))
    assert np.mean(abs(pretrained.fit(y[:10]).predict(FH) - y[10:22])) < 1.5


@pytest.mark.statistical
def test_the_table_reads_in_calendar_order_and_travels_as_text(priors, siblings):
    centres = priors.set_index("parameter")["centre"]
    expected = np.log(PROFILE / PROFILE.mean())
    np.testing.assert_allclose(centres.filter(like="season 12"), expected, atol=0.03)
    assert np.exp(centres["log_error_size"]) == pytest.approx(0.04, rel=0.3)
    pretrained = learner().pretrain(siblings).fit(item(50, 5))
    for copy in pd.read_csv(io.StringIO(priors.to_csv())), priors.to_dict("list"):
        with exactly():
            assert fit(item(50, 5), priors=copy).predict(FH).equals(pretrained.predict(FH))


@pytest.mark.slow
@most_seeds
@pytest.mark.parametrize(
    "odd",
    [{"profile": PROFILE[::-1]}, {"profile": np.ones(12)}, {"noise": 0.002}, {"noise": 0.2}],
    ids=["another season", "no season", "calm", "wild"],
)
def test_a_series_unlike_its_siblings_overrules_them(priors, odd, seed):
    y = item(100 + seed, 72, **odd)
    pretrained, alone = learner(priors=priors), learner()
    assert error(pretrained, y, 60) < 1.3 * error(alone, y, 60)
    widths = [np.ptp(bands(each, FH), axis=0).mean() for each in (pretrained, alone)]
    assert 0.6 < widths[0] / widths[1] < 1.5


def shop(seed, length, sunday):
    days = pd.date_range(end="2025-03-05", periods=length)
    rate = 50 * np.array([0.9, 0.9, 0.9, 1, 1.2, 1.6, sunday])[days.dayofweek]
    return pd.Series(generator(seed).poisson(rate), days), rate


@pytest.mark.statistical
@pytest.mark.filterwarnings("error::sktime_lsgt.ConvergenceWarning")
@pytest.mark.parametrize("likelihood", ["student-t", "counts"])
@pytest.mark.parametrize(("theirs", "own", "length"), [(0, 0, 9), (0, 0.5, 9), (0.5, 0, 30)])
def test_a_shop_keeps_its_own_sundays(likelihood, theirs, own, length):
    pretrained = learner(likelihood=likelihood).pretrain(
        stack(shop(k, 90, theirs)[0] for k in range(6))
    )
    y, rate = shop(50, length, own)
    lower, median, upper = bands(pretrained.fit(y), np.arange(1, 8))
    expected = np.where(y.index.dayofweek == 6, y[y.index.dayofweek == 6].mean(), rate)
    np.testing.assert_allclose(median, expected[-7:], rtol=0.2, atol=5)
    assert (upper - lower < 60).all()


@pytest.mark.statistical
def test_the_users_own_priors_overrule_the_learnt_ones():
    growing = stack(item(seed) * 1.03 ** np.arange(48) for seed in range(8))
    y = item(50, 4, noise=0.01) * 1.03 ** np.arange(4)

    def pretrained(**priors):
        return learner(priors=priors).pretrain(growing).fit(y)

    def growth(forecaster):
        return forecaster.predict_components([1])["global_trend"].item() / y.mean()

    plain = pretrained()
    assert growth(plain) > 0.005 > 100 * abs(growth(pretrained(s_gamma=1e-9)))
    assert np.median(abs(pretrained(s_lambda=1e-6).posterior_["lambda"])) < 1e-4
    free, tight = (
        np.log(each.posterior_["initial_seasonal"]).std(axis=(0, 1)).max()
        for each in (pretrained(s_seasonal=1.0), plain)
    )
    assert free > 5 * tight


@pytest.mark.statistical
@ragged_ends
def test_unrelated_series_do_no_harm():
    rng = generator()
    series = [
        item(k, 52, np.exp(rng.normal(0, rng.choice([0, 0.1, 0.4]), 12)), rng.uniform(0.01, 0.15))
        * np.exp(np.cumsum(rng.normal(rng.normal(0, 0.01), rng.uniform(0, 0.04), 52)))
        for k in range(24)
    ]
    train, test = stack(y[:40] for y in series), stack(y[40:] for y in series)
    pooled, alone = (
        np.mean(abs(fit(train, pool=pool).predict(FH).to_numpy() / test.to_numpy() - 1))
        for pool in (True, False)
    )
    assert pooled < 1.04 * alone


@pytest.mark.statistical
@pytest.mark.parametrize("likelihood", ["student-t", "counts"])
def test_weekdays_holidays_and_regressors_are_learnt_by_name(likelihood):
    days, rng = pd.date_range("2024-01-01", periods=160), generator()
    events = dict.fromkeys(days[9::30], "fair")
    X = pd.DataFrame({"promotion": np.arange(160) % 11 == 0}, days, dtype=float)
    mean = 30 * 1.5 ** (days.dayofweek == 5) * 2 ** X["promotion"] * 3 ** days.isin(events)
    panel = stack(pd.Series(rng.poisson(mean), days)[k : 140 + k] for k in range(6))
    forecaster = learner(likelihood=likelihood, holidays=events).pretrain(
        panel, X.reindex(panel.index, level=1)
    )
    forecaster.fit(mean[144:148].round(), X.assign(other=1.0))
    np.testing.assert_allclose(forecaster.predict(FH, X), mean[148:], rtol=0.2)
    assert np.exp(forecaster.coef_["promotion"]) == pytest.approx(2, rel=0.1)
    assert forecaster.holidays_.loc["fair", "day"] == pytest.approx(3, rel=0.15)
    assert set(forecaster.priors_["likelihood"]) == {likelihood}


@pytest.mark.statistical
@pytest.mark.parametrize("likelihood", ["student-t", "counts"])
def test_a_regressor_in_other_units_gets_its_own_effect(likelihood):
    months = pd.period_range("2020-01", periods=48, freq="M")
    X = pd.DataFrame({"price": generator().uniform(2, 4, 48)}, months)
    mean = 500 * np.exp(-0.5 * X["price"]) * PROFILE[months.month - 1]
    sales = [pd.Series(generator(k).poisson(mean), months) for k in range(7)]
    panel = stack(sales[:6])
    pretrained = learner(likelihood=likelihood).pretrain(panel, X.reindex(panel.index, level=1))
    found = pretrained.fit(sales[6][:36], 100 * X).predict(FH, 100 * X)
    np.testing.assert_allclose(found, mean[36:], rtol=0.2)


@pytest.mark.statistical
@unsettled_chains
def test_sales_in_the_siblings_closed_season_are_not_taken_for_a_trough():
    summer = np.array([0, 0, 0, 0.5, 1.5, 3, 4, 3, 0.5, 0, 0, 0])
    pretrained = learner().pretrain(stack(item(k, profile=summer) for k in range(6)))
    y = pd.Series([100.0, 105, 98], pd.period_range("2025-10", periods=3, freq="M"))
    assert 50 < pretrained.fit(y).predict([7]).item() < 600


@pytest.mark.statistical
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_slot_that_only_the_siblings_have_seen_is_no_guess(priors):
    y, truth = item(50, 18), item(50, 18, noise=0)
    forecaster = learner(priors=priors).fit(y[:6].drop(y.index[2]))
    np.testing.assert_allclose(forecaster.predict(FH), truth[6:], rtol=0.06)


@pytest.mark.statistical
def test_a_likelihood_that_the_panel_lacked_borrows_its_season(priors):
    y = pd.Series([3, 4, 3], pd.period_range("2025-08", periods=3, freq="M"))
    november, december = fit(y, priors=priors, likelihood="auto", point="mean").predict([1, 2])
    assert december / november == pytest.approx(2 / 1.1, rel=0.1)


@pytest.mark.statistical
def test_the_life_cycle(siblings, priors):
    y, forecaster = item(50, 6), learner().fit(siblings, fh=[1])
    forecaster.pretrain(siblings)
    assert not forecaster.is_fitted and not hasattr(forecaster, "forecasters_")
    first = forecaster.fit(y[:5]).predict(FH)
    saved = pickle.loads(pickle.dumps(forecaster))
    for each in forecaster.clone().fit(y[:5]), saved, forecaster.fit(y[:5]):
        with exactly():
            assert each.predict(FH).equals(first) and each.priors_.equals(priors)
    with exactly():
        assert saved.update(y[5:]).predict(FH).equals(fit(y, priors=priors).predict(FH))
        with pytest.raises(ValueError, match="infinite"):
            forecaster.pretrain(
                siblings * np.where(np.arange(len(siblings)) == 3, np.inf, 1)[:, None]
            )
        assert forecaster.predict(FH).equals(first)
    twice = forecaster.pretrain(stack(item(k, profile=np.ones(12)) for k in range(4))).priors_
    december = twice.set_index("parameter").loc["season 12[11]"]
    assert (
        december["n_series"] == 16 and 0.4 < december["centre"] < 0.55 and december["spread"] > 0.2
    )
    assert not hasattr(forecaster.reset(), "priors_")


@pytest.mark.statistical
@ragged_ends
def test_pooling_is_both_steps_and_works_in_a_pipeline(siblings):
    new = item(50, 15)
    panel = pd.concat([siblings, stack([new[:3]]).rename({0: 99}, level=0)])
    pooled = fit(panel, pool=True, n_samples=40)
    both = learner(n_samples=40).pretrain(panel).fit(panel)
    with exactly():
        assert pooled.predict(FH).equals(both.predict(FH))
        assert pooled.forecasters_.iloc[0, 0].priors_.equals(both.priors_)
        assert fit(
            panel[::-1].sort_index(level=1, sort_remaining=False).loc[[99, *range(12)]],
            pool=True,
            n_samples=40,
        ).priors_.equals(both.priors_)
    pipeline = TransformedTargetForecaster([LogTransformer(offset=0), learner(pool=True)])
    found = pipeline.fit(
        panel * 0 + np.exp(panel / panel.groupby(level=0).transform("mean"))
    ).predict(FH)
    assert np.corrcoef(np.log(found.loc[99, "sales"]), new[3:])[0, 1] > 0.9
    assert not hasattr(fit(new, pool=True), "priors_")


def test_a_large_panel_is_sampled_and_progress_is_shown(siblings, monkeypatch, capsys):
    monkeypatch.setattr(pretraining, "_MOST_SERIES", 5)
    assert set(learner(verbose=True).pretrain(siblings).priors_["n_series"]) == {5}
    assert "pretrain, round 3 of 3: 5 of 5 series" in capsys.readouterr().err


def test_a_panel_too_small_warns_and_changes_nothing():
    with pytest.warns(UserWarning, match="too small to learn from.*4 series"):
        forecaster = learner().pretrain(stack([item(0), item(1), item(2), item(3, 5)]))
    assert forecaster.priors_.empty
    assert forecaster.fit(item(9)).predict(FH).equals(fit(item(9)).predict(FH))


def test_another_frequency_or_a_damaged_table_is_refused(priors):
    with pytest.raises(ValueError, match=r"steps of 1 day, but .* steps of 1 month"):
        fit(pd.Series(1.0, pd.date_range("2024", periods=9)), priors=priors)
    with pytest.raises(ValueError, match=r"lacks the columns \['spread'\]"):
        learner(priors=priors.drop(columns="spread"))
    with pytest.raises(ValueError, match=r"faulty row.*'alpha'"):
        learner(priors=priors.assign(centre=np.nan))


@pytest.mark.parametrize(
    ("freq", "period", "name"),
    [
        ("MS", 12, "1 month"),
        ("QE", 4, "3 months"),
        ("SME", 24, "0.5 months"),
        ("SMS", 24, "0.5 months"),
        ("W", 52, "7 days"),
        ("D", 365, "1 day"),
        ("B", 5, "1 business day"),
        ("bh", 40, "1 business hour"),
        ("30min", 336, "30 minutes"),
        (None, 6, "1 integer"),
    ],
)
def test_series_that_start_apart_agree_on_each_times_slot(freq, period, name):
    index = pd.date_range("2023-03-01", periods=60, freq=freq) if freq else pd.RangeIndex(60)
    slots = set()
    for start in 0, 1, 7, 18, 45:
        timeline, steps = find_timeline(index[start:]), np.arange(60 - start)
        cycle = list_layouts(period, timeline, True, len(steps))[0]
        slots.add((cycle.first_slot(timeline) + cycle.positions(timeline, steps)[-1]) % period)
    assert len(slots) == 1 and name_frequency(timeline.freq) == name


def labelled(periods, freq):
    """The same steps as periods, or as stamps at their ends or their starts."""
    if freq is None:
        return periods
    first = periods[0].start_time if freq.startswith("QS") else periods[0].end_time.normalize()
    return pd.date_range(first, periods=len(periods), freq=freq)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("steps", "sp", "labels"),
    [
        ("W-SUN", "auto", [None, "W-SUN", "7D"]),
        ("W-SAT", 4, [None, "W-SAT"]),
        ("Q-JAN", "auto", [None, "QE-JAN", "QS-NOV"]),
    ],
    ids=str,
)
def test_a_peak_keeps_its_place_however_the_steps_are_labelled(steps, sp, labels):
    periods = pd.period_range("2018-03-01", periods=200 if steps == "W-SUN" else 40, freq=steps)
    peak = np.arange(len(periods)) % 4 == 1
    if steps == "W-SUN":
        peak = (periods.end_time.month == 12) & (periods.end_time.day > 24)
    truth, rng = 100 + 100 * peak, generator()
    first = np.flatnonzero(peak)[-2] - 5

    def siblings(freq):
        return stack(pd.Series(rng.normal(truth, 2), labelled(periods, freq)) for _ in range(4))

    tables = [learner(sp=sp).pretrain(siblings(freq)).priors_ for freq in labels]
    both = learner(sp=sp).pretrain(siblings(labels[0])).pretrain(siblings(labels[1])).priors_
    released = [each[each["parameter"] != "by_first_day"] for each in tables]
    for k, freq in enumerate(labels):
        y = pd.Series(truth, labelled(periods, freq))[first : first + 3]
        for table in *tables, both, released[k]:
            found = fit(y, sp=sp, priors=table).predict(range(1, 6))
            np.testing.assert_allclose(found, truth[first + 3 : first + 8], rtol=0.2)


@pytest.mark.statistical
@ragged_ends
def test_a_new_item_in_an_update_starts_from_the_panels_priors(siblings):
    new, pooled = item(50, 15), fit(siblings, pool=True, n_samples=40)
    with exactly():
        assert pooled.get_fitted_params()["priors"].equals(pooled.priors_)
    pooled.update(stack([new[:3]]).rename({0: 99}, level=0), update_params=False)
    truth = item(50, 15, noise=0)[3:]
    np.testing.assert_allclose(pooled.predict(FH).loc[99, "sales"], truth, rtol=0.13)
