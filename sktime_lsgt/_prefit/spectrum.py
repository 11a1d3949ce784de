"""Proposes a period from the lines in the spectrum of a `Remainder`, and weighs its evidence."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import RIDGE
from sktime_lsgt._prefit.evidence import TINY, evidence, evidence_of_fit
from sktime_lsgt._prefit.remainder import FEWEST_REPEATS, Remainder

FEWEST_VALUES, MOST_HARMONICS = 20, 32
_PADDING, _NEAR = 4, 15  # The second is in bins of the plain spectrum.
_APART, _DRIFT = 1.5, 0.05  # From a season's lines: in bins, and as a share of their spacing.
_PROMISING, _LINE = 4.0, 4.0  # Times the power nearby. The first is beyond the log of the length.
_BELIED = 12.0  # In variances, that a cycle adds to the latest squared errors.
_ODDS, _FRACTION_ODDS = 4000.0, 100.0  # Against a cycle; against a fraction in its period.


class Comb(NamedTuple):
    """A period, and how many of its harmonics it takes."""

    period: float
    n_harmonics: int
    strongest: int = 1  # The harmonic that proposed it.

    def waves(self, steps: Ints) -> Floats:
        """Give its columns."""
        return waves(steps / self.period, self.n_harmonics)


def waves(turns: Floats, n_harmonics: int) -> Floats:
    """Give the cosine and the sine of each harmonic in turn."""
    return np.tile(np.exp(2j * np.pi * turns)[:, None], n_harmonics).cumprod(axis=1).view(float)


def find_cycle(remainder: Remainder, usual: float, share: float) -> Comb | None:
    """Find a cycle that has evidence and explains a share, apart from a `usual` period's lines."""
    if not (comb := _propose(remainder, usual)):
        return None
    for _ in range(2):  # A better period leaves less for the filter to follow.
        remainder = remainder.beside(comb.waves(remainder.steps))
        comb = _refine(remainder, comb)
    comb = _round(remainder, _shorten(remainder, comb))
    is_new = _is_apart(np.array(1 / comb.period), usual, int(np.ptp(remainder.steps)))
    return comb if is_new and _has_evidence(remainder, comb, share) else None


def misfit(remainder: Remainder, columns: Floats) -> float:
    """Give the variance that some columns leave."""
    left = _fit(remainder.clean(columns), remainder.errors)[1]
    return float(left @ left / max(remainder.spare - columns.shape[1], 1) + TINY)


def _fit(columns: Floats, errors: Floats) -> tuple[Floats, Floats]:
    gram = columns.T @ columns
    effects = np.linalg.solve(gram + RIDGE * np.eye(len(gram)), columns.T @ errors)
    return effects, errors - columns @ effects


def _power(steps: Ints, errors: Floats, size: int) -> Floats:
    return np.abs(fft.rfft(np.bincount(steps - steps[0], errors), size)) ** 2


def _is_apart(frequencies: Floats, usual: float, span: int) -> np.ndarray:
    """Keep clear of a season's lines: if its strength or its timing drifts, they have others."""
    nearest = np.rint(frequencies * usual)
    return (np.abs(frequencies * usual - nearest) > max(_APART * usual / span, _DRIFT)) | (
        nearest == 0
    )


def _propose(remainder: Remainder, usual: float) -> Comb | None:
    """Take the strongest line, and the multiple of its period whose harmonics are most lines."""
    span = int(np.ptp(remainder.steps)) + 1
    size = 2 * _PADDING * fft.next_fast_len(span // 2 + 1)
    power = _power(remainder.steps, remainder.errors, size)
    nearby = ndimage.median_filter(power[::_PADDING], _NEAR, mode="mirror") / np.log(2)
    ratios = power / (nearby.repeat(_PADDING)[: len(power)] + TINY * size)
    frequencies = np.arange(len(power)) / size
    is_free = _is_apart(frequencies, usual, span) & (frequencies * span >= FEWEST_REPEATS)
    if (ratios * is_free).max() < np.log(span) + _PROMISING:
        return None
    k = int((ratios * is_free).argmax())
    k += int(power[k - 1 : k + 2].argmax()) - 1
    before, peak, after = np.pad(power, 1, "reflect")[k : k + 3]
    line = (k + np.clip((after - before) / (4 * peak - 2 * (before + after) + TINY), -1, 1)) / size
    harmonics = np.arange(1, MOST_HARMONICS + 1)
    multiples = harmonics[: max(int(line * span / FEWEST_REPEATS), 1), None]
    places = np.rint(line * size / multiples * harmonics).astype(np.int64)
    gains = np.clip(ratios[np.minimum(places, len(power) - 1)] - _LINE, -1, _LINE)
    gains = np.where(places > len(power), -np.inf, gains).cumsum(axis=1)
    scores = np.where(harmonics >= multiples, gains, -np.inf)
    multiple, n_harmonics = np.add(np.unravel_index(scores.argmax(), scores.shape), 1).tolist()
    most = max(remainder.spare // FEWEST_REPEATS, multiple)
    return Comb(multiple / line, min(n_harmonics, most), multiple)


def _refine(remainder: Remainder, comb: Comb) -> Comb:
    """Take a Gauss-Newton step in the frequency."""
    steps, span, raw = remainder.steps, np.ptp(remainder.steps), comb.waves(remainder.steps)
    effects = _fit(columns := remainder.clean(raw), remainder.errors)[0].view(complex)
    slope = raw @ (-2j * np.pi * np.arange(1, len(effects) + 1) * effects).view(float)
    drift = remainder.clean((slope * (steps - steps.mean()) / span)[:, None])
    turns = _fit(np.hstack([columns, drift]), remainder.errors)[0][-1]
    return comb._replace(period=max(1 / (1 / comb.period + turns.clip(-0.2, 0.2) / span), 2.0))


def _shorten(remainder: Remainder, comb: Comb) -> Comb:
    """Take the strongest line's own period, unless the other harmonics have evidence."""
    if comb.strongest == 1:
        return comb
    own = Comb(comb.period / comb.strongest, comb.n_harmonics // comb.strongest)
    fits = (_fit(remainder.clean(x.waves(remainder.steps)), remainder.errors) for x in (own, comb))
    without, left = (each @ each for _, each in fits)
    n, spare = 2 * (comb.n_harmonics - own.n_harmonics), remainder.spare - 2 * comb.n_harmonics
    return comb if evidence_of_fit(without, left, n, max(spare, 1), _ODDS) > 0 else own


def _round(remainder: Remainder, comb: Comb) -> Comb:
    """Take a whole period if that will do."""
    steps, span = remainder.steps, np.ptp(remainder.steps)
    # Further digits would move the last cycle by under a hundredth of it.
    period = round(float(comb.period), max(math.ceil(math.log10(50 * span / comb.period**2)), 0))
    whole, exact = (comb._replace(period=each) for each in (round(period), period))
    rounded, least = (misfit(remainder, each.waves(steps)) for each in (whole, exact))
    is_exact = evidence_of_fit(rounded, least, 1, remainder.spare, _FRACTION_ODDS) > 0
    return exact if is_exact else whole


def _has_evidence(remainder: Remainder, comb: Comb, share: float) -> bool:
    """Set each harmonic against the power that is left about it, where a wandering cycle shows."""
    steps, errors, n = remainder.steps, remainder.errors, comb.n_harmonics
    raw, span = comb.waves(steps), int(np.ptp(steps)) + 1
    left, spare = _fit(remainder.clean(raw), errors)[1], max(remainder.spare - 2 * n, 1)
    nearby = ndimage.uniform_filter1d(_power(steps, left, span), _NEAR, mode="mirror")
    places = np.minimum(np.rint(np.arange(1, n + 1) * span / comb.period), len(nearby) - 1)
    noise = np.abs(nearby[places.astype(np.int64)]) * len(steps) / spare + TINY * span
    explained = 2 * np.sum(np.abs(((errors - left) @ raw).view(complex)) ** 2 / noise)
    rivals = _ODDS * n * span / comb.period
    is_large = left @ left < (1 - share) * (errors @ errors)
    is_last = steps > steps[-1] - comb.period  # A cycle that has just failed to come may be over.
    harm = (left**2 - errors**2)[is_last][::-1].cumsum().max() * spare / (left @ left + TINY)
    odds = evidence(explained, 2 * n, min(2 * (_NEAR - 1) * n, spare), rivals)
    return is_large and harm < _BELIED and odds > 0
