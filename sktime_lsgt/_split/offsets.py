"""Finds what recurs between the times that have a model, such as a regular job."""

import numpy as np
from scipy import special

from sktime_lsgt._calendar.units import DAYS_PER_WEEK, WEEKEND
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE, ROUNDING
from sktime_lsgt._prefit.evidence import evidence

RECENT_DAYS = 28
_PER_MEDIAN_DEVIATION, _MEDIAN_ERROR = 1.48, 1.25  # In normal deviations, and in a mean's errors.
_KINDS_OF_DAY = list(WEEKEND), *([day] for day in range(DAYS_PER_WEEK))


def choose_offsets(departures: Floats, weekdays: Ints, counts: bool) -> tuple[Floats, Floats]:
    """Give the centre and the spread of each slot's departures, which come as days × slots.

    Both have a row for each weekday if the weekend or some weekday differs, and else one row.
    """
    centres, usual_spreads, odds = _summarise(departures, counts, 1)
    # From each week to the next, so that it holds no difference between the kinds of day.
    changes = departures[DAYS_PER_WEEK:] - departures[:-DAYS_PER_WEEK]
    within = _summarise(changes, counts, 1)[1] / np.sqrt(2)
    usual_spreads = np.where(within > 0, np.minimum(usual_spreads, 2 * within), usual_spreads)
    usual = centres * special.expit(odds), usual_spreads
    offsets, spreads = (np.tile(each, (DAYS_PER_WEEK, 1)) for each in usual)
    for kind in _KINDS_OF_DAY:
        own = np.isin(weekdays, kind)
        left = departures[own] - offsets[weekdays[own]]
        centres, own_spreads, odds = _summarise(left, counts, len(_KINDS_OF_DAY), within)
        offsets[kind] += centres * (odds > 0)
        spreads[kind] = np.where(odds > 0, own_spreads, spreads[kind])
    return (offsets, spreads) if np.ptp(offsets, axis=0).any() else (offsets[:1], spreads[:1])


def _summarise(
    departures: Floats, counts: bool, n_kinds: int, usual: Floats | float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Give each slot's centre and deviation, and the log odds that the centre is not zero."""
    sizes = np.count_nonzero(~np.isnan(departures), axis=0)
    centres, spreads, odds = np.zeros((3, len(sizes)))
    if (enough := (sizes > 2) & np.nan_to_num(departures).any(axis=0)).any():
        own = departures[:, enough]
        if counts:  # The median of rare ones is zero.
            centres[enough], spreads[enough] = np.nanmean(own, axis=0), np.nanstd(own, axis=0)
        else:
            centres[enough] = _median(own)
            spreads[enough] = _PER_MEDIAN_DEVIATION * _median(np.abs(own - centres[enough]))
        # A few days can agree by chance.
        least = np.maximum(np.median(spreads[enough]), (usual * np.ones(len(sizes)))[enough])
        errors = _MEDIAN_ERROR * np.maximum(spreads[enough], least)
        ratios = centres[enough] / (errors + ROUNDING * np.abs(centres[enough]) + LEAST_DOUBLE)
        odds[enough] = evidence(sizes[enough] * ratios**2, 1, sizes.sum(), len(sizes) * n_kinds)
    return centres, spreads, odds


def _median(values: Floats) -> Floats:
    """Give the median of each column's numbers. NumPy's own is slow for wide tables."""
    ordered, n = np.sort(values, axis=0), np.count_nonzero(~np.isnan(values), axis=0)
    return np.take_along_axis(ordered, np.array([(n - 1) // 2, n // 2]), axis=0).mean(axis=0)
