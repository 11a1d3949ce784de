"""Where a series really starts: after a launch's zeros, at a fading peak, after a wild first value.

The model can hold back any later value, but the first sets its level.
"""

import numpy as np

from sktime_lsgt._choices.changes import is_belied
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats

_INTERMITTENT = 0.2  # From this share of zeros on, a run of them is no sign of anything.
_FEWEST_AFTER_LAUNCH = 3
MOST_WILD = 3
# A first value is wild if its change lies this many median deviations from the next changes.
_WILD = 8.0
_FEWEST_CHANGES, _COMPARED_CHANGES = 6, 24
# Shares of the level just after the peak, below which a fading series began and has ended up.
_LAUNCHED, _FADED = 0.75, 1 / 3
_FEWEST_FADING = 12


def find_start(y: Floats, period: int, robust: bool) -> int:
    """Find the first step that the model should see, or 0 for all. y has NaN for its gaps."""
    steps = np.flatnonzero(~np.isnan(y))
    first = int(np.argmax(y[steps] != 0))
    launched = y[steps[first:]]
    if len(launched) < _FEWEST_AFTER_LAUNCH or np.mean(launched == 0) >= _INTERMITTENT:
        return 0
    for _ in range(MOST_WILD if robust else 0):
        if not _starts_wild(y[steps[first] :], period):
            break
        first += 1
    return int(steps[first]) if first else 0


def find_fade(y: Floats, period: int) -> int:
    """Find the peak of a series that rose and has since faded for half its life, or else give 0.

    The global trend has one sign, so it can follow the fall only without the rise.
    """
    steps = np.flatnonzero(y >= 0)
    if len(steps) < _FEWEST_FADING:
        return 0
    values, peak = y[steps], int(y[steps].argmax())
    if len(steps) - peak < max(len(steps) / 2, _FEWEST_FADING) or (y < 0).sum() > MOST_WILD:
        return 0
    levels = np.array([median(each) for each in np.array_split(values[peak:], 4)])
    is_hump = values[0] < _LAUNCHED * levels[0] and levels[-1] < _FADED * levels[0]
    if not (is_hump and (np.diff(levels) < 0).all()):
        return 0
    may_be_season = steps[-1] - steps[peak] < period <= steps[-1] - steps[0]
    if may_be_season and not is_belied(steps, np.log(values / levels[0] + 0.01), period):
        return 0
    return int(steps[peak])


def _starts_wild(y: Floats, period: int) -> bool:
    """Compare the first value with two later ones, so that neither of those takes the blame."""
    y = y[: 2 * period + 2 * max(period, _COMPARED_CHANGES)]
    y = y / np.nanmax(np.abs(y), initial=1e-300)
    seasonal = np.log(y) if np.nanmin(y) > 0 else y
    across = [_stands_out(seasonal, lag) for lag in (period, 2 * period) if period > 1]
    outliers = [each for each in across if each is not None]
    if len(outliers) < 2:
        outliers += [bool(_stands_out(y, lag)) for lag in (1, 2)]
    return all(outliers)


def _stands_out(y: Floats, lag: int) -> bool | None:
    """Tell whether the first change at a lag is unlike the next ones, if there are enough."""
    changes = y[lag:] - y[:-lag]
    others = changes[1:][~np.isnan(changes[1:])][:_COMPARED_CHANGES]
    if len(others) < _FEWEST_CHANGES or np.isnan(changes[0]):
        return None
    centre = median(others)
    sizes = np.abs(others - centre)
    # Exact or rounded data repeats its changes, which says nothing of their spread.
    spread = median(sizes[sizes > 1e-9]) if (sizes > 1e-9).any() else abs(centre) + 1e-9
    return bool(abs(changes[0] - centre) > _WILD * spread)
