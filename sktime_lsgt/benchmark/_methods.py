"""Runs one method on one case, and times its fit and its quantiles."""

import time
from typing import Any, NamedTuple

import numpy as np

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt.benchmark._cases import Case, require
from sktime_lsgt.benchmark._metrics import LEVELS


class Forecast(NamedTuple):
    """A method's output, and its CPU time."""

    point: Floats
    quantiles: Floats | None
    seconds: float


class Peer(NamedTuple):
    """A statsforecast model, called directly so that no wrapper adds to its time.

    Attributes
    ----------
    model : str
        A class of `statsforecast.models`, such as "AutoETS" or "AutoTheta". It sees gaps filled in.
    season_length : optional
        By default, the case's period.
    """

    model: str
    season_length: Any = None


def forecast(method: Any, case: Case) -> Forecast:
    """Forecast a case with a `Peer` or an sktime forecaster."""
    return _by_peer(method, case) if isinstance(method, Peer) else _by_sktime(method, case)


def _regressors(case: Case) -> tuple[Any, Any]:
    if case.X is None:
        return None, None
    return case.X.reindex(case.train.index), case.X.reindex(case.test.index)


def _by_sktime(template: Any, case: Case) -> Forecast:
    forecaster, fh = template.clone(), np.arange(1, len(case.test) + 1)
    past, future = _regressors(case)
    start = time.process_time()
    forecaster.fit(case.train, X=past, fh=fh)
    if not forecaster.get_tag("capability:pred_int"):
        return Forecast(forecaster.predict(X=future).to_numpy(), None, time.process_time() - start)
    quantiles = forecaster.predict_quantiles(X=future, alpha=LEVELS).to_numpy()
    seconds = time.process_time() - start
    return Forecast(forecaster.predict(X=future).to_numpy(), quantiles, seconds)


def _by_peer(peer: Peer, case: Case) -> Forecast:
    kind = getattr(require("statsforecast.models"), peer.model)
    model = kind(season_length=peer.season_length or case.period)
    y = case.train.interpolate(limit_direction="both").to_numpy()
    past, future = (None if x is None else x.to_numpy() for x in _regressors(case))
    start = time.process_time()
    result = model.forecast(
        y, len(case.test), X=past, X_future=future, level=[20, 40, 60, 80, 90, 98]
    )
    seconds = time.process_time() - start
    names = (f"{'lo' if each < 0.5 else 'hi'}-{round(200 * abs(each - 0.5))}" for each in LEVELS)
    quantiles = np.column_stack([result["mean" if each == "hi-0" else each] for each in names])
    return Forecast(np.asarray(result["mean"]), quantiles, seconds)
