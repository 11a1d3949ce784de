"""Steps for the prior variances of the seasonal coordinates and the regression coefficients.

The horseshoe follows Makalic and Schmidt (2015). Its latent η are drawn just before their use.
"""

from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import clip
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._sampler.chain import Chain

_FIRST_SEASON = 2  # Among the groups of effects.
# An effect that the data pin at exactly zero would drive its variance out of range.
_MIN_VARIANCE, _MAX_VARIANCE = 1e-60, 1e60


@kernel
def draw_effect_variances(chain: Chain) -> None:
    """Draw the ψ² and δ² of each group of effects."""
    for group in range(len(chain.delta2)):
        start, stop = chain.group_start[group], chain.group_start[group + 1]
        if group >= _FIRST_SEASON and not chain.priors.horseshoe:
            _draw_cauchy(chain, group, start, stop)
        elif start < stop:
            _draw_horseshoe(chain, group, start, stop)


@inline
def group_scale(chain: Chain, group: int) -> float:
    """Give the scale of the half-Cauchy prior on a group's δ."""
    return chain.priors.s_regression if group < _FIRST_SEASON else chain.priors.s_seasonal


@inline
def _draw_cauchy(chain: Chain, group: int, start: int, stop: int) -> None:
    delta2 = chain.priors.s_seasonal * chain.priors.s_seasonal
    chain.delta2[group] = delta2
    for k in range(start, stop):
        square = chain.p.effects[k] * chain.p.effects[k]
        chain.psi2[k] = 0.5 * (1.0 + square / delta2) / variates.exponential(chain.stream)


@inline
def _draw_horseshoe(chain: Chain, group: int, start: int, stop: int) -> None:
    stream, delta2, total = chain.stream, chain.delta2[group], splat(0.0)
    for k in range(start, stop):
        half_square = 0.5 * chain.p.effects[k] * chain.p.effects[k]
        rate = _draw_inverse_eta(chain, chain.psi2[k], 1.0) + half_square / delta2
        chain.psi2[k] = clip(rate / variates.exponential(stream), _MIN_VARIANCE, _MAX_VARIANCE)
        total += half_square / chain.psi2[k]
    rate = _draw_inverse_eta(chain, delta2, group_scale(chain, group)) + total
    delta2 = rate / variates.gamma(stream, splat(0.5 * (stop - start + 1)))
    chain.delta2[group] = clip(delta2, _MIN_VARIANCE, _MAX_VARIANCE)


@inline
def _draw_inverse_eta(chain: Chain, variance: Lanes, scale: float) -> Lanes:
    """Draw 1/η, where η is IG(1, 1/scale² + 1/variance)."""
    return variates.exponential(chain.stream) / (1.0 / (scale * scale) + 1.0 / variance)
