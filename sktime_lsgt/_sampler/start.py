"""Starting values: near what the data suggest, and different in each chain."""

import numpy as np

from sktime_lsgt._model.parameters import Parameters, new_parameters
from sktime_lsgt._model.priors import Priors, grid
from sktime_lsgt._model.scalars import GRID, PILOT
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints


def starting_parameters(
    structure: Structure,
    priors: Priors,
    steps: Ints,
    effects: Floats,
    log_adjusted: Floats,
    rng: np.random.Generator,
) -> Parameters:
    """Scatter the chains around a rough decomposition into `effects` and `log_adjusted`."""
    if structure.counts:
        return _starting_counts(structure, priors, effects, np.diff(log_adjusted), rng)
    changes = np.diff(np.exp(log_adjusted)) / np.diff(steps)
    slope = changes.sum() / max(len(changes), 1)
    variance = (np.sum((changes - slope) ** 2) + priors.pseudo_square) / max(len(changes), 1)

    p = new_parameters(structure)
    for name, each in structure.scalars.items():
        lanes = getattr(p, name)
        if not each.start or (name == "tau" and not priors.heteroscedastic):
            continue
        if each.step is GRID:
            values = grid(each, priors.nu_points)
            first, stop = (int(share * len(values)) for share in each.start)
            lanes[:] = values[rng.integers(first, stop, WIDTH)]
        else:
            drawn = rng.uniform(*each.start, lanes.shape)
            lanes[:] = drawn if each.step is PILOT else priors.quantiles(each, drawn)
    p.gamma[:], p.chi2[:], p.phi[:] = slope * priors.mean_level**-p.rho, variance, 1.0
    # The horseshoe is slow to release an effect that starts at zero.
    error = np.sqrt(variance / len(steps)) / priors.mean_level
    p.effects[:] = effects[:, None] + min(error, 0.1) * rng.standard_normal(p.effects.shape)
    if len(priors.slab):  # Least squares runs wild where the effects outnumber the values.
        p.effects[:] /= np.maximum(np.abs(p.effects) * np.sqrt(priors.slab[:, None]) / 2, 1)
    return p


def _starting_counts(
    structure: Structure, priors: Priors, effects: Floats, changes: Floats, rng: np.random.Generator
) -> Parameters:
    p = new_parameters(structure)
    p.alpha[:], p.reversion[:], p.dispersion_power[:] = rng.uniform(0.02, 0.3, (3, WIDTH))
    # Changes that go on rather than turn back call for a quick level, which is a long way to walk.
    if changes[1:] @ changes[:-1] > 0:
        p.alpha[:], p.reversion[:] = 1.0 - p.alpha / 4, p.reversion / 100
    p.l1[:], p.log_anchor[:] = priors.l1[0], np.log(priors.mean_level)
    p.log_dispersion[:] = priors.log_dispersion[0] + rng.uniform(-0.5, 0.5, WIDTH)
    scatter = 0.02 * priors.log_anchor[1]
    p.effects[:] = effects[:, None] + scatter * rng.standard_normal(p.effects.shape)
    return p
