"""Chains at random parameters, with their likelihood and gradient worked out."""

from sktime_lsgt._model import likelihood, outliers
from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.variates import (
    new_stream,
)
from sktime_lsgt._sampler import coordinates
from sktime_lsgt._sampler.chain import new_chain
from sktime_lsgt._sampler.hamiltonian import new_hamiltonian
from tests.support.models import (
    LEARNT,
    PRIORS,
    random_data,
    random_parameters,
    to_records,
)
from tests.support.seeds import generator


def make_case(structure, gaps):
    rng = generator(1)
    data = random_data(structure, rng, gaps=gaps == "gaps")
    return structure, random_parameters(structure, rng), *data


@entry_point
def reevaluate(chain, step, from_position):
    """Put the misfit and the prior's energy in `origin`, and the slope in `scratch`."""
    if from_position:
        coordinates.write_position(chain, step.at, step.position)
    coordinates.read_position(chain, step.at, step.position)
    likelihood.forward(chain.model, chain.p, chain.track)
    step.origin[0] = likelihood.negative_log_likelihood(chain.model, chain.p, chain.track)
    step.origin[1] = coordinates.prior_energy(chain, step.at, step.position)
    coordinates.energy_slope(chain, step.at, step.position, step.scratch)


@entry_point
def _reweigh(chain, step):
    """Make the outlier weights, and put each lane's misfit under its own in `momentum`."""
    track = chain.track
    for keep in range(2):
        step.momentum[keep] = outliers.reweigh(
            chain.model, chain.p, track.states, track.outliers, float(keep)
        )


def evaluate(case):
    structure, stream = case[0], new_stream(generator())
    model, p = to_records(*case)
    priors = PRIORS.replace(**LEARNT) if structure.centres else PRIORS
    blank = outliers.new_outlier_weights(len(model.value), model.n_periods)
    chain = new_chain(structure, model, blank, priors, p, stream)
    step = new_hamiltonian(coordinates.new_coordinates(structure, priors))
    if not structure.counts:
        _reweigh(chain, step)
        step.at.prior_mean[step.at.gamma], step.at.prior_precision[step.at.gamma] = 0.01, 400.0
    reevaluate(chain, step, False)
    return chain, step
