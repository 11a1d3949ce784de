"""The terms and priors: those of the preset, then of the long run, then the learnt ones."""
