"""From posterior draws to paths: one-step predictions in sample, simulation beyond."""
