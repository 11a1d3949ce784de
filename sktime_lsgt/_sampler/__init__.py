"""The Gibbs sampler. `run` drives it, and `sweep` lists its steps."""
