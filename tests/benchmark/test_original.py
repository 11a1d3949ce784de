"""The harness's original LGT and SGT. It needs the `nuts` extra."""

import numpy as np
import pytest

from sktime_lsgt.benchmark import load_cases
from sktime_lsgt.benchmark._original import compare_on
from tests.support.seeds import generator

numpyro = pytest.importorskip("numpyro")
pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "own",
    [{"beta": 0.2, "lambda": 0.6, "b1": 3.0}, {"zeta": 0.3, "seasons": np.array([0.2, -0.3])}],
)
def test_the_filter_follows_the_papers_equations(own):
    from sktime_lsgt.benchmark._nuts import filter_series

    numpyro.enable_x64()
    y = np.append(generator().uniform(50, 90, 11), 100)
    p = {"alpha": 0.4, "gamma": 2.0, "rho": 0.5, "sigma": 3.0, "tau": 0.5, "xi": 1.0} | own
    s = list(np.exp([0.2, -0.3, 0.1]) / np.exp([0.2, -0.3, 0.1]).mean()) if "zeta" in p else [1.0]
    level, trend, means = y[0] / s[0], p.get("b1", 0), []
    s.append(s[0])
    for t in range(1, 12):
        means.append((level + 0.2 * level**0.5 + p.get("lambda", 0) * trend) * s[t])
        old, level = level, 0.4 * y[t] / s[t] + 0.6 * level
        trend = 0.2 * (level - old) + 0.8 * trend
        s.append(0.3 * y[t] / level + 0.7 * s[t] if "zeta" in p else 1.0)
    np.testing.assert_allclose(filter_series(y, p)[1], [means, 0.3 * np.sqrt(means) + 1])


def test_nuts_converges_on_a_short_series_and_forecasts_about_as_the_paper_does():
    nuts, paper, _ = compare_on(load_cases("m3", 1)[0], seed=int(generator().integers(2**31)))
    assert nuts["r_hat"] < 1.05
    assert nuts["compile_seconds"] > 0
    assert nuts["sMAPE"] == pytest.approx(paper["sMAPE"], abs=5)
