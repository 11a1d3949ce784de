"""What fitted series say of their population, free of units, and the lessons drawn from it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_lsgt._model import equations as eq
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series import posterior
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.population import OFFSET, Lesson, Lessons, dilute

FEWEST_SERIES = 4
_AS_DRAWN = (
    *("alpha", "beta", "lambda_", "ar", "skew", "kappa"),
    *("reversion", "dispersion_power", "log_dispersion"),
)
# Their lessons are a median, and half the gap between the quartiles.
_CAUCHY = ("global_trend", "b1", "lambda")
_LOWEST_LOG_FACTOR = -10.0  # Of a slot that is always zero.
_LEAST_SHARE = 0.25  # Of the series, that must have a scalar or a season for it to be the rule.


class Evidence(NamedTuple):
    """One series' draws of its scalars, and the mean and variance of each of its effects."""

    likelihood: str
    scalars: dict[str, Floats]
    effects: dict[str, tuple[float, float]]
    seasons: dict[str, tuple[Floats, Floats]]  # By calendar position.


def gather_evidence(fitted: FittedSeries) -> Evidence:
    """Take the units out of a posterior. What the series' own data cannot show is left out."""
    seasons = _seasons(fitted)
    years = [each for each in fitted.cycles if each.kind == "year" and each.name in seasons]
    offsets = {each.name + OFFSET: (each.offset, 0.0) for each in years}
    return Evidence(fitted.likelihood, _scalars(fitted), _effects(fitted) | offsets, seasons)


def _scalars(fitted: FittedSeries) -> dict[str, Floats]:
    structure, dilution = fitted.structure, fitted.scaling.dilution
    draws = {name: np.concatenate(each).astype(float) for name, each in fitted.draws.items()}
    scalars = {name.rstrip("_"): draws[name] for name in _AS_DRAWN if name in draws}
    if structure.n_zetas:
        scalars["zeta"] = draws["zeta"][:, 0]
    if not structure.counts:
        mean = fitted.scaling.mean
        shape = eq.variance_shape(draws["phi"], mean ** (2 * draws["tau"]))
        scalars["global_trend"] = draws["gamma"] * mean ** (draws["rho"] - 1) / dilution
        scalars["log_error_size"] = np.log(draws["chi2"] * shape) / 2 - np.log(mean * dilution)
        scalars["1/nu"] = 1 / draws["nu"]
        if "b1" in draws:
            scalars["b1"] = draws["b1"] / (mean * dilution)
    return scalars


def _effects(fitted: FittedSeries) -> dict[str, tuple[float, float]]:
    history, steps = fitted.history, fitted.used_steps()
    varies = np.ptp(fitted.design(history.x[: steps[-1] + 1])[steps], axis=0) > 0
    names = fitted.standardiser.effect_names(history.columns, history.categories)
    names += fitted.holidays.effect_names() if fitted.holidays else []
    draws = np.concatenate(posterior.effects(fitted)).T / fitted.scaling.dilution
    return {names[k]: (draws[k].mean(), draws[k].var()) for k in np.flatnonzero(varies)}


def _seasons(fitted: FittedSeries) -> dict[str, tuple[Floats, Floats]]:
    shown = [each for each in fitted.cycles if np.ptp(fitted.used_steps()) >= each.length]
    if not shown:
        return {}
    log_factors = fitted.structure.initial_log_factors(np.concatenate(fitted.draws["effects"]))
    edges = np.cumsum([each.n_slots for each in fitted.cycles])[:-1]
    tables = np.split(log_factors, edges, axis=1)
    seasons = {}
    for cycle, table in zip(fitted.cycles, tables, strict=True):
        if cycle in shown:
            table = np.roll(table, cycle.first_slot(fitted.history.timeline), axis=1)
            table = dilute(_average_to_one(table), 1 / fitted.scaling.dilution)
            table = np.maximum(table, _LOWEST_LOG_FACTOR)
            seasons[cycle.name] = table.mean(axis=0), table.var(axis=0)
    return seasons


def _average_to_one(log_factors: Floats) -> Floats:
    """Centre log factors in a way that a closed day, whose logarithm is wild, does not sway."""
    return log_factors - special.logsumexp(log_factors, -1, 1 / log_factors.shape[-1], True)


def draw_lessons(series: list[Evidence]) -> Lessons:
    """Fit a distribution to each quantity's draws, pooled over series of one likelihood."""
    lessons, fewest = {}, max(FEWEST_SERIES, _LEAST_SHARE * len(series))
    for name, draws in _by_name([each.scalars for each in series], fewest).items():
        pooled = np.concatenate(draws)
        centre, spread = pooled.mean(), pooled.std()
        if name in _CAUCHY:
            low, centre, high = np.quantile(pooled, [0.25, 0.5, 0.75])
            spread = (high - low) / 2
        lessons[name] = Lesson(centre, spread * _widening(len(draws)), len(draws))
    for name, moments in _by_name([each.effects for each in series], FEWEST_SERIES).items():
        means, variances = np.array(moments).T
        centre = np.median(means) if name.endswith(OFFSET) else _tamed_mean(means)
        spread = np.sqrt(_tamed_mean((means - centre) ** 2 + variances))
        lessons[name] = Lesson(float(centre), float(spread) * _widening(len(means)), len(means))
    for name, moments in _by_name([each.seasons for each in series], fewest).items():
        centres, spread = _profile(*np.array(moments).swapaxes(0, 1))
        for slot, centre in enumerate(centres):
            lessons[f"{name}[{slot}]"] = Lesson(centre, spread, len(moments))
    return lessons


def _profile(means: Floats, variances: Floats) -> tuple[Floats, float]:
    """Pool series × slots into log factors that average one, and their spread."""
    centres, n = _tamed_mean(means), len(means)
    # Unrelated series agree on some profile by chance. James and Stein's factor removes it.
    chance = means.var(axis=0).mean() / (n - 1)
    kept = max(1 - chance / (centres.var() + 1e-30), 0.0)
    centres = kept * centres + (1 - kept) * centres.mean()
    squares = np.average((means - centres) ** 2 + variances, axis=1, weights=np.exp(centres))
    return _average_to_one(centres), float(np.sqrt(np.median(squares))) * _widening(n)


def _by_name(tables: list[dict], fewest: float) -> dict[str, list]:
    gathered: dict[str, list] = {}
    for table in tables:
        for name, each in table.items():
            gathered.setdefault(name, []).append(each)
    return {name: each for name, each in gathered.items() if len(each) >= fewest}


def _tamed_mean(values: Floats) -> Floats:
    """Average over series, with the outer tenths drawn in."""
    return values.clip(*np.quantile(values, [0.1, 0.9], axis=0)).mean(axis=0)


def _widening(n_series: int) -> float:
    """Allow for a centre and a spread that come from few series."""
    return float(np.sqrt((n_series + 1) / (n_series - 2)))
