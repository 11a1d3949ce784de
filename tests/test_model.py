"""The compiled recursion, likelihood, gradient and simulation against their naive twins."""

import numpy as np
import pytest
from scipy import special, stats

from sktime_lsgt._model import likelihood
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.variates import new_stream
from sktime_lsgt._predictive.paths import Predictor
from sktime_lsgt._sampler import coordinates, metric
from sktime_lsgt._sampler.chain import new_chain
from sktime_lsgt._sampler.hamiltonian import new_hamiltonian
from tests import naive
from tests.models import PRIORS, STRUCTURES, random_data, random_parameters, to_records


@pytest.fixture(params=[(s, g) for s in STRUCTURES for g in ("complete", "gaps")], ids=str)
def case(request):
    structure, rng = STRUCTURES[request.param[0]], np.random.default_rng(1)
    data = random_data(structure, rng, gaps=request.param[1] == "gaps")
    return structure, random_parameters(structure, rng), *data


@entry_point
def _evaluate(chain, step, from_position):
    """Put the misfit and the prior's energy in `origin`, and the slope in `scratch`."""
    if from_position:
        coordinates.write_position(chain, step.at, step.position)
    coordinates.read_position(chain, step.at, step.position)
    likelihood.forward(chain.model, chain.p, chain.track)
    step.origin[0] = likelihood.negative_log_likelihood(chain.p, chain.track)
    step.origin[1] = coordinates.prior_energy(chain, step.at, step.position)
    coordinates.energy_slope(chain, step.at, step.position, step.scratch)


def evaluate(case):
    structure, stream = case[0], new_stream(np.random.default_rng(0))
    model, p = to_records(*case)
    chain = new_chain(structure, model, PRIORS, p, stream)
    step = new_hamiltonian(coordinates.new_coordinates(structure, PRIORS))
    _evaluate(chain, step, False)
    return chain, step


def test_recursion_and_likelihood(case):
    chain, step = evaluate(case)
    np.testing.assert_allclose(chain.track.level[1:], naive.one_step(*case)[2], rtol=1e-9)
    nu, n = case[1]["nu"], len(case[2]) - 1
    constant = n * (special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2) - np.log(np.pi) / 2)
    np.testing.assert_allclose(constant - step.origin[0], naive.log_likelihood(*case), atol=1e-6)


def test_gradient_against_finite_differences(case):
    chain, step = evaluate(case)
    slope, centre, nudge = step.scratch.copy(), step.position.copy(), 1e-6
    for k in range(len(centre)):
        energies = []
        for sign in 1, -1:
            step.position[:] = centre
            step.position[k] += sign * nudge
            _evaluate(chain, step, True)
            energies.append(step.origin[:2].sum(axis=0))
        difference = (energies[0] - energies[1]) / (2 * nudge)
        np.testing.assert_allclose(slope[k], difference, rtol=1e-4, atol=2e-3)


def predictor(case, p, seed=0):
    structure, _, steps, values, x = case
    dense = np.full(steps[-1] + 1, np.nan)
    dense[steps] = values
    draws = {name: value.T[:, None] for name, value in p.items()}
    return Predictor(structure, draws, int(steps[0]), dense, x, [seed])


@pytest.mark.parametrize("chi2", [0.02, 100.0], ids=["calm", "hits the floor"])
def test_simulation(case, chi2):
    structure, p, steps, values, x = case
    p, future = p | {"chi2": np.full(WIDTH, chi2)}, steps[-1] + np.arange(1, 13)
    paths = predictor(case, p).paths(future, 2 * WIDTH)

    # A model that never moves shows the errors that the same seed draws.
    still = {name: np.zeros_like(value) for name, value in p.items()}
    still |= {"nu": p["nu"], "phi": np.ones(WIDTH), "chi2": np.full(WIDTH, 1e-6)}
    errors = (predictor(case, still).paths(future, 2 * WIDTH) - values[0]) / 1e-3
    np.testing.assert_allclose(errors[:, :WIDTH], -errors[:, WIDTH:], atol=1e-6)

    for twin in slice(WIDTH), slice(WIDTH, None):
        state = naive.Filter(structure, p, x, steps[0], values[0])
        for t, y in zip(steps[1:], values[1:], strict=True):
            state.observe(t, y)
        expected = naive.simulate(state, future, errors[:, twin], floor=1e-6 * values.min())
        np.testing.assert_allclose(paths[:, twin], expected, rtol=1e-5)
    assert (paths.min() < 1e-3) == (chi2 == 100)


def test_in_sample_draws_are_one_step_ahead(case):
    _, p, steps, *_ = case
    mean, scale, levels = naive.one_step(*case)
    tiny = predictor(case, p | {"chi2": p["chi2"] * 1e-6})
    # With 64 pairs for each draw, trace entry e holds draw e // 8 in every lane.
    paths = tiny.paths(steps[1:], 2 * 64 * WIDTH).reshape(-1, WIDTH, 8, 2, WIDTH)
    errors = (paths - mean[..., None, None, None]) / (1e-3 * scale[..., None, None, None])
    np.testing.assert_allclose(errors[..., 0, :], -errors[..., 1, :], atol=1e-4)
    uniform = stats.t.cdf(errors[..., 0, :], p["nu"][:, None, None])
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 1e-3
    np.testing.assert_allclose(tiny.last_levels()[:, 0], levels[-1], rtol=1e-9)


@pytest.mark.parametrize("basis", [SeasonalBasis(5, (0, 2, 3)), SeasonalBasis(8, (5,), (1, 4))])
def test_a_basis_sums_to_zero_and_projects_back(basis):
    free = np.random.default_rng(0).normal(size=basis.size)
    assert basis.expand(free).sum() == pytest.approx(0)
    np.testing.assert_allclose(basis.project(basis.expand(free) + 3), free)


@entry_point
def _solve(mass, work):
    metric.factorise(mass, work.local)
    metric.invert(mass, work.seasons)
    metric.whiten(mass, work.level)
    metric.to_velocity(mass, work.level, work.level)


@pytest.mark.parametrize("size", [6, 45])
def test_the_metric_solves_like_numpy(size):
    rng, mass = np.random.default_rng(0), metric.new_metric(size)
    root, n = rng.normal(size=(size, 2 * size)), mass.n_dense
    matrix = np.diag(np.diag(root @ root.T))
    matrix[:n, :n] = mass.information[:] = (root @ root.T)[:n, :n]
    mass.information_diagonal[:] = np.diag(matrix)
    work, target = likelihood.new_track(size, n * n), rng.normal(size=(size, WIDTH))
    work.local[:], work.level[:] = rng.uniform(size=(size, WIDTH)), target
    _solve(mass, work)
    for lane in range(WIDTH):
        inverse = np.linalg.inv(matrix + np.diag(work.local[:, lane]))
        np.testing.assert_allclose(work.level[:, lane], inverse @ target[:, lane])
        np.testing.assert_allclose(work.seasons[:, lane].reshape(n, n), inverse[:n, :n])
