"""Sample paths as an skpro distribution. skpro is slow to import, so import this when needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special, stats
from skpro.distributions import Empirical

from sktime_lsgt._inputs.values import is_count
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._predictive.paths import quantile_ranks

# A heavy-tailed kernel keeps the density of a value beyond every path finite, and fair.
_KERNEL_FREEDOM = 4


class PathDistribution(Empirical):
    """The empirical distribution of some paths, with a kernel estimate of their density."""

    _tags: ClassVar[dict[str, Any]] = {
        "capabilities:approx": ["pdf", "log_pdf", "pdfnorm"],
        "distr:measuretype": "mixed",
    }

    def _paths(self) -> Floats:
        """Give paths × rows × columns, or just the paths of a scalar."""
        return self.spl.to_numpy().reshape(-1, *self.shape)

    def to_paths(self) -> pd.DataFrame:
        """Lay the paths out as `predict_samples` does."""
        paths = self._paths().transpose(1, 2, 0)
        columns: pd.Index = pd.RangeIndex(paths.shape[2], name="path")
        if len(self.columns) > 1:
            columns = pd.MultiIndex.from_product([self.columns, columns], names=[None, "path"])
        return pd.DataFrame(paths.reshape(len(paths), -1), self.index, columns)

    def with_paths(self, change: Callable[[Floats], Floats]) -> "PathDistribution":
        """Give the distribution of some function of paths × rows × columns."""
        return _from_array(change(self._paths()), self.index, self.columns, self.time_indep)

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self._paths(), axis=0)

    def _energy_x(self, x: Floats) -> Floats:
        # skpro's own gives a missing value no distance, which would make its CRPS negative.
        distances = np.abs(self._paths() - np.asarray(x, dtype=float)).mean(axis=0)
        return distances.sum(axis=1) if self.ndim else distances

    def _ppf(self, p: Floats) -> Floats:
        paths = self._sorted
        ranks = quantile_ranks(np.broadcast_to(p, self.shape), len(paths))
        return np.take_along_axis(paths, ranks[None], axis=0)[0]

    def _pmf(self, x: Floats) -> Floats:
        return (self._paths() == np.asarray(x)).mean(axis=0)

    def _log_pmf(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._pmf(x))

    def _cdf(self, x: Floats) -> Floats:
        # Smooth too, since a pipeline finds its density by differentiating this. Paths that
        # coincide, as at zero, stay a step, and so do counts.
        paths, widths = self._kernels()
        same = paths[1:] == paths[:-1]
        tied = np.insert(same, 0, False, axis=0) | np.insert(same, len(same), False, axis=0)
        smooth = special.stdtr(_KERNEL_FREEDOM, (np.asarray(x, dtype=float) - paths) / widths)
        below = np.heaviside(np.asarray(x, dtype=float) - paths, 1.0)
        return np.where(tied | _are_counts(paths), below, smooth).mean(axis=0)

    def _kernels(self) -> tuple[Floats, Floats]:
        """Give the sorted paths, and the width of each one's kernel."""
        paths = self._sorted
        n, position = len(paths), np.arange(len(paths))
        # Silverman's rule, narrowed for this kernel, and widened where the paths thin out.
        spread = np.subtract(*np.quantile(paths, [0.75, 0.25], axis=0)) / 1.34
        spread = np.where(spread > 0, spread, paths.std(axis=0))
        least = 0.6 * spread * n**-0.2 + 1e-12 * np.abs(paths).max(axis=0) + 1e-100
        reach = int(n**0.25)
        gaps = paths[np.minimum(position + reach, n - 1)] - paths[np.maximum(position - reach, 0)]
        return paths, np.maximum(gaps / 2, least)

    def _log_pdf(self, x: Floats) -> Floats:
        paths, widths = self._kernels()
        # Small counts get their own chance, and the kernels only the weight of one more path.
        few = _are_counts(paths) & (widths.min(axis=0) < 1)
        widths = np.where(few, np.maximum(widths, 1.0), widths)
        kernels = stats.t.logpdf(np.asarray(x, dtype=float), _KERNEL_FREEDOM, paths, widths)
        smooth, n = special.logsumexp(kernels, axis=0) - np.log(len(paths)), len(paths)
        with np.errstate(invalid="ignore"):  # A missing value has no density.
            counted = np.logaddexp(self._log_pmf(x) + np.log(n), smooth) - np.log(n + 1)
        return np.where(few, counted, smooth)

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._log_pdf(x))

    @property
    def loc(self) -> "_ByLabel":
        """Select by label, as in pandas. A panel's rows keep all their levels."""
        return _ByLabel(self)

    def _loc(self, rowidx: Any = None, colidx: Any = None) -> Any:
        if self.shape[1] == 1 and isinstance(colidx, pd.Index) and len(colidx) == 1:
            colidx = None  # Metrics pass the columns of y, which sktime may have renamed.
        return self._iloc(_find(self.index, rowidx), _find(self.columns, colidx))

    _at = _loc

    def _iloc(self, rowidx: Any = None, colidx: Any = None) -> Any:
        if np.isscalar(rowidx) and np.isscalar(colidx):
            return self._iat(rowidx, colidx)
        rows, columns = (
            np.atleast_1d(np.arange(size)[slice(None) if key is None else key])
            for size, key in zip(self.shape, (rowidx, colidx), strict=True)
        )
        paths = self._paths()[:, rows][:, :, columns]
        return _from_array(paths, self.index[rows], self.columns[columns], self.time_indep)


class _ByLabel:
    """Stands in for skpro's indexer, which reads any pair as one row of a panel."""

    def __init__(self, distribution: PathDistribution) -> None:
        self.distribution = distribution

    def __getitem__(self, key: Any) -> Any:
        index = self.distribution.index
        if not isinstance(key, tuple):
            return self.distribution._loc(key)
        is_row = index.nlevels > 1 and all(map(pd.api.types.is_scalar, key))
        if is_row and (len(key) != 2 or key in index):
            return self.distribution._loc(key)
        return self.distribution._loc(*key)


def _find(labels: pd.Index, key: Any) -> Any:
    """Give the positions of some labels. One that is missing is a KeyError."""
    if key is None:
        return None
    found = pd.Series(np.arange(len(labels)), labels).loc[key]
    return found.to_numpy() if isinstance(found, pd.Series) else int(found)


def _are_counts(paths: Floats) -> Any:
    return is_count(paths).all(axis=0)


def to_distribution(paths: pd.DataFrame, variables: pd.Index, marginal: bool) -> PathDistribution:
    """Turn a frame of rows × (variable, path) into a distribution."""
    values = paths.to_numpy().reshape(len(paths), len(variables), -1)
    return _from_array(values.transpose(2, 0, 1), paths.index, variables, marginal)


def _from_array(
    paths: Floats, index: pd.Index, columns: pd.Index, marginal: bool
) -> PathDistribution:
    """Put paths × rows × columns in skpro's layout, (path, row) × column."""
    n_paths, rows = len(paths), index if index.nlevels > 1 else pd.MultiIndex.from_arrays([index])
    stacked = pd.MultiIndex(
        levels=[pd.RangeIndex(n_paths), *rows.levels],
        codes=[np.arange(n_paths).repeat(len(rows)), *(np.tile(c, n_paths) for c in rows.codes)],
        names=["path", *rows.names],
    )
    samples = pd.DataFrame(paths.reshape(len(stacked), len(columns)), stacked, columns)
    return PathDistribution(
        samples, time_indep=marginal, skip_init_sorted=True, index=index, columns=columns
    )
