"""The model as the docs state it, in plain NumPy, for the fast kernels to be tested against.

Parameters are dicts of arrays over independent cases, on the last axis.
"""

import numpy as np
from scipy import stats


def initial_log_factors(structure, effects):
    tables, k = [], structure.n_regressors
    for basis in structure.seasons:
        m, table = basis.period, np.zeros((basis.period, effects.shape[1]))
        table += np.reshape(basis.profile or 0, (-1, 1))
        if basis.harmonics or basis.even:
            angle = 2 * np.pi * np.arange(m) / m
            columns = [np.cos(h * angle) / h for h in basis.harmonics]
            columns += [np.sin(h * angle) / h for h in basis.harmonics if 2 * h != m]
            columns += [np.eye(m)[slot] - 1 / m for slot in basis.slots]
            columns += [np.roll(np.linspace(0.5, -0.5, m) * (m - 1) / m, k) for k in basis.edges]
        else:
            columns = [np.eye(m)[slot] - np.eye(m)[basis.slots[-1]] for slot in basis.slots[:-1]]
        for column in columns:
            table += np.outer(column, effects[k])
            k += 1
        tables.append(table)
    return tables


def inflation(structure, t):
    """The factor on the variance. A regressor named "gappy" is unknown at some early steps."""
    is_gappy = any(term.name == "gappy" for term in structure.regression)
    return np.where(is_gappy & (t % 5 < 2) & (t < 25), 2.5, 1.0)


def confirm(excess, before):
    return np.where(
        excess * before > 0, np.sign(excess) * np.minimum(abs(excess), 1.5 * abs(before)), 0
    )


def agree(one, other):
    return (confirm(one, other) + confirm(other, one)) / 2


class Filter:
    """Steps through a series one value at a time.

    `outliers` gives for each value the shares of its deviation that are excess, are confirmed,
    and recur in each season. Without them it weighs for itself, and keeps the last in `shares`.
    """

    def __init__(self, structure, p, x, first_step, first_value, outliers=None):
        self.outliers = None if outliers is None else iter(outliers)
        self.structure, self.p, self.x, running = structure, p, x, structure.running
        self.seasons = initial_log_factors(structure, p["effects"])
        self.slot_excess = [np.zeros_like(table) for table in self.seasons]
        self.slot_agreed = [np.zeros_like(table) for table in self.seasons]
        self.level = first_value / self.factor(first_step)
        self.local, self.last_step, self.count = p["b1"], first_step, 0
        self.error = self.centre = self.unclaimed = self.unconfirmed = self.excess_share = 0
        self.size = self.usual_size = running.first_size if running else 1
        if running:
            self.level = self.level * np.exp(running.first_spread * (1 - p["alpha"]) * p["l1"])
        self.peak = self.anchor = self.level
        self.first_step, self.n_anchored = first_step, int(structure.settling.fresh_start <= 0)

    def trend_share(self, t):
        middle, width, is_bell, height, _ = self.structure.settling
        rise = np.exp((t - self.first_step - middle) / width)
        return height * (rise / (1 + rise) ** 2 if is_bell else 1 / (1 + rise))

    def factor(self, t):
        regression = self.x[t] @ self.p["effects"][: self.structure.n_regressors]
        regression = np.clip(regression, *self.structure.x_limits)
        regression = regression + np.sum(self.x[t] * (self.structure.centres or 0))
        return np.exp(regression + sum(table[t % len(table)] for table in self.seasons))

    def terms(self, t):
        """The global trend, the local trend, the AR term and the anchor's."""
        p, gap = self.p, t - self.last_step - 1
        reach = 1 + p["alpha"] * gap
        global_trend = reach * self.trend_share(t) * p["gamma"] * self.level ** p["rho"]
        slack = 1 - p["ar"] - p["alpha"] * p["lambda_"]
        pull = reach * slack * p["reversion"] * (self.anchor - self.level)
        return (
            global_trend,
            reach * p["lambda_"] * self.local,
            p["ar"] * self.error / (1 + gap),
            pull,
        )

    def forecast(self, t, ceiling=np.inf):
        """The mode and scale of y[t]. The scale grows with the level up to a ceiling."""
        p, level, gap, s = self.p, self.level, t - self.last_step - 1, self.factor(t)
        size = (1 - p["steadiness"]) * self.size + p["steadiness"] * self.usual_size
        size = size - (self.structure.running.least_size if self.structure.running else 0)
        mode = (level + sum(self.terms(t)) - 1.75 * p["skew"] * size) * s
        level = np.minimum(level, ceiling)
        variance = p["chi2"] * (p["phi"] ** 2 + (1 - p["phi"]) ** 2 * level ** (2 * p["tau"]))
        variance = variance * (1 + p["kappa"] * ((self.size / self.usual_size) ** 2 - 1))
        scale = np.sqrt(variance * (1 + p["alpha"] ** 2 * gap) * inflation(self.structure, t))
        return mode, scale * s if self.structure.errors_scale_with_season else scale

    def observe(self, t, y):
        p, old, gap, x = self.p, self.level, t - self.last_step - 1, y / self.factor(t)
        reach = 1 + p["alpha"] * gap
        alpha, expected = p["alpha"] * (1 + gap) / reach, old + reach * self.centre
        deviation = x - expected
        noise = np.sqrt(inflation(self.structure, t))
        typical = self.size + (noise - 1) * self.usual_size
        limit = reach * p["bound"] * typical if self.structure.robust else np.inf
        for lasts in (self.slot_excess[j] for j in self.structure.weekly):
            last = lasts[t % len(lasts)]
            lowered = np.minimum(limit, np.maximum(abs(last) / 2, 3 * noise * self.usual_size))
            limit = np.where(last * deviation > 0, lowered, limit)
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = deviation * np.maximum(1 - (limit / deviation) ** 2, 0)
            unclaimed, recurring = self.offer_to_slots(t, deviation, excess, (x - excess) / old)
            trusts = self.structure.robust and self.structure.running.trusting
            confirmed = unclaimed if trusts else confirm(unclaimed, self.unclaimed)
            excess = deviation - (deviation - excess) / noise if noise > 1 else excess
            if self.outliers:
                excess, confirmed, *recurring = np.outer(next(self.outliers), deviation)
            self.shares = np.nan_to_num(np.array([excess, confirmed, *recurring]) / deviation)
            self.unconfirmed = unclaimed - confirmed
            self.excess_share = np.nan_to_num(self.unconfirmed / deviation)
        cleaned = np.where(excess != 0, np.maximum(x - excess, 0.001 * old), x)
        carried = (p["step_share"] + alpha * (1 - p["step_share"])) * confirmed
        carried = np.maximum(carried, -0.999 * np.minimum(cleaned, old))

        self.level = old + alpha * (cleaned - old) + carried
        self.peak = np.maximum(self.peak, self.level)
        self.step = p["step_share"] * confirmed / alpha if np.any(confirmed) else 0 * old
        self.error = cleaned - old + (1 - p["step_share"]) * confirmed
        self.local = p["beta"] * alpha * self.error / (1 + gap) + (1 - p["beta"]) * self.local
        self.unclaimed, self.last_step, self.count = unclaimed, t, self.count + 1
        self.n_anchored += t - self.first_step >= self.structure.settling.fresh_start
        rate = max(self.structure.anchor_rate, 1 / max(self.n_anchored, 1))
        self.anchor = rate * self.level + (1 - rate) * self.anchor
        if running := self.structure.running:
            size = abs(deviation - excess) / reach + running.least_size
            recent, usual = (max(rate, 1 / (self.count + 4)) for rate in (0.15, 0.02))
            self.centre = recent * self.error / reach + (1 - recent) * self.centre
            self.size = recent * size + (1 - recent) * self.size
            self.usual_size = usual * size + (1 - usual) * self.usual_size
        for j, (zeta, table) in enumerate(zip(p["zeta"], self.seasons, strict=True)):
            slot, left = t % len(table), cleaned + carried
            value = np.maximum(left + recurring[j], 0.001 * left)
            gain = zeta if self.structure.legacy.smooths_slot_jumps else 1
            table[slot] += zeta * np.log(left / self.level) + gain * np.log(value / left)

    def offer_to_slots(self, t, deviation, excess, kept):
        """Give the excess that the seasons leave to the level, and what each takes in."""
        steps, recurring = (
            self.structure.robust and not self.structure.legacy.smooths_slot_jumps,
            [],
        )
        seen = np.where(excess != 0, deviation, 0) if steps else excess
        offered = np.where(excess * self.unclaimed > 0, 0, seen)
        for j, (lasts, agreed) in enumerate(zip(self.slot_excess, self.slot_agreed, strict=True)):
            last, before = lasts[t % len(lasts)].copy(), agreed[t % len(lasts)].copy()
            lasts[t % len(lasts)], agreed[t % len(lasts)] = seen, agree(seen, last)
            if not steps:
                recurring.append(confirm(excess, last))
                continue
            recurring.append(kept * agree(offered, before if j in self.structure.weekly else last))
            claim = confirm(offered, last)
            excess = excess * (1 - np.nan_to_num(claim / offered))
            offered, seen = offered - claim, seen - claim
        return excess, recurring


def one_step(structure, p, steps, values, x, outliers=None):
    """The modes, scales, updated levels and excess shares at each observation but the first."""
    state, rows = Filter(structure, p, x, steps[0], values[0], outliers), []
    for t, y in zip(steps[1:], values[1:], strict=True):
        mode, scale = state.forecast(t)
        state.observe(t, y)
        rows.append((mode, scale, state.level, state.excess_share))
    return np.array(rows).transpose(1, 0, 2)


def mean_weights(structure, p, steps, values, x):
    state, rows = Filter(structure, p, x, steps[0], values[0]), []
    for t, y in zip(steps[1:], values[1:], strict=True):
        state.observe(t, y)
        rows.append(state.shares.mean(axis=-1))
    return np.array(rows)


def log_likelihood(structure, p, steps, values, x, outliers=None):
    if structure.counts:
        return count_log_likelihood(structure, p, steps, values, x)
    mode, scale, *_ = one_step(structure, p, steps, values, x, outliers)
    error = (np.reshape(values[1:], (len(mode), -1)) - mode) / scale
    even = error / (1 + p["skew"] * np.sign(error))
    return (stats.t.logpdf(even, p["nu"]) - np.log(scale)).sum(axis=0)


class CountFilter(Filter):
    """The same for counts. The first count only informs the priors."""

    def __init__(self, structure, p, x, first_step):
        self.structure, self.p, self.x = structure, p, x
        tables = initial_log_factors(structure, p["effects"])
        self.seasons = [table - np.log(np.exp(table).mean(axis=0)) for table in tables]
        self.level, self.last_step = np.exp(p["l1"]), first_step

    def forecast(self, t):
        """The distribution of y[t]."""
        p, mean = self.p, self.level * self.factor(t)
        b = np.exp(p["log_dispersion"]) * (mean / np.exp(p["log_anchor"])) ** p["dispersion_power"]
        return stats.nbinom(mean / b, 1 / (1 + b))

    def observe(self, t, y):
        p, gap, s = self.p, t - self.last_step - 1, self.factor(t)
        alpha = p["alpha"] * (1 + gap) / (1 + p["alpha"] * gap)
        self.level = self.level + alpha * s / (1 - alpha + alpha * s) * (y / s - self.level)
        self.level += p["alpha"] * p["reversion"] * (np.exp(p["log_anchor"]) - self.level)
        self.last_step = t


def count_log_likelihood(structure, p, steps, values, x):
    state, total = CountFilter(structure, p, x, steps[0]), 0
    for t, y in zip(steps[1:], values[1:], strict=True):
        total = total + state.forecast(t).logpmf(y)
        state.observe(t, y)
    return total


def simulate_counts(state, steps, rng):
    paths = []
    for t in steps:
        paths.append(state.forecast(t).rvs(random_state=rng))
        state.observe(t, paths[-1])
    return np.array(paths, dtype=float)


def draw_errors(p, n_steps, rng):
    """Standardised errors, about their mode."""
    size = abs(rng.standard_t(p["nu"], (n_steps, len(p["nu"]))))
    above = rng.uniform(size=size.shape) < (1 + p["skew"]) / 2
    return size * np.where(above, 1 + p["skew"], p["skew"] - 1)


def simulate(
    state,
    steps,
    errors,
    floor=-np.inf,
    symmetric=None,
    correction=0,
    lasting=0,
    headroom=np.inf,
    is_own=None,
    level_steps=None,
):
    """Continue a `Filter` with the given standardised errors.

    Given the `symmetric` errors behind them, the states lean to those, as in a forecast. They
    fall by nine tenths at most, and rise no further unless the error `is_own`, the series' own.
    `lasting` is the share of the last unconfirmed excess that the first step repeats. The scale
    grows with the level up to `headroom` times the data's highest, carried on by the global trend.
    """
    paths, peak, p = [], state.peak, state.p
    for ahead, t in enumerate(steps):
        growth = state.trend_share(t) * (p["gamma"] - correction) * peak ** (p["rho"] - 1)
        peak = peak * np.exp(np.clip(growth, 0, 1))
        if level_steps is not None:
            state.level = state.level + np.maximum(level_steps[ahead], -0.9 * state.level)
        mode, scale = state.forecast(t, headroom * peak)
        s, extra = state.factor(t), 0 if ahead else lasting * state.unconfirmed
        y = np.maximum(mode + extra * s + scale * errors[ahead], floor * s)
        paths.append(y)
        if symmetric is not None:
            surplus = state.trend_share(t) * correction * state.level ** p["rho"]
            mean = state.level + sum(state.terms(t)) - surplus
            mean = np.maximum(mean + extra, floor) * s
            most = np.where(False if is_own is None else is_own[ahead], np.inf, 0.9 * mean)
            steady = mean + np.clip(scale * symmetric[ahead], -0.9 * mean, most)
            y = steady + 0.9 ** (ahead + 1) * (y - steady)
        state.observe(t, np.where(y > floor * s, y, state.level * s))
    return np.array(paths)
