"""The columns of X and of the holidays, with their curves, delays and windows."""
