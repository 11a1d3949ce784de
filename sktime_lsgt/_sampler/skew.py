"""What lets the conjugate steps of the trends serve skewed errors.

Given ω an error is normal on each side of its mode, with two scales. The steps draw as if it were
one normal with the same mean, and a Metropolis–Hastings test on the ratio of the two densities
makes them exact. With no skew the ratio is one.
"""

import math

from sktime_lsgt._model import equations as eq
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import exp
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._sampler.chain import Chain

_MEAN_PER_SKEW = 2 * math.sqrt(2 / math.pi)


@kernel
def find_means(chain: Chain) -> None:
    """Find each residual's mean, given its precision."""
    if chain.model.has_gauge:
        for i in range(1, len(chain.mean)):
            chain.mean[i] = _MEAN_PER_SKEW * chain.p.skew / sqrt(chain.precision[i])


@inline
def log_ratio(chain: Chain, i: int, residual: Lanes, evening: tuple[Lanes, Lanes]) -> Lanes:
    """Compare a residual's true density with the normal one that stands in for it."""
    true, normal = eq.evened(residual, evening), residual - chain.mean[i]
    return 0.5 * chain.precision[i] * (normal - true) * (normal + true)


@kernel
def accepts(chain: Chain) -> Lanes:
    """Test the residuals in `proposed`, and keep them if they pass. Positive lanes passed."""
    residual, verdict = chain.track.residual, splat(1.0)
    if chain.model.has_gauge:
        gain, evening = splat(0.0), eq.evening(chain.p)
        for i in range(1, len(residual)):
            gain += log_ratio(chain, i, chain.proposed[i], evening)
            gain -= log_ratio(chain, i, residual[i], evening)
        verdict = exp(gain) - variates.uniform(chain.stream)
    for i in range(1, len(residual)):
        residual[i] = where(verdict > 0.0, chain.proposed[i], residual[i])
    return verdict
