"""Drives the sampler: start, burn in, draw, and draw on for as long as that is wanted."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sktime_lsgt._limits import MAX_CELLS, check_limit
from sktime_lsgt._model.decomposition import Observations, rough_effects
from sktime_lsgt._model.draws import Draws, from_traces, new_trace
from sktime_lsgt._model.parameters import SCALARS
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

# A longer series has a narrower posterior, so past this length it gets fewer sweeps. The length
# grows with the root of the number of parameters, from that of a daily season.
_FULL_LENGTH, _USUAL_PARAMETERS = 130, 20
_LEAST_SHARE, _LEAST_BURNIN_SHARE, _LEAST_TIDY_SHARE = 0.1, 0.6, 0.7
_MAX_THINNING = 8
# Past the first disagreement a cheap run is extended, until it comes down to the second.
_ROUGH, _SMOOTH = 0.08, 0.065
# Observations × sweeps up to which a run is extended: unasked, and at the most.
_CHEAP_WORK, _MAX_WORK = 150_000, 1_200_000


class Budget(NamedTuple):
    """How much to sample. The counts are for each chain."""

    n_chains: int
    n_burnin: int
    n_samples: int
    draws_only: bool = False  # Takes the first draws, neither judged nor readied for a forecast.


def sample_posterior(
    structure: Structure,
    priors: Priors,
    data: Observations,
    budget: Budget,
    rng: np.random.Generator,
) -> Iterator[tuple[Draws, float]]:
    """Yield draws and their `disagreement`, each time from a run that is longer by half."""
    n_parameters = len(SCALARS) + structure.n_regressors + structure.n_slots
    cells = max(budget.n_chains, WIDTH) * budget.n_samples * n_parameters
    check_limit("n_chains × n_samples × parameters", cells, MAX_CELLS, "Lower n_samples.")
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

    share = _share_of_sweeps(structure, len(steps))
    length = math.ceil(budget.n_samples * max(share, _LEAST_SHARE))
    longest = min(_MAX_THINNING * length, _MAX_WORK // (work * len(groups)))
    cheap, accepted = min(longest, _CHEAP_WORK // (work * len(groups))), _ROUGH
    # The mass matrix needs one sweep of tuning at the least.
    every = draw(max(round(budget.n_burnin * max(share, _LEAST_BURNIN_SHARE)), 1), length)
    while True:
        draws, longer = _space_out(every, budget.n_samples), math.ceil(1.5 * length)
        spread = 0.0 if budget.draws_only else disagreement(draws)
        # A short series can afford a tidy posterior, whether or not its forecast needs one.
        if spread <= accepted or longer > cheap or share < _LEAST_TIDY_SHARE:
            yield draws, spread
        if longer > longest:
            return
        more, length, accepted = draw(0, longer - length), longer, _SMOOTH
        every = {name: np.concatenate([every[name], more[name]], axis=1) for name in every}


def _share_of_sweeps(structure: Structure, n_observations: int) -> float:
    n_parameters = max(len(structure.scalars) + structure.n_effects, _USUAL_PARAMETERS)
    return min(_FULL_LENGTH * math.sqrt(n_parameters / _USUAL_PARAMETERS) / n_observations, 1.0)


def _space_out(draws: Draws, count: int) -> Draws:
    """Take so many evenly spaced draws, which thins a long run and repeats a short one."""
    length = draws["alpha"].shape[1]
    kept = (np.arange(1, count + 1) * length - 1) // count
    return draws if length == count else {name: each.take(kept, 1) for name, each in draws.items()}
