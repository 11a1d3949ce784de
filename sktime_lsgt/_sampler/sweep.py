"""The Gibbs sampler's sweep."""

from sktime_lsgt._model import likelihood
from sktime_lsgt._model.parameters import Trace, store
from sktime_lsgt._numerics.compile import entry_point, inline
from sktime_lsgt._sampler import (
    errors,
    hamiltonian,
    jumps,
    shrinkage,
    skew,
    smoothing,
    trend,
    tuning,
)
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.hamiltonian import Hamiltonian
from sktime_lsgt._sampler.jumps import Jump

# Once its chains have settled, a longer series' posterior is too narrow for a long move of α, and
# κ, τ and φ are so well known that every second sweep can leave them alone.
_LONG_SERIES = 500


@entry_point
def run_sweeps(
    chain: Chain,
    step: Hamiltonian,
    jump: Jump,
    trace: Trace,
    start: int,
    stop: int,
    n_burnin: int,
) -> None:
    """Run sweeps `start` to `stop`. The first `n_burnin` tune, and the rest are stored."""
    model = chain.model
    likelihood.forward(model, chain.p, chain.track)
    for sweep in range(start, stop):
        if sweep < n_burnin:
            tuning.learn_shape(chain, step, jump, sweep)

        # With ω integrated out.
        misfit = hamiltonian.draw_jointly(chain, step, sweep < n_burnin)
        if jump.enabled:
            jumps.draw_effects_and_variances(chain, jump, misfit)
        shrinkage.draw_effect_variances(chain)
        likelihood.forward(model, chain.p, chain.track)
        if not model.counts:
            thorough = len(model.value) <= _LONG_SERIES or 4 * sweep < n_burnin
            _draw_errors_and_trends(chain, thorough, thorough or sweep % 2 == 0)

        if sweep < n_burnin:
            tuning.tune_step_size(step, sweep, n_burnin)
        else:
            store(chain.p, trace, sweep - n_burnin)


@inline
def _draw_errors_and_trends(chain: Chain, with_long_moves: bool, with_grids: bool) -> None:
    model = chain.model
    errors.draw_nu(chain)

    # Given ω.
    errors.draw_omega(chain)
    if model.has_gauge and with_grids:
        errors.draw_kappa(chain)
    errors.draw_scale(chain, with_grids and chain.priors.heteroscedastic)
    skew.find_means(chain)
    trend.draw_global_trend(chain)
    if model.has_local_trend:
        if not model.n_periods:
            trend.draw_b1(chain)
        if with_long_moves:
            smoothing.redraw_smoothing(chain)
        elif model.n_periods:
            return  # The track is up to date.
        likelihood.forward(model, chain.p, chain.track)
