"""The negative binomial distribution of a count with mean μ and variance (1 + b) μ.

With r = μ / b, its probability is Γ(r + y) / (Γ(r) y!) × (1 + b)^-r × (b / (1 + b))^y. The first
factors of Γ(r + y) / Γ(r) are multiplied out, and Stirling's series gives the rest.
"""

from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import clip, exp, log, maximum
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._numerics.tolerances import LEAST_SINGLE
from sktime_lsgt._numerics.variates import Stream

LARGEST_COUNT = 1e14  # Beyond this, rounding would show in the likelihood.
_EXACT_FACTORS = 6


@inline
def mean(level: Lanes, factor: Lanes) -> Lanes:
    """Compute μ, within floating-point range."""
    return clip(level * factor, LEAST_SINGLE, 10 * LARGEST_COUNT)


@inline
def dispersion(p: Parameters, log_mean: Lanes) -> Lanes:
    """Compute b, which grows as a power of μ from its value at the anchor."""
    return exp(clip(p.log_dispersion + p.dispersion_power * (log_mean - p.log_anchor), -15.0, 60.0))


@inline
def _rising(r: Lanes, y: float) -> tuple[Lanes, Lanes]:
    """Give r (r + 1) … for the first few factors of Γ(r + y) / Γ(r), and its derivative."""
    product, slope = r, splat(1.0)
    for k in range(1, int(y) if y < _EXACT_FACTORS else _EXACT_FACTORS):
        product, slope = product * (r + k), slope * (r + k) + product
    return product, slope


@inline
def _stirling(inverse: Lanes) -> tuple[Lanes, Lanes]:
    """Give the tails of the series of log Γ(x) and of its derivative, from 1 / x."""
    square = inverse * inverse
    return (
        inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260))),
        -0.5 * inverse - square * (1 / 12 - square * (1 / 120 - square * (1 / 252))),
    )


@inline
def log_probability(y: float, mean: Lanes, b: Lanes) -> Lanes:
    """Give the log probability, less a term in y alone."""
    r, log_spread = mean / b, log(1.0 + b)
    if y == 0:
        return -r * log_spread
    product, odds = _rising(r, y)[0], b / (1.0 + b)
    if y <= _EXACT_FACTORS:
        for _ in range(int(y)):
            product *= odds
        return log(product) - r * log_spread
    # Arranged so that the large factors r and y multiply logarithms near zero.
    top, bottom = r + y, r + _EXACT_FACTORS
    total = r * log(top / (bottom * (1.0 + b))) + y * log(top * odds / y)
    total += log(product) - 0.5 * log(top) - (_EXACT_FACTORS - 0.5) * log(bottom)
    return total + _stirling(1.0 / top)[0] - _stirling(1.0 / bottom)[0]


@inline
def slopes(y: float, mean: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Differentiate the log probability by log μ and by log b."""
    r, slope = mean / b, -log(1.0 + b)
    if y > 0:
        product, d_product = _rising(r, y)
        slope += d_product / product
    if y > _EXACT_FACTORS:
        top, inverse = r + y, 1.0 / (r + _EXACT_FACTORS)
        slope += log(top * inverse) + _stirling(1.0 / top)[1] - _stirling(inverse)[1]
    return r * slope, (y - mean) / (1.0 + b) - r * slope


@kernel
def draw(stream: Stream, mean: Lanes, b: Lanes) -> Lanes:
    """Draw a count, as a Poisson variate whose rate is gamma."""
    r = mean / b
    # Gamma(r) is Gamma(r + 1) × U^(1 / r), which serves any small r.
    shrinkage = exp(maximum(log(variates.uniform(stream)) / r, -100.0))
    return variates.poisson(stream, b * variates.gamma(stream, r + 1.0) * shrinkage)
