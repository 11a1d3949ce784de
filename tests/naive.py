"""The model as the docs state it, in plain NumPy, for the fast kernels to be tested against.

Parameters are dicts of arrays over independent cases, on the last axis.
"""

import numpy as np
from scipy import stats


def initial_log_factors(structure, effects):
    tables, k = [], structure.n_regressors
    for basis in structure.seasons:
        m, table = basis.period, np.zeros((basis.period, effects.shape[1]))
        if basis.harmonics:
            angle = 2 * np.pi * np.arange(m) / m
            columns = [np.cos(h * angle) / h for h in basis.harmonics]
            columns += [np.sin(h * angle) / h for h in basis.harmonics if 2 * h != m]
            columns += [np.eye(m)[slot] - 1 / m for slot in basis.slots]
        else:
            columns = [np.eye(m)[slot] - np.eye(m)[basis.slots[-1]] for slot in basis.slots[:-1]]
        for column in columns:
            table += np.outer(column, effects[k])
            k += 1
        tables.append(table)
    return tables


class Filter:
    """Steps through a series one value at a time."""

    def __init__(self, structure, p, x, first_step, first_value):
        self.structure, self.p, self.x = structure, p, x
        self.seasons = initial_log_factors(structure, p["effects"])
        self.level = first_value / self.factor(first_step)
        self.local, self.last_step = p["b1"], first_step

    def factor(self, t):
        regression = self.x[t] @ self.p["effects"][: self.structure.n_regressors]
        return np.exp(regression + sum(table[t % len(table)] for table in self.seasons))

    def forecast(self, t):
        """The location and scale of y[t]."""
        p, level, gap, s = self.p, self.level, t - self.last_step - 1, self.factor(t)
        reach = 1 + p["alpha"] * gap
        local = self.local / (1 + gap) if self.structure.autoregressive else self.local * reach
        mean = (level + reach * p["gamma"] * level ** p["rho"] + p["lambda_"] * local) * s
        variance = p["chi2"] * (p["phi"] ** 2 + (1 - p["phi"]) ** 2 * level ** (2 * p["tau"]))
        scale = np.sqrt(variance * (1 + p["alpha"] ** 2 * gap))
        return mean, scale * s if self.structure.errors_scale_with_season else scale

    def observe(self, t, y):
        p, old, gap, s = self.p, self.level, t - self.last_step - 1, self.factor(t)
        alpha = p["alpha"] * (1 + gap) / (1 + p["alpha"] * gap)
        self.level, self.last_step = alpha * y / s + (1 - alpha) * old, t
        if self.structure.autoregressive:
            self.local = y / s - old
        else:
            self.local = p["beta"] * (self.level - old) / (1 + gap) + (1 - p["beta"]) * self.local
        for zeta, table in zip(p["zeta"], self.seasons, strict=True):
            own = table[t % len(table)]
            others = s / np.exp(own)
            table[t % len(table)] = zeta * np.log(y / (self.level * others)) + (1 - zeta) * own


def one_step(structure, p, steps, values, x):
    """The locations, scales and updated levels at each observation but the first."""
    state, rows = Filter(structure, p, x, steps[0], values[0]), []
    for t, y in zip(steps[1:], values[1:], strict=True):
        mean, scale = state.forecast(t)
        state.observe(t, y)
        rows.append((mean, scale, state.level))
    return np.array(rows).transpose(1, 0, 2)


def log_likelihood(structure, p, steps, values, x):
    mean, scale, _ = one_step(structure, p, steps, values, x)
    return stats.t.logpdf(np.reshape(values[1:], (len(mean), -1)), p["nu"], mean, scale).sum(axis=0)


def simulate(state, steps, errors, floor=-np.inf):
    """Continue a `Filter` with the given standardised errors."""
    paths = []
    for t, error in zip(steps, errors, strict=True):
        mean, scale = state.forecast(t)
        s, y = state.factor(t), mean + scale * error
        paths.append(np.maximum(y, floor * s))
        state.observe(t, np.where(y > floor * s, y, state.level * s))
    return np.array(paths)
