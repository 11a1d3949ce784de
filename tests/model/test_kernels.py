"""The compiled recursion, likelihood, gradient and simulation against their naive twins."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.lanes import WIDTH, splat
from sktime_lsgt._numerics.precision import precision
from sktime_lsgt._numerics.records import Record, Rows
from sktime_lsgt._numerics.variates import (
    new_stream,
    reseed,
    seed_rows,
    student_t_and_size,
    uniform,
)
from sktime_lsgt._predictive import records as walk
from sktime_lsgt._predictive.paths import Predictor
from sktime_lsgt._predictive.shape import ErrorShape
from sktime_lsgt._predictive.trend_check import Steps
from sktime_lsgt._sampler import metric
from tests.support import naive
from tests.support.chains import evaluate, make_case, reevaluate
from tests.support.models import (
    COUNTS,
    STRUCTURES,
    positions,
    random_data,
    random_parameters,
    to_records,
)
from tests.support.seeds import SIGNIFICANCE, generator, moved


@pytest.fixture(params=[(s, g) for s in STRUCTURES for g in ("complete", "gaps")], ids=str)
def case(request):
    return make_case(STRUCTURES[request.param[0]], request.param[1])


@pytest.fixture(params=[(s, g) for s in COUNTS for g in ("complete", "gaps")], ids=str)
def count_case(request):
    return make_case(COUNTS[request.param[0]], request.param[1])


def list_weights(chain):
    found = chain.track.outliers
    recurring = found.recurring.reshape(len(found.excess), chain.model.n_periods)
    return np.column_stack([found.excess, found.confirmed, recurring])[1:]


def test_recursion_and_likelihood(case):
    chain, step = evaluate(case)
    shares = naive.mean_weights(*case)
    np.testing.assert_allclose(list_weights(chain), shares, atol=1e-8)
    np.testing.assert_allclose(chain.track.level[1:], naive.one_step(*case, shares)[2], rtol=1e-9)
    nu, n = case[1]["nu"], len(case[2]) - 1
    constant = n * (special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2) - np.log(np.pi) / 2)
    for found, given in (step.momentum[0], None), (step.origin[0], shares):
        np.testing.assert_allclose(constant - found, naive.log_likelihood(*case, given), atol=1e-6)


def test_single_precision_keeps_the_likelihood_and_its_gradient(case):
    structure, p, *data = case
    case = structure, p | {"chi2": 10 * p["chi2"]}, *data  # Nearer the errors' size, as in a fit.
    exact = evaluate(case)[1]
    with precision(single=True):
        rough = evaluate(case)[1]
    assert rough.origin.dtype == np.float32
    np.testing.assert_allclose(rough.origin[:2], exact.origin[:2], atol=2e-3)
    np.testing.assert_allclose(rough.scratch, exact.scratch, rtol=1e-3, atol=0.02)


@pytest.mark.statistical
def test_the_data_reaches_every_branch_of_downweighting():
    structure, rng = STRUCTURES["robust seasonal"], generator(1)
    data = random_data(structure, rng, gaps=False)
    p = random_parameters(structure, rng)
    assert list_weights(evaluate((structure, p, *data))[0]).any(axis=0).all()
    state, rows = naive.Filter(structure, p, data[2], 0, data[1][0]), []
    for t, y in enumerate(data[1][1:], 1):
        state.observe(t, y)
        rows.append(state.unclaimed)
    excess = np.array(rows)
    assert (excess > 0).any() and (excess < 0).any()
    again = excess[1:] * excess[:-1] > 0
    assert set(np.sign(abs(excess[1:]) - 1.5 * abs(excess[:-1]))[again]) == {-1, 1}


@pytest.mark.parametrize("size", [1, 10**6])
def test_the_likelihood_of_counts(count_case, size):
    structure, p, steps, values, x = count_case
    logs = {name: p[name] + np.log(size) for name in ("l1", "log_anchor", "log_dispersion")}
    case = structure, p | logs, steps, values * size, x
    y = case[3][1:]
    constant = np.sum(np.where(y > 6, special.xlogy(y, y) - y + 6, 0) - special.gammaln(y + 1))
    found = constant - evaluate(case)[1].origin[0]
    np.testing.assert_allclose(found, naive.log_likelihood(*case), atol=1e-4)


def test_the_gradient_of_counts(count_case):
    test_gradient_against_finite_differences(count_case)


def test_simulated_counts_and_their_means(count_case):
    structure, p, steps, values, x = count_case
    future, n, rng = steps[-1] + np.arange(1, 7), 4000, generator()
    many = {name: np.repeat(each, n // WIDTH, axis=-1) for name, each in p.items()}
    state = naive.CountFilter(structure, many, x, steps[0])
    for t, y in zip(steps[1:], values[1:], strict=True):
        state.observe(t, y)
    expected = naive.simulate_counts(copy.deepcopy(state), future, rng)
    paths = predictor(count_case, p).paths(future, n)
    for found, wanted in (paths[0], expected[0]), (paths.sum(axis=0), expected.sum(axis=0)):
        assert stats.ks_2samp(found, wanted).pvalue > SIGNIFICANCE
    for t, found in zip(future, predictor(count_case, p).paths(future, 16, walk.MEAN), strict=True):
        mean = state.forecast(t).mean()
        np.testing.assert_allclose(found[:WIDTH], mean[:: n // WIDTH], rtol=1e-7)
        state.observe(t, mean)


def test_gradient_against_finite_differences(case):
    chain, step = evaluate(case)
    slope, centre, nudge = step.scratch.copy(), step.position.copy(), 1e-6
    # The gradient ignores the floors of the level and the seasons, which a rare lane falls to.
    falls = np.vstack([np.diff(np.log(chain.track.level), axis=0), chain.track.surprise])
    is_clear = falls.min(axis=0) > -4
    assert is_clear.sum() >= WIDTH // 2
    for k in range(len(centre)):
        energies = []
        for sign in 1, -1:
            step.position[:] = centre
            step.position[k] += sign * nudge
            reevaluate(chain, step, True)
            energies.append(step.origin[:2].sum(axis=0))
        difference = (energies[0] - energies[1]) / (2 * nudge)
        np.testing.assert_allclose(slope[k, is_clear], difference[is_clear], rtol=1e-4, atol=2e-3)


def predictor(case, p, seed=0):
    structure, _, steps, values, x = case
    dense = np.full(steps[-1] + 1, np.nan)
    dense[steps] = values
    draws = {name: value.T[:, None] for name, value in p.items()}
    return Predictor(
        structure,
        draws,
        int(steps[0]),
        dense,
        x,
        positions(structure, np.arange(len(x))),
        [moved(seed)],
        inflation=naive.inflation(structure, np.arange(len(x))),
    )


def filtered(case, p):
    structure, _, steps, values, x = case
    state = naive.Filter(structure, p, x, steps[0], values[0])
    for t, y in zip(steps[1:], values[1:], strict=True):
        state.observe(t, y)
    return state


class Scratch(Record):
    first: Rows
    second: Rows
    third: Rows
    fourth: Rows
    fifth: Rows


@entry_point
def _draw_variates(stream, out, p, model):
    """Replay a forecast's variates, from the seeds in the first rows."""
    reseed(stream, out.first, 0)
    out.first[0] = uniform(stream) if model.robust else splat(0.5)
    for i in range(len(out.second)):
        out.second[i], out.third[i] = student_t_and_size(stream, p.nu)
        out.fourth[i] = uniform(stream) if model.tracks_scale else splat(1.0)
        if len(out.fifth):
            out.fifth[i] = uniform(stream)


def replay(case, n_steps, with_ranks=False):
    rng, sizes = generator(), dict.fromkeys(["second", "third", "fourth"], n_steps)
    out = Scratch(first=seed_rows(rng, 1), **sizes, fifth=n_steps * with_ranks)
    _draw_variates(new_stream(rng), out, *to_records(*case)[::-1])
    return out


def errors_of_the_seed(case, n_steps, with_ranks=False):
    """The symmetric and the skewed errors of a path and its lasting share, and then its twin's."""
    out, skew = replay(case, n_steps, with_ranks), case[1]["skew"]
    for symmetric, chance in (out.second, out.first[0]), (-out.second, 1 - out.first[0]):
        crosses = (out.fourth < abs(skew)) & (skew * symmetric < 0)
        error = np.where(crosses, np.sign(skew) * out.third, symmetric)
        yield symmetric, error * (1 + skew * np.sign(error)), np.maximum(1 - chance / 0.06, 0)


@pytest.mark.parametrize("chi2", [0.002, 100.0], ids=["calm", "hits the floor"])
def test_simulation(case, chi2):
    structure, p, steps, values, x = case
    p = p | {"chi2": np.full(WIDTH, chi2)}
    if chi2 < 1:  # Nor may a heavy tail, or what the last spike left, lead to the floor.
        p |= {"nu": p["nu"] + 6} | {name: p[name] / 4 for name in ("ar", "lambda_", "skew")}
    case, future = (structure, p, steps, values, x), steps[-1] + np.arange(1, 13)
    surplus_trend = 0.03 if structure.running else 0.0
    simulator = predictor(case, p)._replace(mean_level=10.0, surplus_trend=surplus_trend)
    paths = simulator.paths(future, 2 * WIDTH)

    twins = np.split(paths, 2, axis=1)
    for twin, (symmetric, errors, lasting) in zip(twins, errors_of_the_seed(case, 12), strict=True):
        expected = naive.simulate(
            filtered(case, p),
            future,
            errors,
            floor=1e-6 * values.min(),
            symmetric=symmetric if structure.errors_scale_with_season else None,
            lasting=lasting,
            headroom=2,
            correction=surplus_trend * 10.0 ** -p["rho"],
        )
        np.testing.assert_allclose(twin, expected, rtol=1e-5)
    assert (paths < 1e-3).any() == (chi2 == 100)


def test_simulation_with_the_series_own_errors_and_limits_on_x():
    structure = replace(STRUCTURES["two periods and regressors"], x_limits=(-0.05, 0.1))
    _, p, steps, values, _ = case = make_case(structure, "gaps")
    future, own = steps[-1] + np.arange(1, 13), np.array([-1.0, -0.9, -0.2, 0.5, 4.0])
    shape = ErrorShape(0.6, own, np.minimum(own, 2), np.full(5, np.nan))
    twins = np.split(predictor(case, p)._replace(shape=shape).paths(future, 2 * WIDTH), 2, axis=1)
    rank = replay(case, 12, with_ranks=True).fifth / shape.share
    place, is_own = (5 * rank).astype(int).clip(0, 4), rank < 1
    for twin, k, (symmetric, errors, lasting) in zip(
        twins, (place, 4 - place), errors_of_the_seed(case, 12, with_ranks=True), strict=True
    ):
        expected = naive.simulate(
            filtered(case, p),
            future,
            np.where(is_own, own[k], errors),
            floor=1e-6 * values.min(),
            symmetric=np.where(is_own, shape.taken[k], symmetric),
            lasting=lasting,
            headroom=2,
            is_own=is_own,
        )
        np.testing.assert_allclose(twin, expected, rtol=1e-5)


@pytest.mark.parametrize("size", [2.0, -3.0, -100.0])
def test_simulation_with_steps_that_recur(size):
    _, p, steps, values, _ = case = make_case(STRUCTURES["robust seasonal"], "gaps")
    future, simulator = steps[-1] + np.arange(1, 13), predictor(case, p)
    paths = simulator._replace(recurring_steps=Steps(0.2, size)).paths(future, 2 * WIDTH)
    luck = replay(case, 12, with_ranks=True).fifth
    for twin, rank, (symmetric, errors, lasting) in zip(
        np.split(paths, 2, axis=1),
        (luck, 1 - luck),
        errors_of_the_seed(case, 12, True),
        strict=True,
    ):
        expected = naive.simulate(
            filtered(case, p),
            future,
            errors,
            floor=1e-6 * values.min(),
            symmetric=symmetric,
            lasting=lasting,
            headroom=2,
            level_steps=size * (rank < 0.2),
        )
        np.testing.assert_allclose(twin, expected, rtol=1e-5)


def test_a_series_own_errors_are_its_one_step_errors(case):
    structure, p, steps, values, x = case
    state, errors = naive.Filter(structure, p, x, steps[0], values[0]), []
    for t, y in zip(steps[1:], values[1:], strict=True):
        (mode, scale), factor = state.forecast(t), state.factor(t)
        state.observe(t, y)
        errors.append(np.mean((y - mode - factor * (state.unclaimed - state.unconfirmed)) / scale))
    fresh = np.array(errors)[steps[1:] - steps[0] > structure.settling.fresh_start]
    errors = fresh if len(fresh) >= 10 else errors
    shape = predictor(case, p).find_shape(np.full(steps[-1] + 1, np.nan))
    np.testing.assert_allclose(shape.errors[1:-1], np.sort(errors)[1:-1], atol=1e-7)


def test_in_sample_draws_are_one_step_ahead(case):
    _, p, steps, *_ = case
    mode, scale, levels, unconfirmed = naive.one_step(*case)
    tiny = predictor(case, p | {"chi2": p["chi2"] * 1e-6})
    # With 64 pairs for each draw, trace entry e holds draw e // 8 in every lane.
    paths = tiny.paths(steps[1:], 2 * 64 * WIDTH).reshape(-1, WIDTH, 8, 2, WIDTH)
    errors = (paths - mode[..., None, None, None]) / (1e-3 * scale[..., None, None, None])
    skew, nu = (p[name][:, None, None, None] for name in ("skew", "nu"))
    stretch = 1 + skew * np.sign(errors)
    ranks = (1 - skew) / 2 + stretch * (stats.t.cdf(errors / stretch, nu) - 0.5)
    for twin in 0, 1:
        assert stats.kstest(ranks[..., twin, :].ravel(), "uniform").pvalue > SIGNIFICANCE
    even = errors / stretch
    opposite = abs(even[..., 0, :] + even[..., 1, :]) < 1e-4
    is_above_floor = mode > 0  # Random parameters may put a forecast below it.
    assert (opposite | (even * skew > 0).all(axis=-2))[is_above_floor].all()  # Or one has crossed.
    np.testing.assert_allclose(tiny.last_levels()[:, 0], levels[-1], rtol=1e-9)
    np.testing.assert_allclose(tiny.excess_shares()[steps[1:]], unconfirmed.mean(axis=1), atol=1e-9)


def test_the_trend_components(case):
    _, p, steps, *_ = case
    state, step = filtered(case, p), steps[-1:] + 1
    drift = sum(table.mean(axis=0) for table in state.seasons)
    quantities = walk.GLOBAL_TREND, walk.LOCAL_TREND, walk.AUTOREGRESSION
    for quantity, term in zip(quantities, state.terms(step[0])[:3], strict=True):
        found = predictor(case, p).paths(step, 2 * WIDTH, quantity)[0, :WIDTH]
        np.testing.assert_allclose(found, term * np.exp(drift), rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("gamma", [-0.5, -0.001, 0.001, 0.5])
def test_the_surplus_trend(case, gamma):
    structure, p, steps, values, x = case
    p, level_steps = p | {"gamma": np.full(WIDTH, gamma)}, []
    state, sums = naive.Filter(structure, p, x, steps[0], values[0]), np.zeros((2, WIDTH))
    for t, y in zip(steps[1:], values[1:], strict=True):
        global_trend, *short_term = state.terms(t)
        undrifted = np.exp(p["rho"] * sum(table.mean(axis=0) for table in state.seasons))
        state.observe(t, y)
        sums += undrifted * np.array([global_trend, state.error - sum(short_term)])
        level_steps.append(undrifted * state.step)
    for lane, sizes in enumerate(np.transpose(level_steps)):
        *others, largest = sorted(sizes, key=abs)
        unexplained = (1 - p["ar"] - p["lambda_"] * p["alpha"])[lane]
        sums[1, lane] += unexplained * (sum(others) + np.sign(largest) * abs(others[-1]))
    fitted, taken = np.median(sums, axis=1) / (len(steps) - 1)
    expected = fitted - np.median([0, fitted, taken])
    surplus, recurring = predictor(case, p).check_trend()
    if recurring.chance:  # Paths then keep more of the trend, and their steps undo it.
        assert 0 <= surplus / expected < 1 and (expected - surplus) * recurring.size < 0
    else:
        assert surplus == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "basis", [SeasonalBasis(5, (0, 2, 3)), SeasonalBasis(8, (5,), (1, 4), edges=(2,))]
)
def test_a_basis_sums_to_zero_and_projects_back(basis):
    free = generator().normal(size=basis.size)
    assert basis.expand(free).sum() == pytest.approx(0)
    np.testing.assert_allclose(basis.project(basis.expand(free) + 3), free)


@entry_point
def _solve(mass, work):
    metric.factorise(mass, work.first)
    metric.invert(mass, work.third)
    metric.whiten(mass, work.second)
    metric.to_velocity(mass, work.second, work.second)


@pytest.mark.parametrize("size", [6, 45])
def test_the_metric_solves_like_numpy(size):
    rng, mass = generator(), metric.new_metric(size)
    root, n = rng.normal(size=(size, 2 * size)), mass.n_dense
    matrix = np.diag(np.diag(root @ root.T))
    matrix[:n, :n] = mass.information[:] = (root @ root.T)[:n, :n]
    mass.information_diagonal[:] = np.diag(matrix)
    work = Scratch(first=size, second=size, third=n * n, fourth=0, fifth=0)
    target = rng.normal(size=(size, WIDTH))
    work.first[:], work.second[:] = rng.uniform(size=(size, WIDTH)), target
    _solve(mass, work)
    for lane in range(WIDTH):
        inverse = np.linalg.inv(matrix + np.diag(work.first[:, lane]))
        np.testing.assert_allclose(work.second[:, lane], inverse @ target[:, lane])
        np.testing.assert_allclose(work.third[:, lane].reshape(n, n), inverse[:n, :n])


def in_own_lanes(simulator, innovations):
    """Add the first row that leaves each draw where it is."""
    return np.vstack([simulator._heights(np.arange(WIDTH)), innovations])


def to_student(z, nu):
    return np.sign(z) * np.sqrt(nu * np.expm1((z * (8 * nu + 3) / (8 * nu + 1)) ** 2 / nu))


@pytest.mark.parametrize(("nu", "error"), [(1.6, 0.19), (2, 0.1), (3, 0.03), (5, 0.01), (99, 1e-4)])
def test_a_templates_errors_are_nearly_students(nu, error):
    z = np.linspace(-2.4, 2.4, 20)
    np.testing.assert_allclose(to_student(z, nu), stats.t.ppf(stats.norm.cdf(z), nu), rtol=error)


def test_a_template_is_driven_by_its_innovations(case):
    structure, p, steps, values, _ = case
    p, future = p | {"chi2": np.full(WIDTH, 0.002)}, steps[-1] + np.arange(1, 7)
    z = generator().normal(size=(6, WIDTH))
    simulator = predictor(case, p)
    found = simulator.template(future, 2 * WIDTH, in_own_lanes(simulator, z))[:, :WIDTH]
    errors = to_student(z, p["nu"])
    expected = naive.simulate(
        filtered(case, p),
        future,
        errors * (1 + p["skew"] * np.sign(errors)),
        floor=1e-6 * values.min(),
        symmetric=errors if structure.errors_scale_with_season else None,
        lasting=next(errors_of_the_seed(case, 6))[2],
        headroom=2,
    )
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_a_template_of_counts_is_lognormal(count_case):
    structure, p, steps, values, x = count_case
    future, z = steps[-1] + np.arange(1, 4), generator().normal(size=(3, WIDTH))
    state = naive.CountFilter(structure, p, x, steps[0])
    for t, y in zip(steps[1:], values[1:], strict=True):
        state.observe(t, y)
    simulator = predictor(count_case, p)
    twins = simulator.template(future, 2 * WIDTH, in_own_lanes(simulator, -z))[:, WIDTH:]
    for t, score, found in zip(future, z, twins, strict=True):
        mean, variance = state.forecast(t).stats()
        spread = np.sqrt(np.log1p(variance / mean**2))
        np.testing.assert_allclose(found, mean * np.exp(spread * (score - spread / 2)), rtol=1e-6)
        state.observe(t, found)
