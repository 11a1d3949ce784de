"""sktime's life cycle around a `Panel`. This file alone uses sktime's private names.

The panel is the one source of truth. sktime keeps only the last horizon, the layout in which to
return forecasts, and the data itself if `remember_data` is on.
"""

import contextlib
import copy
import itertools
from collections.abc import Iterator
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_lsgt._inputs.checks import check_stamps
from sktime_lsgt._limits import check_horizon
from sktime_lsgt._panel.jobs import Runner
from sktime_lsgt._panel.panel import Panel
from sktime_lsgt._panel.series import Fitted
from sktime_lsgt._sktime import cloning, layouts, pickling
from sktime_lsgt._storage import migrations

# tests/sktime checks that sktime still has each of these, and that no other is used.
PRIVATE_NAMES = (
    "_check_X_y",
    "_check_fh",
    "_set_cutoff_from_y",
    "_y_metadata",
    "_is_vectorized",
    "_reset_at",
    "_update_y_X",
    "_y",
)


class PanelForecaster(BaseForecaster):
    """A base for a forecaster whose hooks get whole panels, and `_keep` what they fit."""

    # The fitted state

    def _keep(self, panel: Panel) -> None:
        self._kept = panel

    def _panel(self) -> Panel:
        self.check_is_fitted()
        return self._kept

    def _lone_series(self) -> Fitted:
        if hasattr(self, "forecasters_"):
            raise AttributeError("Each series of a panel has its own: look in forecasters_.")
        return self._panel().first

    def _list_forecasters(self) -> None:
        """Make sktime's table of a forecaster for each series. They share the panel's arrays."""
        rows, columns = self._kept.rows, self._kept.columns
        if self._kept.is_lone:
            return
        template, table = self._template(), np.full(len(self._kept.keys), None)
        for k, key in enumerate(self._kept.keys):
            if key not in self._kept.errors:
                table[k] = self._member(template, self._kept.alone(key, k))
                table[k]._row = key.row
        labels = [
            ["forecasters"] if rows is None else rows,
            columns if len(columns) > 1 else ["forecasters"],
        ]
        self.forecasters_ = pd.DataFrame(table.reshape(-1, len(columns)), *labels)

    def _template(self) -> Self:
        """Copy the forecaster without its table, or its data if that is remembered."""
        template = copy.copy(self)
        data = {
            k
            for k, x in vars(self).items()
            if isinstance(x, pd.DataFrame | pd.Series) and k[0] == "_"
        }
        template.__dict__ = {k: x for k, x in vars(template).items() if k not in data}
        template.__dict__.pop("forecasters_", None)
        if not self._kept.is_lone:
            template._y_metadata = self._y_metadata | {"mtype": "pd.DataFrame"}
        return template

    def _member(self, template: Self, lone: Panel) -> Self:
        """Make a forecaster of one series."""
        member = copy.copy(template)
        member._kept, member.random_state = lone, lone.first.root_seed
        return member

    def _of(self, panel: Panel) -> Self:
        """Make a forecaster of a part of the panel."""
        part = self._template()
        part._kept, part._y_metadata = panel, self._y_metadata
        for name in {"_y", "_X"} & {*vars(self)}:  # If the data is remembered.
            setattr(part, name, layouts.of_panel(vars(self)[name], panel, name == "_y"))
        part._list_forecasters()
        return part

    def _runner(self) -> Runner:
        config = self.get_config()
        backend, params = config["backend:parallel"], config["backend:parallel:params"]
        return Runner(backend, params, self.verbose, self.on_error == "warn")

    @property
    def cutoff(self) -> pd.Index | None:
        """The time that forecasts start from, as an index of one label. A panel's is its latest."""
        return self._panel().cutoff() if self.is_fitted else None

    def _set_cutoff_from_y(self, y: Any) -> None:
        """Leave the cutoff to the panel. sktime's own has no frequency, or fails on a rare one."""

    def _update_y_X(self, y: Any, X: Any = None, **kwargs: Any) -> None:
        """Give y the layout of any data that is remembered, which sktime joins it to."""
        if self.is_fitted and y is not None and vars(self).get("_y") is not None:
            y = layouts.like(y, self._y)
        super()._update_y_X(y, X, **kwargs)

    def __rmul__(self, other: Any) -> Any:
        from sktime_lsgt._sktime.pipeline import PathPipeline  # Its base is slow to import.

        found = super().__rmul__(other)
        return found if found is NotImplemented else PathPipeline(found.steps)

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Get the fitted attributes, without their last underscore.

        Parameters
        ----------
        deep : bool, default=True
            As in sktime.

        Returns
        -------
        dict
            For several series: any learnt priors, their table, each forecaster in it, and that
            one's attributes.
        """
        if not hasattr(self, "forecasters_"):
            return super().get_fitted_params(deep)
        table = self.forecasters_
        found = {"forecasters": table}
        shared = "priors", "pretrained_priors"
        found |= {name: getattr(self, f"{name}_") for name in shared if hasattr(self, f"{name}_")}
        pairs = itertools.product(table.index, table.columns)
        for labels, each in zip(pairs, table.to_numpy().ravel(), strict=True):
            shown = ",".join(f"'{x}'" if isinstance(x, str) else str(x) for x in labels)
            key = f"forecasters.loc[{shown}]"
            found[key] = each
            own = {} if each is None else each.get_fitted_params(deep)
            found |= {f"{key}__{name}": x for name, x in own.items()}
        return found

    # Copying

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, cloning.Sealed):
                setattr(self, name, value.contents)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Get the parameters, as in sktime.

        With ``deep=False``, which is what cloning asks for, a subclass of dict, list or tuple
        comes in a wrapper that the constructor takes off. A clone would else lose its class.
        """
        params = super().get_params(deep)
        return params if deep else {name: cloning.protect(each) for name, each in params.items()}

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))  # Not by way of pickling, which rewrites time zones.
        # sktime changes some of its dicts in place.
        twin.__dict__ = {k: dict(x) if type(x) is dict else x for k, x in self.__dict__.items()}
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return pickling.to_state(migrations.save(self.__dict__))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(migrations.load(pickling.from_state(state)))
        if self.is_fitted:
            self._is_vectorized = False  # The panel is ours to split, whatever the state says.
            self._list_forecasters()

    # Calls that change the fit

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        super().fit(y, X, fh)
        self._list_forecasters()
        return self

    fit.__doc__ = BaseForecaster.fit.__doc__

    def pretrain(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Learn priors from a panel, for every later `fit` to start from.

        A second call adds to the first. Any fit is discarded, unless the call fails.

        Parameters
        ----------
        y : panel or hierarchy in an sktime format
            Series of one frequency.
        X : time series in an sktime format, optional
            Their regressors, whose effects are learnt by name.
        fh : optional
            Ignored.

        Returns
        -------
        self
        """
        with self._all_or_nothing():
            if self.is_fitted:  # The next fit would not reset it.
                self._reset_at("pretrained")
            super().pretrain(layouts.to_plain(y), layouts.to_regressors(X), fh)
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Add new or revised data. If that fails, the forecaster stays as it was.

        Parameters
        ----------
        y : time series in an sktime format
            The cutoff moves to its end. It may hold any of the fitted series and columns, and
            new ones, which are fitted.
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
            if isinstance(y, pd.Series) and hasattr(self, "forecasters_"):
                y = y.to_frame(y.name)  # Or sktime would return every forecast as a Series.
            super().update(y, X, update_params)
            self._list_forecasters()
        return self

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call `update` and then `predict`. If either fails, the forecaster stays as it was.

        An array X holds the steps of y, and then those that follow.
        """
        with self._all_or_nothing():
            return self.update(y, X, update_params).predict(fh, layouts.beyond(y, X))

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Call `fit` and then `predict`.

        Without `X_pred`, X serves both. An array holds the steps of y, and then those that follow.
        """
        return self.fit(y, X, fh).predict(X=layouts.beyond(y, X) if X_pred is None else X_pred)

    @contextlib.contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        before = copy.copy(self)
        try:
            yield
        except BaseException:
            self.__dict__ = before.__dict__
            raise

    # Arguments in, and results out

    def _check_X_y(
        self, X: Any = None, y: Any = None, continues: bool = True, **kwargs: Any
    ) -> Any:
        """Put our checks before sktime's, whose messages bury the cause, and label arrays."""
        if X is None and y is None:
            return super()._check_X_y(**kwargs)
        panel = self._panel() if self.is_fitted else None
        y, X = (
            layouts.to_plain(y),
            layouts.own_rows(layouts.to_regressors(X), vars(self).get("_row")),
        )
        X = X if panel is None else layouts.used_regressors(panel, X)
        layouts.check_input(y, "y", panel)
        layouts.check_input(X, "X", panel)
        x_frame, y_frame, *rest = super()._check_X_y(X=X, y=y, **kwargs)
        for name, given, frame in ("y", y, y_frame), ("X", X, x_frame):
            if frame is not given and frame is not None:  # Some layouts show their times only now.
                check_stamps(frame.index, name)
        if isinstance(y, np.ndarray) and panel is not None:
            y_frame = layouts.label_update(panel, y_frame, continues)
        if isinstance(X, np.ndarray):
            x_frame = layouts.label_regressors(panel, x_frame, y_frame)
        return x_frame, y_frame, *rest

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        if isinstance(fh, Integral | range):  # sktime would expand it first.
            check_horizon(len(fh) if isinstance(fh, range) else int(fh))
        return super()._check_fh(
            layouts.to_plain_index(fh) if isinstance(fh, pd.Index) else fh, pred_int
        )

    def _read_request(self, fh: Any, X: Any) -> tuple[ForecastingHorizon, pd.DataFrame | None]:
        """Check the arguments of a predict method that sktime does not have."""
        self.check_is_fitted()
        return self._check_fh(fh), self._check_X_y(X=X)[0]

    def _read_data(self, y: Any, X: Any) -> tuple[Any, pd.DataFrame | None, str]:
        """Check data without taking it in. Also gives the layout in which to answer."""
        self.check_is_fitted()
        scratch = copy.copy(self)
        X, y, *_ = scratch._check_X_y(X=X, y=y, continues=False)
        return y, X, scratch._y_metadata["mtype"]
