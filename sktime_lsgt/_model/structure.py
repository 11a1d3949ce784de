"""Which terms a model has, and the records in which kernels see the model and its data."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy import special

from sktime_lsgt._legacy import Legacy
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.scalars import SCALARS, Scalar
from sktime_lsgt._model.settling import Settling
from sktime_lsgt._model.terms import SEASON, Term, count_columns, list_terms
from sktime_lsgt._numerics.records import Floats, Ints, Pair, Reals, Record, Switch
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE

# The rates at which the running scale's recent and usual measures settle. Until then they are
# plain means, in which the first size counts as this many observations.
_RECENT_RATE, _USUAL_RATE, _FIRST_WEIGHT = 0.15, 0.02, 4


@dataclass(frozen=True)
class RunningScale:
    """The constants of the running measure of the errors' size, in working units."""

    first_size: float
    least_size: float
    first_spread: float  # Of the first log level.
    robust: bool
    trusting: bool = False  # Whether the level believes a jump that nothing has confirmed.


@dataclass(frozen=True)
class Structure:
    """The terms of one model.

    A `running` scale brings the errors' volatility and skew, and a free first level.
    A model of `counts` has a level that reverts in place of the trends, and fixed seasons.
    """

    seasons: tuple[SeasonalBasis, ...]
    regression: tuple[Term, ...]  # The regressors, the holidays and then the trading days.
    errors_scale_with_season: bool
    autoregressive: bool
    has_local_trend: bool
    running: RunningScale | None
    counts: bool = False
    centres: tuple[float, ...] = ()  # If any, the regressors' effects are departures from these.
    # By group, a scale that was learnt from other series. It replaces that group's horseshoe.
    learnt_scales: dict[str, float] = field(default_factory=dict)
    # By effect, the deviation of a normal prior. It replaces that effect's horseshoe and slab.
    assumed: dict[int, float] = field(default_factory=dict)
    anchor_rate: float = 0.0  # At which the anchor follows the level. With none, there is none.
    weekly: tuple[int, ...] = ()  # The seasons whose slots must be outliers three times, not two.
    signs: tuple[float, ...] = ()  # If any, those that the first coefficients must have, or zero.
    x_limits: Pair = (-np.inf, np.inf)  # Of the regression's log factor, beside its centres.
    settling: Settling = field(default_factory=Settling)
    legacy: Legacy = field(default_factory=Legacy)

    def __getstate__(self) -> dict[str, object]:
        return {name: x for name, x in vars(self).items() if name != "scalars"}  # It has lambdas.

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """All the terms, in the order of their effects."""
        sizes = ((f"season {j}", basis.size) for j, basis in enumerate(self.seasons, 1))
        return self.regression + list_terms(SEASON, sizes, self.n_regressors)

    @cached_property
    def groups(self) -> list[Term]:
        """The first term of each group of effects."""
        return [next(terms) for _, terms in groupby(self.terms, lambda term: term.group)]

    @cached_property
    def n_regressors(self) -> int:
        """Count the columns of the regression."""
        return count_columns(self.regression)

    def columns(self, kind: str) -> list[int]:
        """List the effects of one kind of term."""
        return [column for term in self.terms if term.kind == kind for column in term.columns]

    @property
    def robust(self) -> bool:
        """Whether the states take in only part of an outlier."""
        return self.running is not None and self.running.robust

    @cached_property
    def scalars(self) -> dict[str, Scalar]:
        """The scalar parameters that the model has. The others are zero."""
        return {name: each for name, each in SCALARS.items() if each.when(self)}

    @property
    def n_zetas(self) -> int:
        """Count the seasons that move."""
        return 0 if self.counts else len(self.seasons)

    @cached_property
    def n_effects(self) -> int:
        """Count the regression coefficients and the coordinates of the initial seasons."""
        return self.n_regressors + sum(basis.size for basis in self.seasons)

    @property
    def n_slots(self) -> int:
        """Count the seasonal factors of all periods."""
        return sum(basis.period for basis in self.seasons)

    def coefficients(self, draws: dict[str, Floats]) -> Floats:
        """Give the draws of the regression's effects, with their centres."""
        return draws["effects"][..., : self.n_regressors] + np.array(self.centres or 0.0)

    def initial_log_factors(self, effects: Floats) -> Floats:
        """Turn effects, on the last axis, into the log factors of each period in turn."""
        blocks = (effects.take(x.columns, -1).astype(float) for x in self.terms if x.kind == SEASON)
        tables = [x.centre + x.expand(block) for x, block in zip(self.seasons, blocks, strict=True)]
        if self.counts:
            tables = [x - special.logsumexp(x, -1, 1 / x.shape[-1], keepdims=True) for x in tables]
        return np.concatenate(tables, axis=-1)


class Model(Record):
    """A `Structure` laid out on some steps of a series."""

    counts: Switch
    n_periods: int
    n_regressors: int
    has_local_trend: bool
    autoregressive: bool
    errors_scale_with_season: bool
    tracks_scale: bool
    robust: bool
    trusting: bool
    legacy_slots: bool
    legacy_unknown_x: bool
    needs_three: Ints  # For each period.
    has_anchor: bool
    anchor_lag: float  # The mean age of the levels that the anchor holds.
    first_size: float
    least_size: float
    idle_size: float  # The part of the running size that is no error's.
    first_spread: float
    first_slot: Ints  # Where each period starts in the table of seasons, and then its length.
    profile: Reals  # The initial log factors if every effect is zero.
    # The sparse matrix from the effects to the initial log factors, by column.
    basis_start: Ints
    basis_slot: Ints
    basis_weight: Reals
    value: Reals
    log_value: Reals
    gap: Ints  # Missing steps just before each step.
    trend_share: Reals  # The factor on each step's global trend.
    x_inflation: Reals  # The factor on each step's squared scale for what X does not tell.
    # How far each step moves the running scale's recent measures, its usual size, and the anchor.
    recent_rate: Reals
    usual_rate: Reals
    anchor_rate: Reals
    slot: Ints  # Steps × periods: where each step's factors lie in the table of seasons.
    # The regressors that are not zero, step after step.
    x_start: Ints
    x_column: Ints
    x_value: Reals
    x_centre: Reals  # Each step's log factor if every effect is zero.
    x_limits: Pair
    run_start: Ints  # Cuts the steps after the first into runs in which no slot comes back.


def lay_out(
    structure: Structure,
    positions: Ints,
    values: Floats,
    gaps: Ints,
    x: Floats,
    x_inflation: Floats | float = 1.0,
) -> Model:
    """Describe some steps to the kernels. `positions` counts each season's slots up to them."""
    slot = np.empty_like(positions)
    lengths = [np.zeros(structure.n_regressors + 1, dtype=np.int64)]
    slots: list[Ints] = [np.empty(0, dtype=np.int64)]
    weights: list[Floats] = [np.empty(0)]
    first_slot = np.cumsum([0, *(basis.period for basis in structure.seasons)])
    for j, basis in enumerate(structure.seasons):
        slot[:, j] = first_slot[j] + positions[:, j] % basis.period
        column_slots, column_weights = basis.columns
        lengths.append(np.full(basis.size, column_slots.shape[1]))
        slots.append(first_slot[j] + column_slots.ravel())
        weights.append(column_weights.ravel())
    new_cycles = 2 + np.flatnonzero((slot[2:] <= slot[1:-1]).any(axis=1))
    x_row, x_column = np.nonzero(x)
    running = structure.running or RunningScale(1.0, 0.0, 0.0, robust=False)
    is_seen = ~np.isnan(values)
    mean_rate = 1 / (is_seen.cumsum() - 1 + _FIRST_WEIGHT)
    times = np.cumsum((gaps + 1.0) * is_seen) + (gaps + 1) * ~is_seen - 1
    n_anchored = np.cumsum(is_seen & (times >= structure.settling.fresh_start))
    return Model(
        counts=structure.counts,
        first_slot=first_slot,
        profile=np.concatenate([[], *(basis.centre for basis in structure.seasons)]),
        x_centre=x @ structure.centres if structure.centres else np.zeros(len(x)),
        x_limits=structure.x_limits,
        tracks_scale=structure.running is not None,
        **vars(running),
        idle_size=0.0 if structure.legacy.offsets_by_recent_size else running.least_size,
        legacy_slots=structure.legacy.smooths_slot_jumps,
        legacy_unknown_x=structure.legacy.trusts_unknown_x,
        recent_rate=np.maximum(mean_rate, _RECENT_RATE),
        usual_rate=np.maximum(mean_rate, _USUAL_RATE),
        anchor_rate=np.maximum(1 / np.maximum(n_anchored, 1), structure.anchor_rate),
        has_anchor=structure.anchor_rate > 0,
        anchor_lag=1 / (structure.anchor_rate or 1.0) - 1,
        needs_three=[j in structure.weekly for j in range(len(structure.seasons))],
        n_periods=len(structure.seasons),
        n_regressors=structure.n_regressors,
        has_local_trend=structure.has_local_trend,
        autoregressive=structure.autoregressive,
        errors_scale_with_season=structure.errors_scale_with_season,
        basis_start=np.cumsum(np.concatenate(lengths)),
        basis_slot=np.concatenate(slots),
        basis_weight=np.concatenate(weights),
        value=values,
        log_value=np.log(np.maximum(values, LEAST_DOUBLE)),
        gap=gaps,
        trend_share=structure.settling.trend_share(times),
        x_inflation=np.full(len(values), x_inflation),
        slot=slot,
        x_start=np.searchsorted(x_row, np.arange(len(x) + 1)),
        x_column=x_column,
        x_value=x[x_row, x_column],
        run_start=np.concatenate([[1], new_cycles, [len(values)]]),
    )
