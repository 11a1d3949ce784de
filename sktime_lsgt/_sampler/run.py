"""Drives the sampler: start, burn in, draw, and draw on if the chains are slow."""

import numpy as np

from sktime_lsgt._limits import MAX_NUMBERS, check_limit
from sktime_lsgt._model.draws import Draws, from_traces, new_trace
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.outliers import new_outlier_weights
from sktime_lsgt._model.parameters import PLACES
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure, lay_out
from sktime_lsgt._numerics.blocks import WORK_PER_CALL, blocks
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.precision import precision
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.variates import new_stream
from sktime_lsgt._sampler.agreement import mixes_slowly
from sktime_lsgt._sampler.chain import confine, new_chain
from sktime_lsgt._sampler.pilot import draw_bounds
from sktime_lsgt._sampler.start import starting_parameters
from sktime_lsgt._sampler.survey import survey_starts
from sktime_lsgt._sampler.sweep import LONG_SERIES, Budget, Sampler, new_sampler, run_sweeps

# The odds of the disagreement that is let pass, and the most thinning. That is an R-hat of about
# 1.1 for a long series, and of 1.03 for a short one, whose sweeps cost little.
_LONG_RUN, _SHORT_RUN = (0.25, 2), (0.075, 8)
# In single precision: the relative error of a residual, and the sizes whose fourth powers fit.
_SINGLE_ROUNDING, _SINGLE_RANGE = 3e-7, (1e-4, 1e7)


def sample_posterior(
    structure: Structure,
    priors: Priors,
    data: Observations,
    guess: tuple[Floats, Floats],
    budget: Budget,
    rng: np.random.Generator,
    inflation: Floats | float = 1.0,
) -> tuple[Draws, bool]:
    """Give `n_samples` draws of each chain, and tell whether those still mix slowly.

    The chains start from a `guess` of the effects, and of the log values without them.
    """
    n_parameters = len(PLACES) + structure.n_regressors + structure.n_slots
    size = max(budget.n_chains, WIDTH) * budget.n_samples * n_parameters
    check_limit("n_chains × n_samples × parameters", size, MAX_NUMBERS, "Lower n_samples.")
    with precision(single=singles_suffice(structure, priors, data.values)):
        steps, positions, values, x = data
        gaps = np.diff(steps, prepend=steps[0] - 1) - 1
        model = lay_out(structure, positions, values, gaps, x, inflation)
        outliers, samplers = new_outlier_weights(len(steps), len(structure.seasons)), []
        for first in range(0, budget.n_chains, WIDTH):
            p = starting_parameters(structure, priors, steps, *guess, rng)
            chain = new_chain(structure, model, outliers, priors, p, new_stream(rng))
            survey_starts(structure, chain, priors, rng)
            confine(chain)
            samplers.append(new_sampler(structure, chain, budget, is_first=not first))
        return _run(structure, samplers, budget, rng)


def singles_suffice(structure: Structure, priors: Priors, values: Floats) -> bool:
    """Tell whether rounding to seven digits leaves the log posterior as it is, to a fraction.

    Even in exact data, the pseudo-residual keeps the errors' scale at its own size over √n.
    """
    sizes = [
        values.min(),
        values.max(),
        *structure.learnt_scales.values(),
        *structure.assumed.values(),
    ]
    sizes += (
        priors.gamma[1],
        priors.b1[1],
        priors.lambda_[1],
        priors.s_seasonal,
        priors.s_regression,
    )
    rounding = len(values) * _SINGLE_ROUNDING * values.mean() / np.sqrt(priors.pseudo_square)
    in_range = _SINGLE_RANGE[0] < min(sizes) and max(sizes) < _SINGLE_RANGE[1]
    return bool(not structure.counts and in_range and rounding < 1)


def _run(
    structure: Structure, samplers: list[Sampler], budget: Budget, rng: np.random.Generator
) -> tuple[Draws, bool]:
    first_chain, n_burnin = samplers[0].chain, samplers[0].n_burnin
    model, priors = first_chain.model, first_chain.priors
    work = len(model.value) + (4 * len(model.x_value) + len(model.basis_slot)) // 32

    def run(start: int, stop: int) -> Draws:
        first = max(start, n_burnin)
        traces = [new_trace(structure, stop - first) for _ in samplers]
        for sampler, trace in zip(samplers, traces, strict=True):
            for sweeps in blocks(stop - start, work + structure.n_effects, WORK_PER_CALL):
                run_sweeps(sampler, trace, first, start + sweeps.start, start + sweeps.stop)
        draws = from_traces(structure, traces, budget.n_chains)
        if structure.robust:
            draws["bound"] = draw_bounds(samplers[0].pilot, priors, draws["alpha"].shape, rng)
        return draws

    draws, thinning = run(0, n_burnin + budget.n_samples), 1
    if budget.draws_only:
        return draws, False
    odds, most_thinning = _LONG_RUN if len(model.value) > LONG_SERIES else _SHORT_RUN
    while (is_slow := mixes_slowly(draws, odds)) and thinning < most_thinning:
        length = thinning * budget.n_samples
        more = run(n_burnin + length, n_burnin + 2 * length)
        for name, each in more.items():
            both = np.concatenate([draws[name], each[:, thinning - 1 :: thinning]], axis=1)
            draws[name] = both[:, 1::2].copy()
        thinning *= 2
    return draws, is_slow
