"""A split series' effects, as labelled draws to plot."""

import numpy as np

from sktime_lsgt._series import effects, posterior
from sktime_lsgt._series.effects import Effect
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._split.series import Fitted


def list_effects(fitted: Fitted) -> list[Effect]:
    """List a series' effects. A split one has its times' levels, and those of its daily means."""
    if isinstance(fitted, FittedSeries):
        return effects.list_effects(fitted)
    levels = {
        str(fitted.days.label(slot))[:5]: posterior.named_draws(part)["level"].ravel()
        if isinstance(part, FittedSeries)
        else part
        for slot, part in zip(fitted.days.knots.tolist(), fitted.parts, strict=True)
        if part is not None
    }
    draws = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, levels.values())))
    day = Effect("day", list(levels), draws, is_factor=False, is_cycle=True)
    return [day, *effects.list_effects(fitted.overall)]
