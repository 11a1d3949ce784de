"""The report's checks, on models that are made wrong on purpose and on sound ones."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.processes import fit_dated, independent
from tests.support.seeds import generator
from tests.support.series import daily, drifting, fit, frame, hours, noisy, profile, stack, wave

pytestmark = [pytest.mark.statistical, unsettled_chains]


def notes(forecaster, *request):
    return forecaster.report(*request)["notes"].item()


@pytest.mark.parametrize(
    ("y", "sp", "period"),
    [
        (100 + 150 * (np.arange(400) % 14 == 4), 7, "14"),
        (100 + 30 * wave(120, 12), 1, "12"),
        (100 + 8 * (np.arange(200) % 11), 7, "11"),
    ],
    ids=["fortnight", "year", "sawtooth"],
)
def test_errors_that_repeat(y, sp, period):
    assert f"errors repeat every {period} steps" in notes(fit_dated(noisy(y), sp=sp))


@pytest.mark.parametrize(("slope", "side"), [(3, "above"), (-3, "below")])
def test_errors_that_lean(slope, side):
    y = daily(noisy(100 + slope * np.maximum(np.arange(215) - 200, 0), 0.03))
    forecaster = fit(y[:200], n_samples=32).update(y[200:], update_params=False)
    assert f"lain {side} their forecasts" in notes(forecaster)


def test_errors_that_leave_their_intervals():
    y = daily(100 + np.where(np.arange(230) < 200, 1, 10) * generator().normal(size=230))
    forecaster = fit(y[:200], preset="paper", sp=1).update(y[200:], update_params=False)
    assert "left their intervals" in notes(forecaster)
    assert forecaster.report()["coverage"].item() < 0.7


def test_a_forecast_far_beyond_the_data_warns():
    forecaster = fit_dated(noisy(np.exp(np.arange(40) / 10), 0.01), "MS")
    assert "beyond" not in notes(forecaster, 3) and "far beyond the data" in notes(forecaster, 36)
    for method in "predict", "predict_interval", "predict_samples", "predict_totals":
        with pytest.warns(UserWarning, match="far beyond the data's range"):
            getattr(forecaster, method)(36)


def test_a_mean_that_departs_from_a_steady_series():
    X = frame(rise=np.arange(228) >= 200)
    own = {"priors": {"coefficient[rise]": (0.5, 0.01)}, "n_samples": 32}
    forecaster = fit(pd.Series(generator().normal(100, 20, 200), X.index[:200]), X, **own)
    assert "but the series has stayed about" in notes(forecaster, 28, X)
    assert "has stayed" not in notes(forecaster, 28, 0 * X)


def test_at_most_one_sound_series_in_twenty_gets_a_note():
    def kinds(seed):
        noise, rng = drifting(200, 0, seed), generator(seed, 9)
        yield 100 + 5 * noise
        yield 500 + 3 * noise.cumsum()
        yield 100 + 8 * drifting(200, 0.8, seed + 100)
        yield noisy((100 + np.arange(200)) * (1 + 0.3 * wave(200, 7)), seed=seed)
        yield independent("claims", 200, seed)
        yield 1.0 * rng.poisson(2, 200)

    y = stack([daily(each) for seed in range(20) for each in kinds(seed)])
    report = fit(y, n_samples=32, likelihood="auto").report(28)
    assert np.mean(report["notes"].str.contains(":")) <= 0.05
    assert report["coverage"].mean() == pytest.approx(0.92, abs=0.04)
    assert report["last_quantile"].std() == pytest.approx(0.28, abs=0.05)


@pytest.mark.parametrize("kind", ["days", "counts", "hours"])
def test_the_last_quantile_is_an_anomaly_score(kind):
    y = noisy(profile(hours(14)) if kind == "hours" else daily(np.full(60, 30.0))).round()
    changed = [y.where(y.index < y.index[-1], round(k * y.iloc[-1])) for k in (0.2, 1, 4)]
    likelihood = "counts" if kind == "counts" else "student-t"
    forecaster = fit(stack([y[:-1]] * 3), n_samples=32, likelihood=likelihood)
    forecaster.update(stack(changed), update_params=False)
    low, usual, high = forecaster.report()["last_quantile"]
    assert low < 0.01 < usual < 0.99 < high


def test_a_correction_is_no_silence():
    y = daily(noisy(np.full(40, 50.0)))
    forecaster = fit(stack([y, y]), n_samples=8).update(stack([y[30:31] + 1]), update_params=False)
    report = forecaster.report()
    assert "moved its cutoff back" in report["notes"][0] and "no data" not in report["notes"][0]
    assert (report["last_date"] == y.index[-1]).all()
