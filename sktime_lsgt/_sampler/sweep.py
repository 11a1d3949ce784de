"""The Gibbs sampler's sweep."""

from typing import NamedTuple

from sktime_lsgt._model import likelihood
from sktime_lsgt._model.parameters import Trace, store
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.compile import entry_point, inline
from sktime_lsgt._numerics.lanes import Lanes
from sktime_lsgt._numerics.records import Record
from sktime_lsgt._sampler import (
    errors,
    grids,
    hamiltonian,
    jumps,
    pilot,
    shrinkage,
    smoothing,
    tuning,
)
from sktime_lsgt._sampler.agreement import QUICK_DRAWS
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.coordinates import new_coordinates
from sktime_lsgt._sampler.grids import Grids
from sktime_lsgt._sampler.hamiltonian import Hamiltonian
from sktime_lsgt._sampler.jumps import Jump
from sktime_lsgt._sampler.pilot import Pilot

# A longer series' posterior is nearly normal. Once its chains have settled, it is too narrow for a
# long move of α.
LONG_SERIES = 300


class Budget(NamedTuple):
    """How much to sample. The counts are for each chain."""

    n_chains: int
    n_burnin: int
    n_samples: int
    draws_only: bool = False  # Takes the first draws, neither checked nor readied for a forecast.


class Sampler(Record):
    """Eight chains, with the settings and the scratch of their steps."""

    chain: Chain
    step: Hamiltonian
    jump: Jump
    grids: Grids
    pilot: Pilot
    n_burnin: int


def new_sampler(structure: Structure, chain: Chain, budget: Budget, is_first: bool) -> Sampler:
    """Give some chains their steps. The first group of a fit makes the outlier weights for all."""
    # A smooth season competes with a slow level, along a ridge that takes longer paths to cross.
    has_ridge = any(each.harmonics for each in structure.seasons)
    n_leaps = hamiltonian.N_LEAPS + 2 * (has_ridge and budget.n_samples > 2 * QUICK_DRAWS)
    priors, n_values = chain.priors, len(chain.model.value)
    return Sampler(
        chain=chain,
        step=hamiltonian.new_hamiltonian(new_coordinates(structure, priors), n_values, n_leaps),
        jump=jumps.new_jump(structure, priors),
        grids=grids.new_grids(priors, n_values - 1),
        pilot=pilot.new_pilot(priors, is_first and structure.robust),
        n_burnin=max(budget.n_burnin, 1),  # The mass matrix needs a sweep of tuning.
    )


@entry_point
def run_sweeps(sampler: Sampler, trace: Trace, first: int, start: int, stop: int) -> None:
    """Run sweeps `start` to `stop`. After the burn-in they are stored, from sweep `first` on."""
    chain, step, jump, n_burnin = sampler.chain, sampler.step, sampler.jump, sampler.n_burnin
    model = chain.model
    if start == 0:
        pilot.review(chain, sampler.pilot, 1.0)
        likelihood.forward(model, chain.p, chain.track)
        if not model.counts:
            errors.draw_chi2(chain, True)
    for sweep in range(start, stop):
        burning_in = sweep < n_burnin
        if burning_in:
            tuning.learn_shape(chain, step, jump, sampler.grids, sweep)

        misfit = hamiltonian.draw_jointly(chain, step, burning_in)
        if jump.enabled:
            misfit = jumps.draw_effects_and_variances(chain, jump, misfit)
        shrinkage.draw_effect_variances(chain)
        if burning_in:
            _confer(sampler, sweep, misfit)
        likelihood.forward(model, chain.p, chain.track)
        if not model.counts:
            errors.draw_errors(chain, sampler.grids, sweep, burning_in)
            is_wide = len(model.value) <= LONG_SERIES or 4 * sweep < n_burnin
            if is_wide and model.has_local_trend and not (model.n_periods and sweep % 2):
                smoothing.redraw_smoothing(chain, sampler.grids)
                likelihood.forward(model, chain.p, chain.track)

        if burning_in:
            tuning.tune_step_size(step, sweep, n_burnin)
        else:
            store(chain.p, trace, sweep - first)


@inline
def _confer(sampler: Sampler, sweep: int, misfit: Lanes) -> None:
    """Restart stragglers and review the outlier weights, on a schedule in eighths of the burn-in.

    The weights of the fourth to the sixth are averaged. The last two leave the chains to settle.
    """
    chain, n_burnin = sampler.chain, sampler.n_burnin
    eighth = 8 * sweep // n_burnin
    closes = 8 * (sweep + 1) // n_burnin > eighth
    if closes and 2 <= eighth <= 4:
        nu = grids.locate(sampler.grids, grids.NU, chain.p.nu)
        constant = grids.look_up(sampler.grids.log_weight, grids.NU, nu)
        misfit = pilot.restart_stragglers(chain, misfit, constant, sampler.step.at.size)
    if 3 <= eighth <= 5 or (closes and eighth < 3):
        weight = 1.0 / max(sweep - 3 * n_burnin // 8, 1)
        if eighth >= 2:
            pilot.draw_bound(chain, sampler.pilot, misfit, weight)
        pilot.review(chain, sampler.pilot, weight)
