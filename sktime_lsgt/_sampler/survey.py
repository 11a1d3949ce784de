"""A survey of α and ζ, which starts the chains of a seasonal model where the posterior's mass is.

Such a posterior often has two modes, a quick level with a steady season and the reverse, and a
chain can take hundreds of sweeps to leave the lesser one. In logs the one-step errors are almost
linear in the effects, so each point of a grid gets its mass from a weighted least-squares fit.
"""

import numpy as np

from sktime_lsgt._model import likelihood
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._model.terms import SEASON
from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Record, Rows
from sktime_lsgt._numerics.tolerances import LEAST_SINGLE
from sktime_lsgt._sampler.chain import Chain

_ALPHA_EDGES = np.linspace(0, 1, WIDTH + 1) ** 1.5
_ZETA_EDGES = np.linspace(0, 1, 6) ** 1.5
_NUDGE = 1e-3
_NU = 4.0
# Beyond these sizes the survey would cost as much as the sampling, and its grid is too coarse.
_MAX_EFFECTS, _MAX_OBSERVATIONS = 32, 500


class _Probes(Record):
    zetas: Floats
    errors: Rows  # For each ζ: at the effects as they are, and then with each one nudged.


def survey_starts(
    structure: Structure, chain: Chain, priors: Priors, rng: np.random.Generator
) -> None:
    """Move α, ζ and the effects to grid points, drawn in proportion to their mass."""
    p, n = chain.p, len(chain.model.value) - 1
    if any(x.kind == SEASON and x.group in structure.learnt_scales for x in structure.groups):
        return  # The siblings have chosen between the modes.
    if not (len(p.zeta) and len(p.effects) <= _MAX_EFFECTS and n < _MAX_OBSERVATIONS):
        return
    centre = p.effects.mean(axis=1)
    alphas, alpha_mass = _bins(_ALPHA_EDGES, *priors.alpha)
    zetas, zeta_mass = _bins(_ZETA_EDGES, *priors.zeta)
    p.alpha[:], p.effects[:] = alphas, centre[:, None]
    probes = _Probes(zetas=zetas, errors=len(zetas) * (len(centre) + 1) * n)
    _probe(chain, probes)
    errors = (
        probes.errors.reshape(len(zetas), -1, n, WIDTH).transpose(0, 3, 1, 2).astype(float, "C")
    )
    misfit, gram = _linearise(
        errors.reshape(len(zetas) * WIDTH, -1, n), priors, structure.autoregressive
    )
    log_evidence, effects = _integrate_effects(gram, centre, n)
    log_mass = log_evidence - misfit + np.add.outer(zeta_mass, alpha_mass).ravel()

    cumulative = np.cumsum(np.exp(log_mass - log_mass.max()))
    chosen = np.searchsorted(cumulative, (rng.permutation(WIDTH) + 0.5) / WIDTH * cumulative[-1])
    p.alpha[:], p.zeta[0] = alphas[chosen % WIDTH], zetas[chosen // WIDTH]
    p.effects[:] = effects[chosen].T


def _bins(edges: Floats, a: float, b: float) -> tuple[Floats, Floats]:
    """Give the middles of a grid's bins, and roughly their log mass under Beta(a, b)."""
    middles = (edges[1:] + edges[:-1]) / 2
    log_density = (a - 1) * np.log(middles) + (b - 1) * np.log1p(-middles)
    return middles, np.log(np.diff(edges)) + log_density


def _linearise(errors: Floats, priors: Priors, has_ar: bool) -> tuple[Floats, Floats]:
    """Give each lane's Student-t misfit, and the weighted Gram matrix of its errors and slopes."""
    errors[:, 1:] -= errors[:, :1]
    errors[:, 1:] /= _NUDGE
    if has_ar:  # Without it, a slow level would look far worse than it is.
        plain = errors[:, 0] - errors[:, 0].mean(axis=1, keepdims=True)
        ar = np.vecdot(plain[:, 1:], plain[:, :-1]) / (np.vecdot(plain, plain) + LEAST_SINGLE)
        errors[..., 1:] -= ar[:, None, None] * errors[..., :-1]
    n = errors.shape[2]
    centred = errors[:, 0] - np.partition(errors[:, 0], n // 2)[:, n // 2, None]
    squares, floor = centred**2, priors.pseudo_square / priors.mean_level**2 / n
    variance = np.abs(centred).mean(axis=1, keepdims=True) ** 2 + floor
    for _ in range(3):  # Expectation–maximisation of the scale.
        weights = (_NU + 1) / (_NU * variance + squares)
        variance = variance * (weights * squares).mean(axis=1, keepdims=True) + floor
    misfit = ((_NU + 1) * np.log(_NU * variance + squares) - _NU * np.log(variance)).sum(axis=1) / 2
    # The trend takes up the mean.
    errors -= errors @ weights[..., None] / weights.sum(axis=1)[:, None, None]
    return misfit, (errors * weights[:, None]) @ errors.mT


def _integrate_effects(gram: Floats, centre: Floats, n: int) -> tuple[Floats, Floats]:
    """Fit a ridge regression at each grid point. Returns the gain in evidence and the effects."""
    score, information = gram[:, 1:, 0], gram[:, 1:, 1:]
    typical = np.einsum("gkk->", information) / score.size + 1.0
    ridge = max(1 / (np.mean(centre**2) + 1 / typical), 1e-10 * information.max())
    precision = information + ridge * np.eye(len(centre))
    pull = -score - ridge * centre
    change = np.linalg.solve(precision, pull[..., None])[..., 0]
    # The share of the errors' squares that the change removes; the scale falls with it.
    explained = (pull * change).sum(axis=1) / (n + ridge * centre @ centre)
    gain = -n * np.log1p(-np.minimum(explained, 0.99))
    return (gain - np.linalg.slogdet(precision)[1]) / 2, centre + change


@entry_point
def _probe(chain: Chain, probes: _Probes) -> None:
    """Record the one-step errors in logs."""
    p, track, n = chain.p, chain.track, len(chain.model.value) - 1
    row = 0
    for z in range(len(probes.zetas)):
        p.zeta[0] = probes.zetas[z]
        for k in range(len(p.effects) + 1):
            if k:
                p.effects[k - 1] += _NUDGE
            likelihood.filter_states(chain.model, p, track)
            for i in range(n):
                change = track.log_level[i + 1] - track.log_level[i]
                probes.errors[row + i] = track.surprise[(i + 1) * len(p.zeta)] + change
            row += n
            if k:
                p.effects[k - 1] -= _NUDGE
