"""What `transformer * LSGTForecaster()` builds: sktime's pipeline, which transforms whole paths.

sktime's own wraps the distribution in one of skpro's, whose density is wrong and whose scores are
slow. Saved pipelines name this class, so it must stay here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from sktime.forecasting.compose import TransformedTargetForecaster

from sktime_lsgt._numerics.records import Floats

_N_NODES, _TOLERANCE = 24, 1e-8


class PathPipeline(TransformedTargetForecaster):
    """A `TransformedTargetForecaster` whose distribution is that of its transformed paths."""

    def __rmul__(self, other: Any) -> Any:
        found = super().__rmul__(other)
        return found if found is NotImplemented else PathPipeline(found.steps)

    def predict_samples(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the sample paths in the units of y, laid out as the forecaster's own are."""
        return self.predict_proba(fh, X, marginal=False).to_paths()

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        if self.transformers_post_ or not hasattr(self.forecaster_, "predict_samples"):
            return super()._predict_proba(fh, X, marginal)
        inner = self.forecaster_.predict_proba(fh, X, marginal)
        like = self.forecaster_.predict(fh, X)  # It has the layout that the transformers know.

        def undo(path: Floats) -> Floats:
            laid_out = like.astype(float)
            laid_out[:] = path.reshape(like.shape)
            found = self._get_inverse_transform(self.transformers_pre_, laid_out, X)
            return np.reshape(found.to_numpy(float), path.shape)

        return inner.with_paths(lambda paths: _transform(undo, paths))


def _transform(undo: Callable[[Floats], Floats], paths: Floats) -> Floats:
    """Apply a slow map to each path, or interpolate it if it is smooth and works value by value."""
    middle, half = (paths.max(axis=0) + paths.min(axis=0)) / 2, np.ptp(paths, axis=0) / 2
    nodes = chebyshev.chebpts2(_N_NODES)
    values = np.array([undo(middle + each * half) for each in nodes])
    if np.isfinite(values).all():
        terms = chebyshev.chebfit(nodes, values.reshape(_N_NODES, -1), _N_NODES - 1)
        places = (paths - middle) / np.where(half, half, 1)
        found = chebyshev.chebval(places, terms.reshape(values.shape), tensor=False)
        if all(np.allclose(found[k], undo(paths[k]), _TOLERANCE, 0) for k in (0, -1)):
            return found
    return np.array([*map(undo, paths)])
