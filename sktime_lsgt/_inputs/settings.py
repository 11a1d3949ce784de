"""The forecaster's settings, checked and put in one form."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from sktime_lsgt import _limits
from sktime_lsgt._calendar.events import Calendar
from sktime_lsgt._calendar.trading_days import Kinds
from sktime_lsgt._inputs.values import Domain
from sktime_lsgt._learning.population import Population
from sktime_lsgt._learning.quantities import Kind, LearntPrior, LearntPriors
from sktime_lsgt._learning.table import from_table, is_table, read_quantity
from sktime_lsgt._model.scalars import BETA, SETTABLE
from sktime_lsgt._sampler.sweep import Budget

_EFFECT_SCALES = "s_seasonal", "s_regression"
_LEAST_BURNIN = 12
_LEAST_SHARE = 1e-5  # Of an assumed effect's mean, that its deviation comes to.
_SHAPE_RANGE, _SCALE_RANGE = (0.01, 1e6), (1e-30, 1e30)


class Patterns(NamedTuple):
    """The periods that were found, and the kinds of trading days."""

    periods: tuple[float, ...] = ()
    trading_days: Kinds = ()


class Settings(NamedTuple):
    """Valid settings."""

    periods: tuple[float, ...] | None  # Rising, and above one. None reads them from the index.
    holidays: Calendar | None
    heteroscedastic: bool
    horseshoe: bool
    paper: bool
    robust: bool
    priors: dict[str, Any]  # By the fields of `Priors`.
    assumed: LearntPriors  # The user's normal priors on single effects.
    population: Population | None
    pool: bool
    by_time_of_day: bool | None  # None leaves it to the data.
    likelihood: str
    effects: str | dict[Any, str]  # For all columns of X, or for those that it names.
    forgives: bool  # Whether a series that fails leaves the others of its panel be.
    domain: Domain
    budget: Budget
    n_paths: int
    patterns: Patterns | None = None  # Of a whole series, so that its times of day need no search.

    @property
    def lacks_sp(self) -> bool:
        """Whether a season that the index does not imply would go unseen."""
        return self.paper and self.periods is None

    def effect_of(self, column: Any) -> str:
        """Give the kind of effect that a column of X may have."""
        if not isinstance(self.effects, str) and column in self.effects:
            return self.effects[column]
        labels = (x.subject for x in self.assumed if x.kind is Kind.COEFFICIENT)
        is_assumed = any(f"{each}=".startswith(f"{column}=") for each in labels)
        return "linear" if is_assumed or self.effects == "linear" else "auto"


def read_settings(given: Any) -> Settings:
    """Check the attributes of a forecaster. An error names the one at fault."""
    if not isinstance(given.random_state, np.random.RandomState | np.random.Generator | None):
        _count("random_state", given.random_state, 0, math.inf)
    _flag("verbose", given.verbose)
    wants_mean(given.point)
    likelihood = _choice("likelihood", given.likelihood, "student-t", "counts", "auto")
    n_samples = _count("n_samples", given.n_samples, 1, _limits.MAX_SWEEPS)
    priors, assumed = _priors(None if is_table(given.priors) else given.priors)
    return Settings(
        periods=_periods(given.sp),
        holidays=None if given.holidays is None else Calendar(given.holidays),
        heteroscedastic=_flag("heteroscedastic", given.heteroscedastic),
        horseshoe=_choice("seasonal_prior", given.seasonal_prior, "horseshoe", "cauchy")
        != "cauchy",
        paper=_choice("preset", given.preset, "default", "paper") == "paper",
        robust=_flag("robust", given.robust),
        priors=priors,
        assumed=assumed,
        population=from_table(given.priors) if is_table(given.priors) else None,
        pool=_flag("pool", given.pool),
        by_time_of_day=_flag_or_auto("by_time_of_day", given.by_time_of_day),
        likelihood=likelihood,
        effects=_effects(given.effects),
        forgives=_choice("on_error", given.on_error, "raise", "warn") == "warn",
        domain=Domain(
            positive=_choice("nonpositive", given.nonpositive, "shift", "raise") == "raise",
            counts=likelihood == "counts",
            bounds=_bounds(given.bounds),
        ),
        budget=Budget(
            n_chains=_count("n_chains", given.n_chains, 1, _limits.MAX_CHAINS),
            n_burnin=_burnin(given.n_burnin, n_samples),
            n_samples=n_samples,
        ),
        n_paths=_count("n_paths", given.n_paths, 1, _limits.MAX_PATHS),
    )


def wants_mean(point: Any) -> bool:
    """Read the setting `point`."""
    return _choice("point", point, "median", "mean") == "mean"


def draw_seed(random_state: Any) -> int:
    """Turn a `random_state` into a seed, without touching NumPy's global state."""
    if isinstance(random_state, Integral):
        return int(random_state)
    source = np.random.default_rng() if random_state is None else random_state
    return int.from_bytes(source.bytes(8))


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _flag_or_auto(name: str, value: Any) -> bool | None:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not (isinstance(value, str) and value == "auto"):
        raise ValueError(f"{name} must be 'auto', True or False, not {value!r}.")
    return None


def _choice(name: str, value: Any, *options: str) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be {' or '.join(map(repr, options))}, not {value!r}.")
    return value


def _effects(effects: Any) -> str | dict[Any, str]:
    if isinstance(effects, str):
        return _choice("effects, unless it is a mapping,", effects, "auto", "linear")
    if not isinstance(effects, Mapping):
        raise TypeError(f"effects must be 'auto', 'linear' or a mapping, not {effects!r}.")
    return {
        name: _choice(f"effects[{name!r}]", each, "auto", "linear", "rising", "falling")
        for name, each in effects.items()
    }


def _burnin(value: Any, n_samples: int) -> int:
    if isinstance(value, str) and _choice("n_burnin", value, "auto"):
        return _LEAST_BURNIN + n_samples // 7
    return _count("n_burnin", value, 0, _limits.MAX_SWEEPS)


def _bounds(bounds: Any) -> tuple[float, float]:
    if bounds is None:
        return -math.inf, math.inf
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise TypeError(f"bounds must be None or a pair (low, high), not {bounds!r}.")
    low, high = (
        none if each is None else float(_number("bounds", each, -math.inf, math.inf))
        for each, none in zip(bounds, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise ValueError(f"bounds must have its low below its high, but is {bounds!r}.")
    return low, high


def _number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    number: Any = value
    if not low <= number <= high:
        raise ValueError(f"{name} must lie between {low:,} and {high:,}, not {value!r}.")
    return number


def _count(name: str, value: Any, low: int, high: float) -> int:
    if not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    return int(_number(name, value, low, high))


def _periods(sp: Any) -> tuple[float, ...] | None:
    if isinstance(sp, str):
        if sp != "auto":
            raise ValueError(f"sp must be 'auto', None, a period or a tuple of them, not {sp!r}.")
        return None
    if sp is None:
        return ()
    listed = list(sp) if isinstance(sp, tuple | list) or np.ndim(sp) == 1 else [sp]
    if not 1 <= len(listed) <= _limits.MAX_PERIODS:
        raise ValueError(f"sp must hold 1 to {_limits.MAX_PERIODS} periods, not {len(listed)}.")
    lengths = [float(_number("sp", each, 1, _limits.MAX_PERIOD)) for each in listed]
    # Steps cannot show a cycle of fewer than two, so those are rounded.
    periods = [each if each % 1 and each > 2 else int(each + 0.5) for each in lengths]
    if len({int(each + 0.5) for each in periods}) < len(periods):
        raise ValueError(f"sp repeats a period: {sp!r}.")
    return tuple(sorted(set(periods) - {1}))


def _priors(priors: Any) -> tuple[dict[str, Any], LearntPriors]:
    """Read the hyperparameters, and the priors on single effects."""
    if priors is None:
        return {}, {}
    if not isinstance(priors, Mapping):
        raise TypeError(f"priors must be a dict, a table such as priors_, or None, not {priors!r}.")
    checked, assumed = dict[str, Any](), LearntPriors()
    for key, value in priors.items():
        name = f"priors[{key!r}]"
        kind, _, part = quantity = read_quantity(str(key))
        if kind is Kind.HOLIDAY or (kind is Kind.COEFFICIENT and part is None):
            assumed[quantity] = _normal(name, value)
        elif key in _EFFECT_SCALES:
            checked[key] = float(_number(name, value, *_SCALE_RANGE))
        elif (scalar := SETTABLE.get(key)) is None:
            raise ValueError(
                f"{name} is unknown: choose from {(*SETTABLE, *_EFFECT_SCALES)}, or name an effect "
                "as in 'coefficient[price]' or 'holiday[day: Launch]'."
            )
        elif scalar.law is not BETA:
            checked[scalar.name] = 0.0, float(_number(name, value, *_SCALE_RANGE))
        elif isinstance(value, tuple | list) and len(value) == 2:
            checked[scalar.name] = tuple(float(_number(name, x, *_SHAPE_RANGE)) for x in value)
        else:
            raise TypeError(f"{name} must be the pair (a, b) of a Beta prior, not {value!r}.")
    return checked, assumed


def _normal(name: str, value: Any) -> LearntPrior:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise TypeError(f"{name} must be a pair of a mean and a deviation, not {value!r}.")
    least, most = _SCALE_RANGE
    mean = float(_number(f"The mean of {name}", value[0], -most, most))
    deviation = float(_number(f"The deviation of {name}", value[1], 0, most))
    return LearntPrior(mean, max(deviation, _LEAST_SHARE * abs(mean), least), 1)
