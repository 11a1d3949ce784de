"""Simulation-based calibration of the whole sampler.

Parameters come from the prior and data from the naive model. If the sampler draws from the right
posterior, the rank of the truth among its draws is uniform. Dropping data that is not positive
keeps that so, since the choice depends on the data alone.
"""

import numpy as np
import pytest
from scipy import special, stats

from sktime_lsgt._model.decomposition import Observations
from sktime_lsgt._model.parameters import SCALARS
from sktime_lsgt._model.priors import grids
from sktime_lsgt._sampler.run import Budget, sample_posterior
from tests import naive
from tests.models import COUNTS, LEARNT, PRIORS, STRUCTURES, positions

STEPS = np.array([0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 14, 15, 16, 17, 18])
# Among the 300 statistics, a right sampler exceeds this for about one seed in fifty.
Z_LIMIT = 4.0


def draw_from_prior(structure, priors, n, rng):
    def cauchy(*shape):
        return rng.standard_cauchy((*shape, n))

    def normal_within(limit, mean, sd):
        return stats.truncnorm((-limit - mean) / sd, (limit - mean) / sd, mean, sd).rvs(n, rng)

    rho, unit = np.linspace(-0.5, 1, 30), np.linspace(0, 1, 30)
    p = {
        "alpha": rng.beta(*priors.alpha, n),
        "zeta": rng.beta(*priors.zeta, (structure.n_zetas, n)),
        "rho": rng.choice(rho, n, p=1 / (1 + rho**2) / np.sum(1 / (1 + rho**2))),
        "tau": rng.choice(unit, n) * priors.heteroscedastic,
        "phi": rng.choice(unit, n) if priors.heteroscedastic else np.ones(n),
        "nu": rng.choice(grids().nu, n, p=special.softmax(priors.log_nu_prior)),
    }
    p["gamma"] = (priors.gamma_centre + priors.s_gamma * cauchy()) / priors.trend_level ** p["rho"]
    shape = p["phi"] ** 2 + (1 - p["phi"]) ** 2 * priors.mean_level ** (2 * p["tau"])
    p["chi2"] = priors.pseudo_square / shape / rng.chisquare(priors.pseudo_count, n)
    prior = stats.cauchy(priors.lambda_centre, priors.s_lambda)
    p |= {
        "beta": rng.beta(*priors.beta, n),
        "b1": priors.s_b1 * cauchy(),
        "lambda_": prior.ppf(rng.uniform(*prior.cdf([priors.least_lambda, 1]), n)),
        "ar": normal_within(1, priors.ar_centre, priors.s_ar),
        "skew": normal_within(0.9, priors.skew_centre, priors.s_skew),
        "kappa": rng.choice(10, n, p=special.softmax(priors.log_kappa_prior)) / 10,
        "l1": rng.normal(size=n),
        "bound": 3 + (priors.largest_bound - 3) * rng.beta(1, 1.5, n),
        "step_share": rng.beta(3, 1, n),
    }
    if structure.counts:
        p |= {k: rng.beta(*getattr(priors, k), n) for k in ("reversion", "dispersion_power")}
        p |= {k: rng.normal(*getattr(priors, k), n) for k in ("log_anchor", "log_dispersion")}
    p |= {name: np.zeros(n) for name in SCALARS if name not in structure.scalars}

    def horseshoe(size):
        return rng.normal(size=(size, n)) * cauchy(size) * cauchy()

    seasonal = horseshoe if priors.horseshoe else cauchy
    effects = [priors.s_seasonal * seasonal(basis.size) for basis in structure.seasons]
    p["effects"] = np.vstack(
        [*(priors.s_regression * horseshoe(k) for k in structure.group_sizes[:2]), *effects]
    )
    if len(priors.learnt_scales):
        groups = zip(priors.learnt_scales, structure.group_sizes, strict=True)
        p["effects"] = np.vstack(
            [
                scale * rng.standard_t(4, (k, n)) * np.sqrt(0.75 / rng.gamma(2, size=n))
                for scale, k in groups
            ]
        )
    return p


def quantities(structure, p, values, x):
    """The parameters, the effects' sizes, and the likelihood, which tests them jointly."""
    named = {name: value for name, value in p.items() if value.ndim == 1}
    named |= {f"{name}[{k}]": row for name in ("zeta", "effects") for k, row in enumerate(p[name])}
    named |= {f"|effects[{k}]|": abs(row) for k, row in enumerate(p["effects"])}
    p = dict.fromkeys(SCALARS, 0 * p["alpha"]) | p
    return named | {"likelihood": naive.log_likelihood(structure, p, STEPS, values, x)}


def z_scores(structure, priors, n_data_sets, seed=0):
    rng, n = np.random.default_rng(seed), 4 * n_data_sets
    x, truth = (
        rng.normal(size=(19, structure.n_regressors)),
        draw_from_prior(structure, priors, n, rng),
    )
    if structure.counts:
        truth["effects"] = truth["effects"].clip(-5, 5)  # The few beyond would overflow.
        data = naive.simulate_counts(naive.CountFilter(structure, truth, x, 0), STEPS[1:], rng)
        usable = (data < 1000).all(axis=0) & (abs(truth["effects"]) < 5).all(axis=0)
    else:
        with np.errstate(all="ignore"):
            errors = naive.draw_errors(truth, len(STEPS) - 1, rng)
            data = naive.simulate(naive.Filter(structure, truth, x, 0, 10.0), STEPS[1:], errors)
        usable = ((data > 1) & (data < 100)).all(axis=0)
    data = np.vstack([np.full(n, 1.0 if structure.counts else 10.0), data])
    usable = np.flatnonzero(usable)[:n_data_sets]
    assert len(usable) == n_data_sets

    ranks = []
    for i in usable:
        observed = Observations(STEPS, positions(structure, STEPS), data[:, i], x[STEPS])
        draws, _ = next(sample_posterior(structure, priors, observed, Budget(8, 40, 80), rng))
        pool = {
            name: np.concatenate(
                [truth[name][..., i, None], *(chain[::4].T for chain in each)], axis=-1
            )
            for name, each in draws.items()
        }
        named = quantities(structure, pool, data[:, i], x)
        table = np.array([*named.values()])
        below = (table[:, 1:] < table[:, :1] - 1e-12).sum(axis=1)
        tied = (abs(table - table[:, :1]) <= 1e-12).sum(axis=1)
        ranks.append((below + tied * rng.uniform(size=len(tied))) / table.shape[1])
    centred = 2 * np.array(ranks) - 1
    location = centred.mean(axis=0) * np.sqrt(3 * n_data_sets)
    spread = ((centred**2).mean(axis=0) - 1 / 3) * np.sqrt(45 / 4 * n_data_sets)
    return {name: max(pair, key=abs) for name, *pair in zip(named, location, spread, strict=True)}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("non-seasonal", {}),
        ("paper's seasonal", {}),
        ("paper's seasonal", {"horseshoe": False, "heteroscedastic": False, "zeta": (1.0, 0.5)}),
        ("robust non-seasonal", {}),
        ("robust seasonal", {"least_lambda": -1.0, "beta": (3.0, 15.0)}),
        ("two periods and regressors", {}),
        ("learnt", LEARNT),
        ("counts", {"alpha": (2.0, 5.0)}),
        ("seasonal counts", {"alpha": (2.0, 5.0)}),
    ],
    ids=lambda each: each if isinstance(each, str) else ",".join(list(each)[:2]),
)
def test_the_truth_ranks_uniformly_among_the_draws(name, changes):
    scores = z_scores((STRUCTURES | COUNTS)[name], PRIORS.replace(**changes), 800)
    assert {name: z for name, z in scores.items() if abs(z) > Z_LIMIT} == {}


def test_calibration_fails_when_the_conditional_of_rho_is_broken():
    log_prior = grids().log_rho_prior
    log_prior *= -1  # A slip of the sign in the term log(1 + ρ²).
    try:
        scores = z_scores(STRUCTURES["non-seasonal"], PRIORS, 400)
    finally:
        log_prior *= -1
    assert abs(scores["rho"]) > Z_LIMIT
