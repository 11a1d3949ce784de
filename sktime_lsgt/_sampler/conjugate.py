"""Normal conditionals of the coefficients that enter the forecast linearly.

Their Cauchy priors are normal given a variance ξ² s², which is drawn just before it is used, since
the Hamiltonian step integrates it out.
"""

from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import exp, log
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt
from sktime_lsgt._numerics.records import Pair
from sktime_lsgt._sampler.chain import Chain

# A conditional: its precision, and its mean times that precision.
Sums = tuple[Lanes, Lanes]


@inline
def draw(chain: Chain, sums: Sums) -> Lanes:
    """Draw the coefficient."""
    return (sums[1] + sqrt(sums[0]) * variates.normal(chain.stream)) / sums[0]


@kernel
def log_evidence(sums: Sums) -> Lanes:
    """Integrate the coefficient out, up to a constant."""
    return 0.5 * (sums[1] * (sums[1] / sums[0]) - log(sums[0]))


@inline
def normal_prior(prior: Pair) -> Sums:
    """Give a normal prior as a conditional."""
    centre, scale = prior
    return splat(1.0 / (scale * scale)), splat(centre / (scale * scale))


@inline
def draw_cauchy_prior(chain: Chain, value: Lanes, prior: Pair) -> Sums:
    """Draw the precision 1 / (ξ² s²), where ξ² is IG(1, (1 + (value - centre)²/s²) / 2)."""
    (centre, scale), gap = prior, value - prior[0]
    precision = 2.0 * variates.exponential(chain.stream) / (scale * scale + gap * gap)
    return precision, precision * centre


@inline
def trend_per_gamma(chain: Chain, rho: Lanes) -> Lanes:
    """Give the factor that turns γ into the trend that its prior is about."""
    return exp(rho * chain.log_trend_level)
