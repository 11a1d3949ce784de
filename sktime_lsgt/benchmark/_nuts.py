"""The original LGT and SGT of Smyl and others, as the paper's second section states them, by NUTS.

The paper gives their ranges but not their priors. docs/benchmarks.md lists those chosen here.
"""

import time
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_median

from sktime_lsgt._numerics.records import Floats

N_CHAINS, N_WARMUP, N_DRAWS = 4, 1000, 1000
_SEASONAL_SCALE = 0.3
_FLOOR = 1e-6  # Of the data's largest value. Powers need a positive level and forecast.

Parameters = dict[str, Any]
States = tuple[Any, Any, Any]  # The level, the local trend, and the next cycle's factors.


class Fit(NamedTuple):
    """Scalars × chains × draws, steps × paths, and the CPU time."""

    draws: Floats
    paths: Floats
    seconds: float
    compile_seconds: float


def fit_original(y: Floats, period: int, horizon: int, seed: int) -> Fit:
    """Fit the SGT if there is a period, and else the LGT, and simulate a path for each draw."""
    numpyro.enable_x64()
    run, compile_seconds = _compile(len(y), period, horizon)
    start = time.process_time()
    draws, paths = jax.block_until_ready(run(y, _list_keys(seed)))
    seconds = time.process_time() - start
    scalars = np.concatenate([np.atleast_3d(each) for each in draws.values()], axis=2)
    return Fit(scalars.transpose(2, 0, 1), np.concatenate(paths).T, seconds, compile_seconds)


def _list_keys(seed: int) -> Any:
    return jax.random.split(jax.random.key(seed), N_CHAINS)


@lru_cache(maxsize=8)
def _compile(length: int, period: int, horizon: int) -> tuple[Any, float]:
    """Compile the chains for one shape of series. Also gives the CPU time that this took."""
    jax.clear_caches()  # Or the memory would grow with each shape.
    start = time.process_time()
    run = jax.jit(lambda y, keys: jax.lax.map(partial(_run_chain, y, period, horizon), keys))
    return run.lower(np.ones(length), _list_keys(0)).compile(), time.process_time() - start


def _run_chain(y: Any, period: int, horizon: int, key: Any) -> tuple[Parameters, Any]:
    sampling, simulation = jax.random.split(key)
    kernel = NUTS(_model, init_strategy=init_to_median)
    chain = MCMC(kernel, num_warmup=N_WARMUP, num_samples=N_DRAWS, progress_bar=False)
    chain.run(sampling, y, period)
    draws, keys = chain.get_samples(), jax.random.split(simulation, N_DRAWS)
    return draws, jax.vmap(partial(_simulate, y, horizon))(draws, keys)


def _model(y: Any, period: int) -> None:
    """γ, b₁, σ and ξ are in hundredths of the largest value, so that NUTS sees no units."""
    unit, size = dist.Uniform(0.0, 1.0), dist.HalfCauchy()
    priors = {"nu": dist.Uniform(2.0, 20.0), "rho": dist.Uniform(-0.5, 1.0), "gamma": dist.Cauchy()}
    priors |= {"alpha": unit, "tau": unit, "sigma": size, "xi": size}
    if period > 1:
        priors |= {"zeta": unit, "seasons": dist.Cauchy(0.0, _SEASONAL_SCALE).expand([period - 1])}
    else:
        priors |= {"beta": unit, "lambda": unit, "b1": dist.Cauchy()}
    p = {name: numpyro.sample(name, prior) for name, prior in priors.items()}
    _, (means, scales) = filter_series(y, p)
    numpyro.sample("y", dist.StudentT(p["nu"], means, scales), obs=y[1:])


def filter_series(y: Any, p: Parameters) -> tuple[States, tuple[Any, Any]]:
    """Give the last states, and the location and the scale of each value but the first."""
    free, largest = p.get("seasons", jnp.zeros(0)), y.max()
    factors = jax.nn.softmax(jnp.append(free, -free.sum())) * (len(free) + 1)
    first = y[0] / factors[0], p.get("b1", 0.0) * largest / 100, jnp.roll(factors, -1)

    def step(states: States, value: Any) -> tuple[States, tuple[Any, Any]]:
        return _advance(p, states, value), _forecast(p, states, largest)

    return jax.lax.scan(step, first, y[1:])


def _forecast(p: Parameters, states: States, largest: Any) -> tuple[Any, Any]:
    (level, trend, factors), unit = states, largest / 100
    mean = level + p["gamma"] * unit * (level / largest) ** p["rho"] + p.get("lambda", 0.0) * trend
    mean = jnp.maximum(mean * factors[0], _FLOOR * largest)
    return mean, unit * (p["sigma"] * (mean / largest) ** p["tau"] + p["xi"])


def _advance(p: Parameters, states: States, value: Any) -> States:
    (old, trend, factors), beta, zeta = states, p.get("beta", 0.0), p.get("zeta", 0.0)
    level = p["alpha"] * value / factors[0] + (1 - p["alpha"]) * old
    factor = zeta * value / level + (1 - zeta) * factors[0]
    return level, beta * (level - old) + (1 - beta) * trend, jnp.append(factors[1:], factor)


def _simulate(y: Any, horizon: int, p: Parameters, key: Any) -> Any:
    def step(states: States, error: Any) -> tuple[States, Any]:
        mean, scale = _forecast(p, states, y.max())
        value = jnp.maximum(mean + scale * error, _FLOOR * y.max())
        return _advance(p, states, value), value

    return jax.lax.scan(step, filter_series(y, p)[0], jax.random.t(key, p["nu"], (horizon,)))[1]
