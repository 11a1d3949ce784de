"""Chooses a model: facts, values, regressors, seasons and priors, in the order of `model`."""
