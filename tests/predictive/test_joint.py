"""Paths that are joint across a panel."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sktime_lsgt._predictive import coupling
from tests.support.expected import unsettled_chains
from tests.support.seeds import SIGNIFICANCE, exactly, generator, most_seeds
from tests.support.series import fit, panel

QUICK = {"n_samples": 32, "n_paths": 2048}
DAYS = pd.date_range("2023-01-01", periods=240)


def shocks(correlation, n_series, length, rng):
    matrix = np.full((n_series, n_series), correlation) + (1 - correlation) * np.eye(n_series)
    return rng.multivariate_normal(np.zeros(n_series), matrix, length)


def to_values(z, likelihood):
    """Counts, values with normal noise, or both in turn."""
    is_count = {"counts": True, "student-t": False, "auto": np.arange(z.shape[-1]) % 2 == 0}
    return np.where(is_count[likelihood], stats.poisson.ppf(stats.norm.cdf(z), 4), 100 + 2 * z)


def width(values):
    """The mean deviation, which neither whole numbers nor a few wild paths distort."""
    return np.mean(abs(values - np.median(values)))


def by_series(forecaster, fh):
    """Give steps × series × paths."""
    paths = forecaster.predict_samples(fh).to_numpy()
    return paths.reshape(len(fh), -1, forecaster.n_paths)


@pytest.mark.statistical
@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["student-t", "counts", "auto"])
@pytest.mark.parametrize(("correlation", "n_series"), [(0, 6), (0.5, 6), (-0.5, 2)])
def test_a_total_and_a_difference_have_the_right_spread(likelihood, correlation, n_series):
    rng, ratios = generator(), []
    # A pair with counts runs 8 % high, so it takes more panels to stay within 10 %.
    for _ in range(72 if n_series == 2 and likelihood != "student-t" else 48 // n_series):
        y = to_values(shocks(correlation, n_series, 240, rng), likelihood)
        first = by_series(fit(pd.DataFrame(y, DAYS), likelihood=likelihood, **QUICK), [1])[0]
        # Against the panel's own spread, which strays from the true one by 5 %.
        found, shown = ([x.sum(axis=0).std(), (x[0] - x[1]).std()] for x in (first, y.T))
        ratios.append(np.divide(found, shown))
    total, difference = np.mean(ratios, axis=0)
    assert total == pytest.approx(1, abs=0.1) and difference == pytest.approx(1, abs=0.15)


@most_seeds
def test_sums_over_time_and_series_of_random_walks(seed):
    days = pd.date_range(DAYS[0], periods=480)
    y = pd.DataFrame(1000 + shocks(0.5, 6, len(days), generator(seed)).cumsum(axis=0), days)
    fh = range(1, 9)
    paths = by_series(fit(y, **QUICK), fh)
    alone = fit(y[0], **QUICK).predict_samples(fh).to_numpy()
    with exactly():
        np.testing.assert_array_equal(np.sort(paths[:, 0]), np.sort(alone))
    assert width(paths[:, 0].sum(axis=0)) == pytest.approx(width(alone.sum(axis=0)), rel=0.05)
    assert width(np.diff(paths[:, 0], axis=0)) == pytest.approx(
        width(np.diff(alone, axis=0)), rel=0.1
    )
    deviation = np.sqrt(sum(h * h for h in fh) * (6 + 30 * 0.5))
    assert width(paths.sum(axis=(0, 1))) == pytest.approx(0.798 * deviation, rel=0.15)


@pytest.mark.statistical
@pytest.mark.parametrize("freq", ["D", "B", "h", "MS"])
def test_errors_are_matched_by_date(freq):
    rng = generator()
    times = pd.date_range("2003-03-01", periods=300, freq=freq, tz="Europe/Berlin")
    z = pd.DataFrame(100 + shocks(0.9, 3, 300, rng), times)
    parts = {
        "whole": z[0],
        "late": z[1][107:].mask(rng.uniform(size=193) < 0.05),
        "early": z[2][:-3],
    }
    forecaster = fit(pd.concat(parts).to_frame("y").drop(times[-20:], level=1), sp=1, **QUICK)
    for _ in range(2):
        ahead = pd.date_range(forecaster.cutoff[0], periods=2, freq=freq)[1:]
        assert np.corrcoef(forecaster.predict_samples(ahead)).min() > 0.65
        new = pd.concat({name: each[times[-20] :] for name, each in parts.items()}).to_frame("y")
        forecaster.update(new, update_params=False)


def test_partitions_and_horizons_give_the_paths_of_one_fit():
    y = panel(4)
    whole = fit(y, **QUICK)
    parts = [
        fit(y.loc[keys], **QUICK).predict_samples([3]) for keys in (["s3"], ["s2", "s0", "s1"])
    ]
    paths = whole.predict_samples([-1, 1, 3])
    pd.testing.assert_frame_equal(pd.concat(parts).sort_index(), paths.iloc[2::3])
    quantiles = np.quantile(paths, [0.1, 0.5], axis=1, method="inverted_cdf").T
    np.testing.assert_array_equal(quantiles, whole.predict_quantiles([-1, 1, 3], alpha=[0.1, 0.5]))
    assert pickle.loads(pickle.dumps(whole)).predict_samples([-1, 1, 3]).equals(paths)


@pytest.mark.statistical
def test_short_twins_share_their_doubt_about_the_trend():
    y = 100 + generator().normal(2, 3, 12).cumsum()
    paths = by_series(fit(pd.DataFrame({"a": y, "b": y + 1}), **QUICK), [12])[0]
    assert stats.spearmanr(*paths).statistic > 0.68


@pytest.mark.statistical
def test_a_distribution_samples_whole_futures():
    y = pd.DataFrame(100 + shocks(0.9, 2, 240, generator()), DAYS)
    stacked = y.T.stack().to_frame("y")
    draws = fit(stacked, **QUICK).predict_proba([1], marginal=False).sample(500)
    assert np.corrcoef(draws.to_numpy().reshape(500, 2).T)[0, 1] > 0.7


@pytest.mark.statistical
@unsettled_chains
def test_a_series_with_no_errors_to_show_stays_independent():
    y = pd.concat({"old": pd.Series(np.arange(40.0) % 7 + 50), "new": pd.Series([9.0], [39])})
    paths = fit(y.to_frame("y"), **QUICK).predict_samples([1])
    assert abs(paths.T.corr(method="spearman").iloc[0, 1]) < 0.1


@pytest.mark.statistical
def test_a_panel_of_format_3_keeps_its_paths_until_it_is_sampled_again():
    old = pickle.loads((Path(__file__).parents[1] / "stored" / "format-3.pickle").read_bytes())[
        "panel"
    ]
    series = old.forecasters_.iloc[0, 0]._lone_series()
    own = series.predictor(np.empty((32, 0))).paths(np.array([30, 31]), 32)
    with exactly():
        np.testing.assert_array_equal(
            old.predict_samples([1, 2]).loc["s0"], series.scaling.to_user(own)
        )
    twins = panel(2, 96)
    twins.loc["s1"] = 2 * twins.loc["s0"].to_numpy()
    old.n_samples, old.n_paths = 200, 1024
    assert stats.spearmanr(*old.update(twins).predict_samples([1]).to_numpy()).statistic > 0.7


@pytest.mark.statistical
def test_innovations_are_normal_with_the_correlation_of_the_scores():
    scores, dates = shocks(0.6, 2, 30, generator()).T, np.arange(30)
    a, b = (coupling.draw_innovations(each, dates, np.arange(50, 60), 2048, 7) for each in scores)
    np.testing.assert_allclose((a * b).mean(axis=1), np.corrcoef(scores)[0, 1], atol=0.02)
    assert stats.kstest(a.ravel(), "norm").pvalue > SIGNIFICANCE
    assert abs(np.corrcoef(a) - np.eye(10)).max() < 0.15
