"""Steps for the prior variances of the seasonal coordinates and the regression coefficients.

The horseshoe follows Makalic and Schmidt (2015). Its latent η are drawn just before their use.
A group whose scale was learnt from other series has inverse gamma priors instead. The horseshoe's
tails would run wild in an effect that a short series has not yet shown.
"""

from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import clip
from sktime_lsgt._numerics.lanes import Lanes, by_precision, splat
from sktime_lsgt._sampler.chain import CAUCHY, LEARNT, Chain

# A learnt group has ψ² ~ IG(2, 1), and δ² ~ IG(2, 1.5 scale²), whose median is near scale².
_SHAPE, _DELTA_RATE = 2.0, 1.5


@kernel
def draw_effect_variances(chain: Chain) -> None:
    """Draw the ψ² and δ² of each group of effects."""
    for group in range(len(chain.delta2)):
        start, stop = chain.group_start[group], chain.group_start[group + 1]
        if chain.group_prior[group] == LEARNT:
            _draw_inverse_gamma(chain, group, start, stop)
        elif chain.group_prior[group] == CAUCHY:
            _draw_cauchy(chain, group, start, stop)
        else:
            _draw_horseshoe(chain, group, start, stop)


@inline
def _draw_inverse_gamma(chain: Chain, group: int, start: int, stop: int) -> None:
    stream, scale = chain.stream, chain.group_scale[group]
    rate, count = splat(_DELTA_RATE * scale * scale), 0.0
    for k in range(start, stop):
        half_square = 0.5 * chain.p.effects[k] * chain.p.effects[k]
        gamma = variates.gamma(stream, splat(_SHAPE + 0.5))
        chain.psi2[k] = (1.0 + half_square / chain.delta2[group]) / gamma
        rate, count = rate + chain.shrunk[k] * half_square / chain.psi2[k], count + chain.shrunk[k]
    chain.delta2[group] = rate / variates.gamma(stream, splat(_SHAPE + 0.5 * count))


@inline
def _draw_cauchy(chain: Chain, group: int, start: int, stop: int) -> None:
    delta2 = chain.group_scale[group] * chain.group_scale[group]
    chain.delta2[group] = delta2
    for k in range(start, stop):
        square = chain.p.effects[k] * chain.p.effects[k]
        chain.psi2[k] = 0.5 * (1.0 + square / delta2) / variates.exponential(chain.stream)


@inline
def _draw_horseshoe(chain: Chain, group: int, start: int, stop: int) -> None:
    stream, delta2, total, count = chain.stream, chain.delta2[group], splat(0.0), 0.0
    for k in range(start, stop):
        half_square = 0.5 * chain.p.effects[k] * chain.p.effects[k]
        rate = _draw_inverse_eta(chain, chain.psi2[k], 1.0) + half_square / delta2
        chain.psi2[k] = _in_range(rate / variates.exponential(stream))
        total += chain.shrunk[k] * half_square / chain.psi2[k]
        count += chain.shrunk[k]
    rate = _draw_inverse_eta(chain, delta2, chain.group_scale[group]) + total
    delta2 = rate / variates.gamma(stream, splat(0.5 * (count + 1)))
    chain.delta2[group] = _in_range(delta2)


@inline
def _draw_inverse_eta(chain: Chain, variance: Lanes, scale: float) -> Lanes:
    """Draw 1/η, where η is IG(1, 1/scale² + 1/variance)."""
    return variates.exponential(chain.stream) / (1.0 / (scale * scale) + 1.0 / variance)


@inline
def _in_range(variance: Lanes) -> Lanes:
    """Hold a variance, which an effect that the data pin at exactly zero would drive to nothing."""
    most = by_precision(1e12, 1e60)
    return clip(variance, 1.0 / most, most)
