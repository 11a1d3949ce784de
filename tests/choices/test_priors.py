"""The rules that scale a series and set its priors."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from sktime_lsgt._choices.priors.presets import choose_priors
from sktime_lsgt._model.observations import Observations
from tests.support.expected import a_far_forecast, unsettled_chains
from tests.support.models import positions
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, fit, monthly, noisy, seasonal, wave

YEAR = range(1, 13)


@pytest.mark.statistical
@unsettled_chains
def test_a_value_next_to_zero_does_not_throw_its_season():
    y = noisy(seasonal(14))
    y[3] = 1e-3
    assert bands(fit(monthly(y)), YEAR)[2].max() < 220


@pytest.mark.statistical
def test_rare_sales_are_no_outliers():
    rng = generator()
    series = rng.poisson(0.3, (8, 60)) * rng.integers(1, 4, (8, 60))
    assert sum(len(fit(monthly(y), n_samples=32).outliers_) for y in series) < 4


@pytest.mark.statistical
@pytest.mark.parametrize("y", [[100.0], [100.0, 104.0]])
def test_one_or_two_points_have_no_global_trend(y):
    parts = fit(y).predict_samples([24]).abs()
    assert parts.quantile(0.9, axis=1).item() < 2000


@pytest.mark.statistical
def test_a_short_series_believes_a_moderate_jump():
    y = 100 + np.cumsum([0, 1, 2, 1, -1, -2, -1, 1, 2, 2, -1, -2, -2, 1, 1, 2, -1, -2, -1, 16.0])
    assert fit(y).predict([1]).item() > y[-2] + 7


@pytest.mark.statistical
def test_the_level_of_hours_does_not_chase_each_hour():
    errors = signal.lfilter([0.02], [1, -0.97], generator().normal(size=600))
    lower, _, upper = bands(fit(100 * np.exp(0.3 * wave(600, 24) + errors), sp=(24, 168)), [168])
    assert (upper - lower).item() < 60


@pytest.mark.statistical
def test_weekly_sales_that_x_moves_keep_a_steady_level():
    weeks = pd.date_range("2022-01-02", periods=60, freq="W")
    X = pd.DataFrame({"deal": np.arange(60) % 4 == 0}, weeks)
    errors = signal.lfilter([0.15], [1, -0.2], generator().normal(size=60))
    lower, _, upper = bands(fit((100 * 2 ** X["deal"] * np.exp(errors))[:45], X), [1, 13], X)
    assert (upper - lower)[1] < 1.4 * (upper - lower)[0]


@pytest.mark.statistical
def test_one_huge_value_does_not_widen_the_intervals():
    y = noisy(np.full(60, 100.0))
    y[20] = 1e5
    lower, _, upper = bands(fit(y), [1])
    assert (upper - lower).item() < 50


@pytest.mark.statistical
@pytest.mark.slow
@pytest.mark.parametrize("growth", [1.03, 1.2, 0.9])
@unsettled_chains
@a_far_forecast
def test_exact_growth_goes_on(growth):
    y = 10 * growth ** np.arange(70)
    forecasts = [fit(y[:60], random_state=seed).predict([10]) for seed in range(21)]
    assert np.median(forecasts) == pytest.approx(y[-1], rel=0.03)


@pytest.mark.statistical
@pytest.mark.parametrize("scale", [1e-3, 1e-9])
def test_a_tiny_prior_switches_the_global_trend_off(scale):
    y = 100 + generator().normal(0.3, 2, 40).cumsum()
    sizes = abs(fit(y, priors={"s_gamma": scale}).posterior_["gamma"])
    assert np.median(sizes, axis=1).max() < 1e4 * scale  # In each chain. A Cauchy has no mean.


@pytest.mark.statistical
@pytest.mark.filterwarnings("error")
def test_large_counts_that_wander_get_a_quick_level():
    y = generator().poisson(1e6 + 1e4 * np.arange(60))
    assert fit(y, likelihood="counts").predict([1]).item() == pytest.approx(y[-1], rel=0.03)


@unsettled_chains
def test_the_priors_of_the_short_term_terms_are_as_documented():
    table = {12: ((1, 1.5), (3, 15), 0.5, -1, 0.2), 1: ((1, 0.5), (1, 0.5), 1, -100, 0.3)}
    y, steps = seasonal(), np.arange(72)
    for sp, expected in table.items():
        structure = fit(y, sp=sp, n_samples=4)._lone_series().structure
        data = Observations(steps, positions(structure, steps), y, np.empty((72, 0)))
        p = choose_priors(data, structure, False, 0)
        assert (p.alpha, p.beta, p.lambda_[1], p.lambda_range[0], p.skew[1]) == expected


@pytest.mark.statistical
@unsettled_chains
def test_ragged_data_is_shifted_far_only_if_zeros_are_common():
    y = generator().uniform(1, 5, 400) ** 3
    rare, common = (y * (np.arange(400) % gap != 5) for gap in (400, 6))
    assert fit(rare, n_samples=4).shift_ < 3 * rare.mean()
    assert fit(common, n_samples=4).shift_ > 15 * common.mean()


@pytest.mark.statistical
def test_many_negatives_are_no_returns():
    y = np.tile([0, 0, 0, 0, 0, 0, 2, 3, -1, 4], 8)
    assert fit(y, n_samples=32).predict_quantiles([1], alpha=0.01).max(axis=None) < 0


@most_seeds
def test_a_strong_season_does_not_pass_for_noise(seed):
    truth = np.tile([100.0, 300, 50, 200], 5)
    lower, _, upper = bands(fit(noisy(truth, 0.01, seed), sp=4, n_samples=32), [1])
    assert (upper - lower).item() < 10


@pytest.mark.statistical
@unsettled_chains
def test_one_pair_a_period_apart_does_not_size_the_errors():
    y = noisy(np.full(13, 100.0), 0.2)
    y[12] = y[0] + 0.01
    assert fit(monthly(y), n_samples=4)._lone_series().structure.running.first_size > 2


def test_an_exact_season_leaves_the_running_scale_a_size():
    forecaster = fit(np.tile([100.0, 300, 50, 200], 8), sp=4, n_samples=4)
    running = forecaster._lone_series().structure.running
    assert running.first_size > 0.01 and running.least_size > 0.01 * running.first_size


@unsettled_chains
def test_two_points_have_no_running_scale():
    assert "bound" not in fit([100.0, 100.1], n_samples=4).posterior_


@pytest.mark.statistical
def test_steady_counts_may_yet_be_erratic():
    forecaster = fit([2, 2, 3], likelihood="counts", n_samples=100)
    assert np.median(forecaster.posterior_["dispersion"]) > 0.05


@unsettled_chains
def test_small_whole_numbers_are_counts_even_if_they_have_moved():
    assert fit(np.repeat([7, 4, 1], 12), likelihood="auto", n_samples=4).likelihood_ == "counts"


@pytest.mark.statistical
def test_a_steep_rise_that_does_not_double_is_no_surge():
    y = noisy(np.full(120, 100.0), 0.01)
    y[60:] += np.minimum(12 * np.arange(1, 61), 48)
    assert fit(y, n_samples=32).posterior_["bound"].max() <= 6
