"""Simulation-based calibration of the whole sampler.

Parameters come from the prior and data from the naive model. If the sampler draws from the right
posterior, the rank of the truth among its draws is uniform. Dropping data that is not positive
keeps that so, since the choice depends on the data alone.

A robust model is sampled under the outlier weights of its burn-in, which is not exact.
The data still comes from the model that weighs afresh, so the tests show what that costs.
"""

import numpy as np
import pytest
from scipy import special, stats

from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.parameters import PLACES
from sktime_lsgt._model.priors import nu_grid
from sktime_lsgt._prefit.profiles import estimate_effects
from sktime_lsgt._sampler import grids
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._sampler.sweep import Budget
from tests.support import naive
from tests.support.models import COUNTS, LEARNT, PRIORS, STRUCTURES, positions
from tests.support.seeds import generator

pytestmark = pytest.mark.slow

STEPS = np.array([0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 14, 15, 16, 17, 18])
# Among the 600 statistics, a right sampler exceeds this for one seed in 600.
Z_LIMIT = 4.7
LONG = np.delete(np.arange(402), [50, 51])


def draw_from_prior(structure, priors, n, rng):
    def cauchy(*shape):
        return rng.standard_cauchy((*shape, n))

    def normal_within(limit, mean, sd):
        return stats.truncnorm((-limit - mean) / sd, (limit - mean) / sd, mean, sd).rvs(n, rng)

    def on_grid(grid, mean, sd):
        return rng.choice(grid, n, p=special.softmax(-0.5 * ((grid - mean) / sd) ** 2))

    rho, unit = np.linspace(-0.5, 1, 30), np.linspace(0, 1, 30)
    p = {
        "alpha": rng.beta(*priors.alpha, n),
        "zeta": rng.beta(*priors.zeta, (structure.n_zetas, n)),
        "rho": rng.choice(rho, n, p=1 / (1 + rho**2) / np.sum(1 / (1 + rho**2))),
        "tau": rng.choice(unit, n) * priors.heteroscedastic,
        "phi": rng.choice(unit, n) if priors.heteroscedastic else np.ones(n),
        "nu": 1 / on_grid(1 / nu_grid(priors.nu_points), *priors.nu),
    }
    p["gamma"] = (priors.gamma[0] + priors.gamma[1] * cauchy()) / priors.trend_level ** p["rho"]
    shape = p["phi"] ** 2 + (1 - p["phi"]) ** 2 * priors.mean_level ** (2 * p["tau"])
    p["chi2"] = priors.pseudo_square / shape / rng.chisquare(priors.pseudo_count, n)
    prior = stats.cauchy(*priors.lambda_)
    p |= {
        "beta": rng.beta(*priors.beta, n),
        "b1": priors.b1[1] * cauchy(),
        "lambda_": prior.ppf(rng.uniform(*prior.cdf(priors.lambda_range), n)),
        "ar": normal_within(1, *priors.ar),
        "skew": normal_within(0.5, *priors.skew),
        "steadiness": rng.uniform(size=n),
        "kappa": on_grid(0.9 * unit, *priors.kappa),
        "l1": rng.normal(size=n),
        "bound": 3 + (priors.bound_range[1] - 3) * rng.beta(1, 1.5, n),
        "step_share": rng.beta(3, 1, n),
    }
    if structure.anchor_rate:
        p["reversion"] = rng.beta(*priors.reversion, n)
    if structure.counts:
        p |= {k: rng.beta(*getattr(priors, k), n) for k in ("reversion", "dispersion_power")}
        p |= {k: rng.normal(*getattr(priors, k), n) for k in ("log_anchor", "log_dispersion")}
    p |= {name: np.zeros(n) for name in PLACES if name not in structure.scalars}

    def horseshoe(size):
        return rng.normal(size=(size, n)) * cauchy(size) * cauchy()

    seasonal = horseshoe if priors.horseshoe else cauchy
    effects = [priors.s_seasonal * seasonal(basis.size) for basis in structure.seasons]
    sizes = [len(structure.columns(kind)) for kind in ("regressor", "holidays")]
    p["effects"] = np.vstack([*(priors.s_regression * horseshoe(k) for k in sizes), *effects])
    if structure.learnt_scales:
        groups = ((structure.learnt_scales[x.group], len(x.columns)) for x in structure.terms)
        p["effects"] = np.vstack(
            [
                scale * rng.standard_t(4, (k, n)) * np.sqrt(0.75 / rng.gamma(2, size=n))
                for scale, k in groups
            ]
        )
    return p


def chance_of_keeping(structure, priors, p):
    """The prior's factors: the effects' slab, and one that keeps the short-term terms stable."""
    slab = np.exp(-0.5 * priors.slab @ p["effects"] ** 2) if len(priors.slab) else 1
    if not structure.running:
        return slab
    gain = p["alpha"] * p["beta"]
    rows = [p["ar"], p["lambda_"]], [gain * p["ar"], 1 - p["beta"] + gain * p["lambda_"]]
    is_stable = abs(np.linalg.eigvals(np.transpose(rows, (2, 0, 1)))).max(axis=1) < 1
    slack = 1 - p["ar"] - p["alpha"] * p["lambda_"]
    return slab * is_stable * (slack / (slack + 0.02) if structure.autoregressive else 1)


def quantities(structure, p, steps, values, x):
    """The parameters, the effects' sizes, and the likelihood, which tests them jointly."""
    named = {name: value for name, value in p.items() if value.ndim == 1}
    named |= {f"{name}[{k}]": row for name in ("zeta", "effects") for k, row in enumerate(p[name])}
    named |= {f"|effects[{k}]|": abs(row) for k, row in enumerate(p["effects"])}
    p = dict.fromkeys(PLACES, 0 * p["alpha"]) | p
    return named | {"likelihood": naive.log_likelihood(structure, p, steps, values, x)}


def rank_truths(structure, priors, n_data_sets, steps=STEPS, seed=0):
    """Give each quantity's true ranks among the draws, between -1 and 1."""
    rng, n = generator(seed), 6 * n_data_sets
    x = rng.normal(size=(steps[-1] + 1, structure.n_regressors))
    truth = draw_from_prior(structure, priors, n, rng)
    if structure.counts:
        truth["effects"] = truth["effects"].clip(-5, 5)  # The few beyond would overflow.
        data = naive.simulate_counts(naive.CountFilter(structure, truth, x, 0), steps[1:], rng)
        usable = (data < 1000).all(axis=0) & (abs(truth["effects"]) < 5).all(axis=0)
    else:
        with np.errstate(all="ignore"):
            errors = naive.draw_errors(truth, len(steps) - 1, rng)
            data = naive.simulate(naive.Filter(structure, truth, x, 0, 10.0), steps[1:], errors)
        usable = ((data > 1) & (data < 100)).all(axis=0)
        usable &= rng.uniform(size=n) < chance_of_keeping(structure, priors, truth)
    data = np.vstack([np.full(n, 1.0 if structure.counts else 10.0), data])
    usable = np.flatnonzero(usable)[:n_data_sets]
    assert len(usable) == n_data_sets

    pools = []
    for i in usable:
        observed = Observations(steps, positions(structure, steps), data[:, i], x[steps])
        own = observed.without([each.profile for each in structure.seasons], structure.centres)
        guess = estimate_effects(own, structure.seasons)
        draws, _ = sample_posterior(structure, priors, observed, guess, Budget(8, 40, 80), rng)
        pools.append(
            {
                name: np.concatenate([truth[name][..., i, None], *(c[::8].T for c in each)], -1)
                for name, each in draws.items()
            }
        )
    pooled = {name: np.concatenate([each[name] for each in pools], -1) for name in pools[0]}
    values = np.repeat(data[:, usable], len(pools[0]["alpha"]), axis=1)
    ranks = {}
    for name, each in quantities(structure, pooled, steps, values, x).items():
        table = each.reshape(n_data_sets, -1).astype(np.float32)  # As the draws on a grid are.
        below = (table[:, 1:] < table[:, :1] - 1e-12).sum(axis=1)
        tied = (abs(table - table[:, :1]) <= 1e-12).sum(axis=1)
        ranks[name] = 2 * (below + tied * rng.uniform(size=len(tied))) / table.shape[1] - 1
    return ranks


def z_score(ranks):
    location = ranks.mean() * np.sqrt(3 * len(ranks))
    return max(location, (np.mean(ranks**2) - 1 / 3) * np.sqrt(45 / 4 * len(ranks)), key=abs)


def misses(ranks):
    return {name: z for name, each in ranks.items() if abs(z := z_score(each)) > Z_LIMIT}


def case_id(each):
    return each if isinstance(each, str) else ",".join(list(each)[:2])


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("non-seasonal", {"nu_points": 9}),
        ("paper's seasonal", {"nu_points": 9}),
        ("paper's seasonal", {"horseshoe": False, "heteroscedastic": False, "zeta": (1.0, 0.5)}),
        ("not robust", {"lambda_range": (-1.0, 1.0)}),
        ("non-seasonal with regressors", {"slab": np.array([400.0, 2000.0])}),
        ("anchored", {"lambda_range": (-1.0, 1.0)}),
        ("counts", {"alpha": (2.0, 5.0)}),
        ("seasonal counts", {"alpha": (2.0, 5.0)}),
    ],
    ids=case_id,
)
def test_the_truth_ranks_uniformly_among_the_draws(name, changes):
    assert misses(rank_truths((STRUCTURES | COUNTS)[name], PRIORS.replace(**changes), 1000)) == {}


@pytest.mark.statistical  # The ranks are not quite uniform, so `Z_LIMIT` has no exact level here.
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("robust non-seasonal", {}),
        ("robust seasonal", {"lambda_range": (-1.0, 1.0), "beta": (3.0, 15.0)}),
        ("two periods and regressors", {}),
        ("learnt", LEARNT),
    ],
    ids=case_id,
)
def test_fixed_outlier_weights_keep_the_ranks_nearly_uniform(name, changes):
    ranks = rank_truths(STRUCTURES[name], PRIORS.replace(**changes), 1000)
    # The draws suit the fixed weights, so the truth fits a little better under fresh ones. At worst
    # the mean is 0.11 ± 0.02 and the coverage 0.875 ± 0.011, so about one seed in 20 misses.
    fit = ranks.pop("likelihood")
    assert -0.05 < fit.mean() < 0.16 and 0.85 < np.mean(abs(fit) < 0.9) < 0.94
    assert misses(ranks) == {}


# A slow level and small errors, so that most series stay positive for hundreds of steps.
CALM = PRIORS.replace(
    alpha=(2.0, 8.0),
    beta=(3.0, 15.0),
    zeta=(1.0, 20.0),
    lambda_range=(-1.0, 1.0),
    gamma=(0.0, 0.001),
    skew=(0.0, 0.1),
    pseudo_count=6,
    pseudo_square=0.1,
)


def test_calibration_at_400_values():
    assert misses(rank_truths(STRUCTURES["not robust"], CALM, 200, LONG)) == {}


@pytest.mark.statistical
def test_fixed_outlier_weights_keep_most_of_the_coverage_at_400_values():
    ranks = rank_truths(STRUCTURES["robust seasonal"], CALM, 200, LONG)
    coverage = {name: np.mean(abs(each) < 0.9) for name, each in ranks.items()}
    assert {name: x for name, x in coverage.items() if not 0.8 < x < 0.97} == {}


def test_calibration_fails_when_the_prior_of_rho_is_broken(monkeypatch):
    def with_a_slip(*arguments, tabulate=grids._tabulate):
        values, log_weight, log_constant = tabulate(*arguments)
        signs = np.where(np.arange(len(values)) == grids.RHO, -1, 1)  # Of the term log(1 + ρ²).
        return values, signs[:, None] * log_weight, log_constant

    monkeypatch.setattr(grids, "_tabulate", with_a_slip)
    assert "rho" in misses(rank_truths(STRUCTURES["non-seasonal"], PRIORS, 1000))
