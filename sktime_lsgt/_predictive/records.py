"""The records of a walk, and the quantities that it can report."""

from sktime_lsgt._model.parameters import Parameters, Trace
from sktime_lsgt._model.states import States
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics.lanes import Lanes
from sktime_lsgt._numerics.records import Floats, Ints, OwnLanes, Record, Rows
from sktime_lsgt._numerics.variates import Stream

# What a walk can report for a step: its value, a count's mean, or a part of its forecast. `SLOPE`
# is the steady rise for each step that the global trend's term leads to.
VALUE, MEAN, SLOPE, GLOBAL_TREND, LOCAL_TREND, AUTOREGRESSION, SEASONAL, REGRESSION = range(8)
# Or else what is known once it has been observed. The last two have a second part, in the mirror's
# place: the error in scales, and what the states took in of it; the sum so far of the global trend
# that was fitted, and of the trend that the states took in.
UPDATED_LEVEL, EXCESS_SHARE, ERRORS, TRENDS = range(8, 12)
UNWANTED = EVERY = -1


class Path(Record):
    """Where one path in each lane stands."""

    log_level: Lanes
    peak: Lanes  # The highest log level in the data, carried on by the global trend.
    # The level's largest step in the data, and the size of the runner-up.
    largest_step: Lanes
    second_step: Lanes
    # The log factors start with a mean of zero, but soak up some of a trend. Components report
    # that drift as part of the level.
    drift: Lanes
    scalars: OwnLanes
    states: States


class Walk(Record):
    """The inputs, state and output of a walk. `model` has a step for every point in time.

    Paths come in antithetic pairs, which share a draw and, but for the skew, have opposite errors.
    That takes most of the Monte Carlo noise out of the median.
    """

    model: Model
    first: int  # The step of the first observation.
    n_known: int  # Steps up to the last observation. Values are simulated after them.
    # The part of the global trend at the mean level that paths do not carry on.
    surplus_trend: float
    log_mean_level: float
    headroom: float  # How far above its `peak` a path's log level still widens its errors.
    legacy_rises: bool
    # An `ErrorShape`.
    own_share: float
    own_errors: Floats
    own_taken: Floats
    own_limits: Floats
    # The `Steps` that recur.
    step_chance: float
    step_size: float
    floor: float
    ceiling: float
    trace: Trace
    is_fresh: Ints  # Zero for an entry that can start from the last one's history.
    seeds: Rows  # A stream for each entry of the trace.
    # If there are any, they drive the paths: steps ahead × trace entries, standard normal.
    innovations: Rows
    quantity: int
    season: int  # The season whose factor is reported, or EVERY.
    row: Ints  # For each step, its row in the output, or UNWANTED.
    out: Rows  # Rows × trace entries × the two sides of a pair.
    p: Parameters
    stream: Stream
    origin: Path  # Where the history left off.
    path: Path
    mirror: Path
