"""Moves one model through new data, with the draws that it has."""

import numpy as np

from sktime_lsgt._choices.values.left_out import find_wild_count
from sktime_lsgt._choices.values.oddities import find_outages
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.forecast import Forecast

_N_PATHS = 1024


def follow_series(old: FittedSeries, history: History, settings: Settings) -> FittedSeries | None:
    """Give None if the draws cannot serve.

    An outage may have ended. A new count may be wild, or confirm one that was.
    """
    if not old.can_follow(history):
        return None
    outages = find_outages(history, old.standardiser.closures, settings)
    if not (old.structure.counts and settings.robust):
        return old._replace(history=history, left_out=np.union1d(old.left_out, outages))
    every = old._replace(history=history, left_out=outages)
    steps, y, x = every.used_steps(), history.y, history.x
    if (place := find_wild_count(y[steps], every.design(x)[steps])) is None:
        return every
    wild = steps[place : place + 1]
    if wild[0] > old.history.cutoff:  # Its season or its X may explain it.
        is_wild = y[wild[0]] > Forecast(every, wild, x, _N_PATHS).paths().max()
    else:
        is_wild = wild[0] in old.left_out
    return every._replace(left_out=np.union1d(outages, wild)) if is_wild else every
