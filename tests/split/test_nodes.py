"""The rules of a series that is split by the time of day."""

import warnings

import numpy as np
import pandas as pd
import pytest

from sktime_lsgt._predictive.persistence import fit_persistence
from sktime_lsgt._split import fit as split_fit
from sktime_lsgt._split.forecast import recent_scores
from sktime_lsgt._split.marginals import Marginals
from sktime_lsgt._split.offsets import choose_offsets
from tests.support.expected import unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import drifting, fit, noisy

TINY = {"n_samples": 4, "n_burnin": 8}
pytestmark = unsettled_chains


def quarters(n_days=14):
    """Four values a day, of which the last is the largest."""
    times = pd.date_range("2024", periods=4 * n_days, freq="6h")
    return pd.Series(noisy(np.tile([100.0, 100, 100, 500], n_days), 0.01), times)


@pytest.mark.statistical
def test_noise_gets_next_to_no_offsets():
    noise = generator().normal(size=(5, 2000))
    offsets, _ = choose_offsets(noise, np.arange(5), counts=False)
    assert np.mean(abs(offsets) > 0.05) < 0.06  # The medians' own deviation is 0.54.


def test_readings_off_the_hour_are_not_split():
    times = pd.date_range("2024", periods=12 * 288, freq="5min")
    y = pd.Series(noisy(np.full(len(times), 100.0)), times)
    is_read = (times.minute % 30 == 5) | (times.minute % 30 == 10) | (times.hour == 0)
    assert not hasattr(fit(y.where(is_read), **TINY), "times_of_day_")


def test_a_time_of_day_that_is_seldom_seen_is_left_to_its_neighbours():
    y = quarters()
    y.iloc[9::4] = np.nan
    assert len(fit(y, **TINY).times_of_day_) == 3


def test_half_a_day_is_no_daily_mean():
    overall = fit(quarters()[:-2], **TINY)._lone_series().overall
    assert np.nanmin(overall.history.y) > 190


def test_the_first_two_days_have_no_scores():
    split = fit(quarters(), **TINY)._lone_series()
    assert recent_scores(Marginals(split, split.history.x), 56, 0)[0] == 8


@pytest.mark.parametrize(("n_unsettled", "warns"), [(1, False), (2, True)])
def test_a_split_warns_only_if_half_its_models_are_unsettled(n_unsettled, warns, monkeypatch):
    agreements = iter([True, *(np.arange(4) >= n_unsettled)])  # The daily means come first.

    def fit_series(*arguments, original=split_fit.fit_series):
        return original(*arguments)[0], next(agreements)

    monkeypatch.setattr(split_fit, "fit_series", fit_series)
    monkeypatch.setattr(split_fit, "convergence_fault", lambda _: "r_hat is high")
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit(quarters(), **TINY)
    assert any("of 4 times of day" in str(each.message) for each in caught) == warns


@pytest.mark.statistical
def test_clouds_that_last_all_day_say_little_of_the_next():
    rng, is_day = generator(), np.arange(24) < 10
    scores = np.where(is_day, rng.normal(size=(4000, 1)) + rng.normal(0, 0.2, (4000, 24)), np.nan)
    persistence = fit_persistence(scores.ravel(), 24)
    means = persistence.predict(np.append(np.where(is_day, 2.0, np.nan), np.nan))[0]
    assert means[9] > 1.7 and means[24] < 0.35


@most_seeds
def test_a_correlation_that_falls_short_by_chance_is_trusted(seed):
    assert fit_persistence(drifting(1000, 0.9, seed), 24).trust[:8].min() == 1


@pytest.mark.statistical
def test_the_first_lag_is_matched_most_closely():
    noise = generator().normal(size=20000)
    scores = np.convolve(noise, np.ones(12) / np.sqrt(12), "valid")
    persistence = fit_persistence(scores, 24)
    assert persistence.variances @ persistence.rates > 0.855  # Truly 0.917; unweighted, 0.84.
