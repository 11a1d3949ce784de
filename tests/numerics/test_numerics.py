import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from sktime_lsgt._model import counts
from sktime_lsgt._model.priors import nu_grid
from sktime_lsgt._numerics import elementary, order, variates
from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.lanes import WIDTH, splat
from sktime_lsgt._numerics.precision import precision
from sktime_lsgt._numerics.records import Record, Rows, rows
from sktime_lsgt._numerics.variates import Stream, new_stream
from tests.support.seeds import SIGNIFICANCE, generator

EXP, LOG, SIN, LOG_SUM, UNIFORM, NORMAL, T, GAMMA, FILL, COUNT, CHOICE, BRANCH = range(12)


class Job(Record):
    kind: int
    values: Rows
    weights: Rows
    stream: Stream
    a: float
    b: float


@entry_point
def _run(job):
    stream, product = job.stream, elementary.empty_product()
    if job.kind == FILL:
        variates.fill_gamma(stream, splat(job.a), job.values)
    for i in range(len(job.values)):
        x = job.values[i]
        if job.kind == EXP:
            x = elementary.exp(x)
        elif job.kind == LOG:
            x = elementary.log(x)
        elif job.kind == SIN:
            x = elementary.sin(x)
        elif job.kind == LOG_SUM:
            product = elementary.multiply(product, x)
            x = elementary.log_of(product)
        elif job.kind == UNIFORM:
            x = variates.uniform(stream)
        elif job.kind == NORMAL:
            x = variates.normal(stream)
        elif job.kind == T:
            x = variates.student_t(stream, splat(job.a))
        elif job.kind == GAMMA:
            x = variates.gamma(stream, splat(job.a))
        elif job.kind == CHOICE:
            for k in range(4):
                job.weights[k] = 1000.0 + k
            x = variates.categorical(stream, job.weights, 4)
        elif job.kind == COUNT:
            x = counts.draw(stream, splat(job.a), splat(job.b))
        elif job.kind == BRANCH:
            stream.a = stream.b = stream.c = stream.d = x
            variates.branch(stream, i)
            x = variates.uniform(stream)
        job.values[i] = x


def run(kind, values=None, a=0.0, b=0.0, single=False):
    with precision(single):
        stream = new_stream(generator())
        values = rows(20_000) if values is None else values.reshape(-1, WIDTH).copy()
        job = Job(kind=kind, values=values, weights=rows(4), stream=stream, a=a, b=b)
        _run(job)
    return job.values.ravel().astype(float)


def test_exp_log_and_sin_match_numpy():
    x = np.linspace(-700, 700, 80_000)
    np.testing.assert_allclose(run(EXP, x), np.exp(x), rtol=2e-11)
    np.testing.assert_allclose(run(LOG, np.exp(x)), x, atol=2e-11, rtol=0)
    angle = x * np.pi / 1400
    np.testing.assert_allclose(run(SIN, angle), np.sin(angle), atol=1e-12)


def test_exp_log_and_sin_keep_six_digits_in_single_precision():
    x = np.linspace(-8, 8, 80_000, dtype=np.float32).astype(float)
    np.testing.assert_allclose(run(EXP, x, single=True), np.exp(x), rtol=1e-6)
    np.testing.assert_allclose(run(LOG, np.exp(10 * x), single=True), 10 * x, rtol=3e-7, atol=3e-7)
    np.testing.assert_allclose(run(SIN, x / 5.1, single=True), np.sin(x / 5.1), atol=3e-7)


def test_a_sum_of_logs_survives_a_product_that_would_overflow():
    x = generator().uniform(1, 1e100, (500, WIDTH))
    np.testing.assert_allclose(run(LOG_SUM, x), np.log(x).cumsum(axis=0).ravel(), rtol=1e-12)


@pytest.mark.parametrize(("bits", "kept", "shift", "turn"), [(64, 52, 17, 45), (32, 23, 9, 11)])
def test_uniforms_follow_xoshiro_plus(bits, kept, shift, turn):
    state, mask = generator().bit_generator.random_raw((4, WIDTH)), 2**bits - 1
    s, expected = [int(word) & mask for word in state[:, 3]], []
    for _ in range(50):
        expected.append(((((s[0] + s[3]) & mask) >> bits - kept) + 0.5) / 2**kept)
        shifted = (s[1] << shift) & mask
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = ((s[3] << turn) | (s[3] >> bits - turn)) & mask
    assert run(UNIFORM, single=bits == 32)[3::WIDTH][:50].tolist() == expected


@pytest.mark.parametrize(
    ("kind", "arguments", "reference"),
    [
        (UNIFORM, (), stats.uniform()),
        (NORMAL, (), stats.norm()),
        *[(T, (nu,), stats.t(nu)) for nu in (1.0, 1.6, 1000.0)],
        *[(kind, (a,), stats.gamma(a)) for kind in (GAMMA, FILL) for a in (0.5, 1.3, 500.0)],
    ],
)
@pytest.mark.parametrize("single", [False, True])
def test_variates_have_their_distribution(kind, arguments, reference, single):
    assert (
        stats.kstest(run(kind, None, *arguments, single=single), reference.cdf).pvalue
        > SIGNIFICANCE
    )


def test_categorical_follows_its_weights():
    counts, weights = np.bincount(run(CHOICE).astype(int)), np.exp(np.arange(4))
    assert stats.chisquare(counts, counts.sum() * weights / weights.sum()).pvalue > SIGNIFICANCE


def test_branches_of_one_stream_are_unrelated():
    first_draws = run(BRANCH, np.ones((10_000, WIDTH)))[::WIDTH]
    assert stats.kstest(first_draws, "uniform").pvalue > SIGNIFICANCE
    assert abs(np.corrcoef(first_draws[1:], first_draws[:-1])[0, 1]) < 0.04


def test_a_field_cannot_be_rebound():
    with pytest.raises(AttributeError, match=r"a\[:\]"):
        new_stream(generator()).a = 0.0


def test_the_grid_of_nu_is_equally_spaced_in_kl_divergence():
    def divergence(a, b):
        def integrand(x):
            p, q = stats.t.logpdf(x, a), stats.t.logpdf(x, b)
            return (np.exp(p) - np.exp(q)) * (p - q)

        return 2 * integrate.quad(integrand, 0, np.inf, epsrel=1e-5)[0]

    nu = nu_grid(9)
    assert (nu[0], nu[-1], len(nu)) == (pytest.approx(1.6), pytest.approx(1000), 9)
    divergences = [divergence(a, b) for a, b in itertools.pairwise(nu)]
    np.testing.assert_allclose(divergences, divergences[0], rtol=1e-3)


@pytest.mark.parametrize(("mean", "b"), [(0.05, 30), (3, 0.01), (38, 0.1), (60, 4), (1e7, 500)])
def test_counts_are_negative_binomial(mean, b):
    drawn, exact = run(COUNT, a=mean, b=b), stats.nbinom(mean / b, 1 / (1 + b))
    ranks = exact.cdf(drawn) - generator().uniform(size=drawn.shape) * exact.pmf(drawn)
    assert stats.kstest(ranks.ravel(), "uniform").pvalue > SIGNIFICANCE


@pytest.mark.parametrize("length", [1, 2, 33, 1000])
def test_order_statistics_are_those_of_a_sort(length):
    rng = generator()
    rows = [
        rng.standard_cauchy(length),
        rng.poisson(0.4, length),
        np.arange(length),
        np.ones(length),
    ]
    rows, ranks = np.array(rows), rng.integers(length, size=9)
    np.testing.assert_array_equal(order.select(rows.copy(), ranks), np.sort(rows)[:, ranks])
    assert [order.median(row) for row in rows] == list(np.median(rows, axis=1))
