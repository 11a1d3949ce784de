"""The parts of sktime's life cycle that the forecaster has to mend: checks, updates and panels."""

import contextlib
import copy
import functools
from collections.abc import Iterator
from numbers import Integral
from typing import Any, Self

import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_lsgt import _panel
from sktime_lsgt._inputs.timeline import check_stamps
from sktime_lsgt._inputs.values import check_numeric
from sktime_lsgt._limits import check_horizon
from sktime_lsgt._settings import draw_seed

# Results whose columns do not name the variable that they belong to.
_UNLABELLED = ("predict_samples", "predict_components", "summary")


@functools.lru_cache(maxsize=64)
def _product(*levels: tuple[Any, ...]) -> pd.MultiIndex:
    """Build the columns of a forecast, which takes pandas as long as the paths take."""
    return pd.MultiIndex.from_product(levels)


class Adapter(BaseForecaster):
    """A base for univariate forecasters that have `random_state` and `verbose`."""

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Add new or revised data. If that fails, the forecaster stays as it was.

        Parameters
        ----------
        y : time series in an sktime format
            The cutoff moves to its end. A panel may hold any of the fitted series.
        X : time series in an sktime format, optional
            The regressors at the new times, if the model has any.
        update_params : bool, default=True
            True samples the posterior again. False keeps the draws and moves their states through
            the data, unless the data holds a first zero or negative value or starts earlier.

        Returns
        -------
        self
        """
        with self._all_or_nothing():
            return super().update(y, X, update_params)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call `update` and then `predict`. If either fails, the forecaster stays as it was."""
        with self._all_or_nothing():
            return self.update(y, X, update_params).predict(fh, X)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))  # Not by way of pickling, which rewrites time zones.
        twin.__dict__ = self.__dict__ | {"_converter_store_y": dict(self._converter_store_y)}
        return twin

    @contextlib.contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        before = copy.copy(self)
        try:
            yield
        except BaseException:
            self.__dict__ = before.__dict__
            raise

    def _check_X_y(self, X: Any = None, y: Any = None, **kwargs: Any) -> Any:
        for name, data in {"y": y, "X": X}.items():
            check_numeric(data, name)
            if isinstance(data, pd.Series | pd.DataFrame) and data.index.nlevels == 1:
                check_stamps(data.index, name)  # sktime's own message buries the cause.
        checked = super()._check_X_y(X=X, y=y, **kwargs)
        if y is not None and self.is_fitted and (checked[-1] is not None) != self._is_vectorized:
            fitted_to = "several series" if self._is_vectorized else "one series"
            raise ValueError(f"y must have the layout of the fit, which was to {fitted_to}.")
        return checked

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        if isinstance(fh, Integral | range):  # sktime would expand it first.
            check_horizon(len(fh) if isinstance(fh, range) else int(fh))
        labels = fh.to_pandas() if isinstance(fh, ForecastingHorizon) else fh
        if isinstance(labels, pd.DatetimeIndex):
            # sktime refuses another name for the same steps, such as 3MS for QS.
            fh = pd.DatetimeIndex(labels, freq=None)
        return super()._check_fh(fh, pred_int)

    def _set_cutoff_from_y(self, y: Any) -> None:
        if not isinstance(y, pd.Series):  # A lone series gets its cutoff from its fit.
            super()._set_cutoff_from_y(y)

    def _get_columns(self, method: str = "predict", **kwargs: Any) -> Any:
        if not kwargs:
            return super()._get_columns(method)
        (values,) = kwargs.values()
        sides = [("lower", "upper")] if method == "predict_interval" else []
        return _product(tuple(self._get_varnames()), tuple(values), *sides).copy()

    def _vectorize(self, methodname: str, **kwargs: Any) -> Any:
        """Fit, update or predict each series. sktime passes data as (frame, schema)."""
        y, schema = kwargs.pop("y", (None, None))
        X, _ = kwargs.pop("X", (None, None))
        if methodname == "fit":
            self._y_schema = schema
            forecasters = self._new_forecasters()
        else:
            forecasters = self._forecasters()
        tasks = list(_panel.make_tasks(forecasters, y, X, fitting=methodname == "fit"))
        results = _panel.run(self, methodname, tasks, kwargs)
        if methodname not in ("fit", "update"):
            label_columns = methodname in _UNLABELLED or kwargs.get("cov", False)
            return _panel.join(self._y_schema, results, label_columns)
        self.forecasters_ = _panel.to_table(self._y_schema, [*(forecasters | results).values()])
        if methodname == "fit" or kwargs["update_params"]:
            self._review(results)
        return self

    def _new_forecasters(self) -> dict[_panel.Cell, Any]:
        seed = draw_seed(self.random_state)
        # The panel warns once for all its series.
        template = self.clone().set_config(warnings="off")
        forecasters = {cell: copy.copy(template) for cell in _panel.cells(self._y_schema)}
        for cell, forecaster in forecasters.items():
            forecaster.random_state = _panel.cell_seed(seed, cell)
        return forecasters

    def _forecasters(self) -> dict[_panel.Cell, Any]:
        """Give the forecaster of each series, which for a lone series is this one."""
        if not self._is_vectorized:
            return {_panel.Cell(None, None): self}
        listed = self.forecasters_.to_numpy().ravel()
        return dict(zip(_panel.cells(self._y_schema), listed, strict=True))

    def _review(self, forecasters: dict[_panel.Cell, Any]) -> None:
        """Warn of whatever is amiss with the forecasters that were just fitted."""
        raise NotImplementedError
