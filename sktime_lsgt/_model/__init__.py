"""The model: its priors, its equations, its likelihood and that likelihood's gradient."""
