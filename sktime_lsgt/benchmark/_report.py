"""Tables from per-series results."""

import pandas as pd
from scipy import stats

from sktime_lsgt.benchmark._metrics import COLUMNS, LOSS_COLUMNS


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Average results by category and method.

    Parameters
    ----------
    results : pandas.DataFrame
        From `run_benchmark`.

    Returns
    -------
    pandas.DataFrame
        The number of series, the number that failed, and the mean scores of the rest. `SQL` is
        twice the pinball loss over the deciles, scaled as MASE is. `WQL` is that loss over the
        sum of all the category's values.
    """
    # Results that an earlier release wrote have no losses.
    results = results.assign(**{name: float("nan") for name in LOSS_COLUMNS if name not in results})
    groups = results.groupby(["category", "method"], sort=False)
    counts = pd.DataFrame({"series": groups.size(), "failed": groups["error"].count()})
    weighted = groups["loss"].sum(min_count=1) / groups["total"].sum(min_count=1)
    return counts.join(groups[[*COLUMNS, "SQL"]].mean()).assign(WQL=weighted)


def compare(results: pd.DataFrame, method: str) -> pd.DataFrame:
    """Test one method against each of the others, by Wilcoxon's signed ranks.

    Parameters
    ----------
    results : pandas.DataFrame
        From `run_benchmark`.
    method : str
        The method to compare.

    Returns
    -------
    pandas.DataFrame
        For each other method and metric, the share of series that `method` wins and the two-sided
        p-value, over the series that both methods scored.
    """
    rows = []
    scores = results.pivot(index=["category", "series"], columns="method")
    for other in results["method"].unique():
        for metric in ("sMAPE", "MASE", "MSIS90", "MSIS98"):
            gaps = (scores[metric][method] - scores[metric][other]).dropna()
            if gaps.any():
                rows.append((other, metric, (gaps < 0).mean(), stats.wilcoxon(gaps).pvalue))
    table = pd.DataFrame(rows, columns=["against", "metric", "wins", "p_value"])
    return table.set_index(["against", "metric"])


def show(title: str, table: pd.DataFrame | pd.Series) -> None:
    """Print a table under its title."""
    print(f"\n{title}\n{table.to_string(float_format=_figure, na_rep='')}", flush=True)


def show_results(title: str, results: pd.DataFrame, published: pd.DataFrame | None = None) -> None:
    """Print the summary beside any published figures, the total times, and every failure."""
    table = summarise(results)
    order = {category: i for i, category in enumerate(results["category"].unique())}
    table = pd.concat([table, published]).sort_index(
        level="category", key=lambda each: each.map(order), kind="stable", sort_remaining=False
    )
    show(title, table.dropna(axis=1, how="all"))
    seconds = results.groupby("method", sort=False)[["seconds"]].sum()
    if "AutoETS" in seconds.index:
        seconds["× AutoETS"] = seconds["seconds"] / seconds.loc["AutoETS", "seconds"]
    show("CPU time in all", seconds)
    if (failed := results["error"].notna()).any():
        show("Failures", results.loc[failed, ["series", "method", "error"]])


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
