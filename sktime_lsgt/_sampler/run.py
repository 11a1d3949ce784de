"""Drives the sampler: start, burn in, draw, and draw on while the chains disagree."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._model.decomposition import Observations, rough_effects
from sktime_lsgt._model.draws import Draws, from_traces, new_trace
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure, lay_out
from sktime_lsgt._numerics.compile import interruptible
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.variates import new_stream
from sktime_lsgt._sampler.agreement import disagreement
from sktime_lsgt._sampler.chain import new_chain
from sktime_lsgt._sampler.coordinates import new_coordinates
from sktime_lsgt._sampler.hamiltonian import new_hamiltonian
from sktime_lsgt._sampler.jumps import new_jump
from sktime_lsgt._sampler.start import starting_parameters
from sktime_lsgt._sampler.survey import survey_starts
from sktime_lsgt._sampler.sweep import run_sweeps

_ACCEPTED_DISAGREEMENT = 0.064
_MAX_THINNING = 8
# Observations × sweeps, a second or two of work, past which a run is not extended.
_MAX_WORK = 1_200_000


class Budget(NamedTuple):
    """How much to sample. The counts are for each chain."""

    n_chains: int
    n_burnin: int
    n_samples: int
    runs_on: bool = True  # While the chains disagree.


def sample_posterior(
    structure: Structure,
    priors: Priors,
    data: Observations,
    budget: Budget,
    rng: np.random.Generator,
) -> tuple[Draws, float]:
    """Sample the posterior given the observed steps. Returns the chains' `disagreement` too."""
    steps, positions, values, x = data
    model = lay_out(structure, positions, values, np.diff(steps, prepend=steps[0] - 1) - 1, x)
    own = data.without([basis.profile for basis in structure.seasons], structure.centres)
    effects, log_adjusted = rough_effects(own, structure.seasons, structure.n_holidays)
    groups = []
    for _ in range(0, budget.n_chains, WIDTH):
        p = starting_parameters(structure, priors, steps, effects, log_adjusted, rng)
        chain = new_chain(structure, model, priors, p, new_stream(rng))
        survey_starts(chain, priors, rng)
        step = new_hamiltonian(new_coordinates(structure, priors))
        groups.append((chain, step, new_jump(structure, priors)))
    work = len(steps) + (4 * len(model.x_value) + len(model.basis_slot)) // 32 + structure.n_effects

    def draw(n_burnin: int, n_draws: int) -> Draws:
        traces = [new_trace(structure, n_draws) for _ in groups]
        for group, trace in zip(groups, traces, strict=True):
            for start, stop in interruptible(n_burnin + n_draws, work):
                run_sweeps(*group, trace, start, stop, n_burnin)
        return from_traces(structure, traces, budget.n_chains)

    # The mass matrix needs one sweep of tuning at the least.
    length = budget.n_samples
    draws = every = draw(max(budget.n_burnin, 1), length)
    longest = min(_MAX_THINNING * length, _MAX_WORK // (work * len(groups))) * budget.runs_on
    while (spread := disagreement(draws)) > _ACCEPTED_DISAGREEMENT and 1.5 * length <= longest:
        more = draw(0, length // 2)
        length += length // 2
        every = {name: np.concatenate([every[name], more[name]], axis=1) for name in every}
        kept = np.arange(1, budget.n_samples + 1) * length // budget.n_samples - 1
        draws = {name: each.take(kept, axis=1) for name, each in every.items()}
    return draws, spread
