"""A planner's week: the report, items that come and go, and rows that are wrong."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter
from sktime.transformations.series.exponent import ExponentTransformer

from sktime_lsgt.plotting import plot_components, plot_effects, plot_forecast, plot_trace
from tests.support.seeds import exactly, generator, most_seeds
from tests.support.series import daily, drifting, fit, learner, noisy

WEEKS = pd.date_range("2024-01-07", periods=64, freq="W", name="week")
QUICK = {"n_samples": 32, "n_paths": 256}


def item(seed, weeks=WEEKS[:60]):
    return noisy(pd.Series(100.0, weeks), seed=seed)


def table(**items):
    return pd.concat(items, names=["item"]).to_frame("sales")


def prices(*names):
    return table(**{x: pd.Series(drifting(64, 0.0), WEEKS) for x in names}).set_axis(
        ["price"], axis=1
    )


@pytest.mark.statistical
def test_the_report_says_why_to_look():
    y = table(
        fine=item(0).drop(WEEKS[[5, 6]]),
        ended=item(1).mask(WEEKS[:60] > WEEKS[56], 0),
        typo=item(2).mask(WEEKS[:60] == WEEKS[59], 1000),
        new=item(3)[-2:],
        stopped=item(4)[:-7],
        slow=pd.Series(np.resize([1.0, 0, 0, 0, 0], 60), WEEKS[:60]),
    )
    forecaster = fit(y, likelihood="auto")
    report = forecaster.report()
    assert report.notes.to_dict() == {
        "fine": "",
        "ended": "ends in three zeros",
        "typo": "last value held back",
        "new": "only two values",
        "stopped": "no data for seven weeks",
        "slow": "",
    }
    fine = report.loc["fine"]
    assert (fine.last_date, fine.length, fine.gaps, fine.periods) == (WEEKS[59], 60, 2, (52,))
    assert fine.chains_agree and 2 < fine.error < 8 and abs(fine.bias) < 4
    assert report.bias["typo"] == pytest.approx(-75, abs=5)
    assert report.likelihood["slow"] == "counts"
    assert forecaster.outliers_.loc[("typo", WEEKS[59]), "observed"] == 1000
    assert report.outliers["typo"] == len(forecaster.outliers_.loc["typo"])
    with exactly():
        pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(forecaster)).report(), report)


def test_a_lone_series_and_a_wide_frame_have_reports():
    assert list(fit(item(0).rename("a"), **QUICK).report().index) == ["a"]
    wide = fit(
        pd.DataFrame({"a": item(0), "b": item(1).mask(WEEKS[:60] == WEEKS[9], 900)}), **QUICK
    )
    assert list(wide.report().index) == ["a", "b"]
    assert ("b", WEEKS[9]) in wide.outliers_.index


def test_a_warning_points_to_the_report_which_names_every_series():
    X = prices("a", "b", "c")
    forecaster = fit(table(a=item(0), b=item(1), c=item(2)), X, **QUICK)
    X.loc[[("a", WEEKS[60]), ("c", WEEKS[60])]] = 99
    with pytest.warns(UserWarning, match=r"2 of 3 series need a look: see report\(fh, X\)"):
        forecaster.predict([1], X)
    for report in forecaster.report([1], X), forecaster.report(X=X):
        assert list(report.notes.str.contains("X beyond its range")) == [True, False, True]


def test_a_selection_has_the_same_forecasts_and_goes_on_alone():
    whole = fit(table(a=item(0), b=item(1), c=item(2)), **QUICK)
    for wanted in ["c", "a"], pd.Series([True, False, True], ["a", "b", "c"]):
        part = whole.select(wanted)
        assert part.predict_samples([1, 2]).equals(whole.predict_samples([1, 2]).loc[["a", "c"]])
    assert whole.select("b").predict([1]).equals(whole.predict([1]).loc[["b"]])
    part.update(table(a=item(3, WEEKS[60:61]), c=item(4, WEEKS[60:61])))
    assert (part.cutoff[0], whole.cutoff[0]) == (WEEKS[60], WEEKS[59])
    assert list(part.forecasters_.index) == ["a", "c"]
    with pytest.raises(ValueError, match="no series z"):
        whole.select(["a", "z"])


def test_columns_and_branches_can_be_selected():
    wide = fit(pd.DataFrame({name: item(k) for k, name in enumerate("abc")}), **QUICK)
    for wanted in ["a", "c"], ["b"]:
        assert wide.select(wanted).predict([1]).equals(wide.predict([1])[wanted])
    tree = fit(pd.concat({x: table(a=item(0), b=item(1)) for x in ("north", "south")}), **QUICK)
    assert tree.select("south").predict([1]).equals(tree.predict([1]).loc[["south"]])
    assert len(tree.select([("north", "b")]).predict([1])) == 1


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("pool", [False, True])
def test_a_series_that_fails_costs_the_others_nothing(bad, pool):
    good = {name: item(k) for k, name in enumerate("bcde")}
    y = table(a=item(9) * bad, **good)
    with pytest.raises(ValueError, match="In series 'a'"):
        fit(y, pool=pool, **QUICK)
    with pytest.warns(UserWarning, match=r"1 of 5 series have failed.*report\(\)"):
        forecaster = pickle.loads(pickle.dumps(fit(y, on_error="warn", pool=pool, **QUICK)))
    for method in "predict", "predict_interval", "predict_samples", "predict_contributions":
        found = getattr(forecaster, method)([1, 2])
        assert found.loc["a"].isna().all(axis=None) and found.loc["a"].index.equals(WEEKS[60:62])
        assert found.drop("a").notna().all(axis=None)
    alone = fit(table(**good), pool=pool, **QUICK)
    assert forecaster.predict([1]).drop("a").equals(alone.predict([1]))
    assert forecaster.report().notes["a"].startswith("not fitted: y ")
    assert forecaster.get_fitted_params()["forecasters"].iloc[0, 0] is None
    assert forecaster.update(table(a=item(9))).predict([1]).notna().all(axis=None)


@pytest.mark.statistical
def test_a_series_whose_update_fails_loses_nothing():
    forecaster = fit(table(a=item(0), b=item(1)), on_error="warn", **QUICK)
    week = table(a=item(2, WEEKS[60:61]), b=item(3, WEEKS[60:61]))
    with pytest.warns(UserWarning, match="In series 'b': y is infinite"):
        forecaster.update(week.mul([1, np.inf], axis=0), update_params=False)
    assert list(forecaster.predict([1]).sales.isna()) == [False, True]
    assert forecaster.report().notes["b"].startswith("not updated")
    report = forecaster.update(week, update_params=False).report()
    assert list(report.length) == [61, 61] and not report.notes.any()


def test_a_series_without_its_future_x_gets_nan():
    forecaster = fit(table(a=item(0), b=item(1)), prices("a", "b"), on_error="warn", **QUICK)
    with pytest.warns(UserWarning, match="1 of 2 series get NaN"):
        assert list(forecaster.predict([1], prices("b")).sales.isna()) == [True, False]


def test_items_that_stopped_and_items_never_fitted_warn(recwarn):
    forecaster = fit(table(a=item(0), b=item(1)[:-7]), prices("a", "b"), **QUICK)
    with pytest.warns(UserWarning, match="different dates.*1 of 2 end before.*such as b") as caught:
        forecaster.predict([1, 2], prices("a", "b"))
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="X holds 1 series that the model lacks, such as z"):
        forecaster.predict(WEEKS[60:62], prices("a", "b", "z"))


def slow_item(seed, *last):
    return daily(np.append(generator(seed).poisson(2, 80 - len(last)), last))


def order(forecaster):
    return forecaster.predict_samples([1, 2, 3, 4]).sum().quantile(0.95)


@pytest.mark.parametrize("how", ["fit", "refit", "follow"])
@most_seeds
def test_a_slow_item_discounts_a_lone_wild_value(seed, how):
    y = slow_item(seed, 100)
    forecaster = fit(y if how == "fit" else y[:-1], likelihood="counts", **QUICK)
    if how != "fit":
        forecaster.update(y[-1:], update_params=how == "refit")
    assert order(forecaster) < 20
    assert list(forecaster.outliers_.observed) == [100]
    assert (
        order(
            forecaster.update(
                daily([90], y.index[-1] + y.index.freq), update_params=how != "follow"
            )
        )
        > 50
    )
    assert forecaster.outliers_.empty


@pytest.mark.statistical
def test_a_burst_that_is_usual_or_explained_is_believed():
    usual = slow_item(0, 100).mask(np.arange(80) % 17 == 3, 70)
    assert fit(usual, likelihood="counts", **QUICK).outliers_.empty
    y = slow_item(0, 100, 2, 1)
    assert fit(y, (y == 100).to_frame("deal"), likelihood="counts", **QUICK).outliers_.empty
    assert fit(y, likelihood="counts", robust=False, **QUICK).outliers_.empty


@pytest.mark.statistical
@pytest.mark.parametrize("update_params", [True, False])
def test_a_return_leaves_counts_counts(update_params):
    y = slow_item(0, -1, 2, -2)
    forecaster = fit(y[:-1], likelihood="auto", **QUICK).update(y[-1:], update_params=update_params)
    assert forecaster.likelihood_ == "counts"
    assert list(forecaster.outliers_.observed) == [-1, -2]
    assert fit(y - 2, likelihood="auto", **QUICK).likelihood_ == "student-t"


def test_plots_show_a_recent_window():
    forecaster = fit(daily(noisy(np.full(900, 100.0))), **QUICK)
    for history, length in (400, 400), (50, 50), (None, 900):
        options = {} if history == 400 else {"history": history}
        assert len(plot_forecast(forecaster, [1], **options).lines[0].get_xdata()) == length
        assert len(plot_components(forecaster, **options)[0].lines[0].get_xdata()) == length
    with pytest.raises(ValueError, match="history must be"):
        plot_forecast(forecaster, [1], history=0)
    plt.close("all")


def test_plots_take_a_search_and_advise_on_a_pipeline():
    search = ForecastingGridSearchCV(learner(**QUICK), SingleWindowSplitter([1]), {"sp": [4]}).fit(
        item(0)
    )
    assert plot_forecast(search, [1]).lines[1].get_ydata()[0] == search.predict([1]).item()
    assert len(plot_components(search)) and len(plot_effects(search)) and len(plot_trace(search))
    pipeline = TransformedTargetForecaster([ExponentTransformer(), learner(**QUICK)]).fit(item(0))
    with pytest.raises(TypeError, match="pass its forecaster_"):
        plot_forecast(pipeline, [1])
    plt.close("all")


def test_a_member_takes_its_panels_x():
    X = prices("a", "b")
    whole = fit(table(a=item(0), b=item(1)), X, **QUICK)
    median = plot_forecast(whole.forecasters_.loc["b"].item(), [1, 2], X).lines[1].get_ydata()
    np.testing.assert_array_equal(median, whole.predict([1, 2], X).sales["b"])
    plt.close("all")


@pytest.mark.filterwarnings("error")
def test_a_new_item_with_one_value_and_x_is_fitted_quietly():
    forecaster = fit(table(a=item(0)), prices("a"), **QUICK)
    forecaster.update(
        table(a=item(1, WEEKS[60:61]), b=item(2, WEEKS[60:61])), prices("a", "b"), False
    )
    assert forecaster.report().notes["b"] == "only one value"
