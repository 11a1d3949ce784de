"""Empirical Bayes: a panel's priors, how they are pooled, and the table that users see."""
