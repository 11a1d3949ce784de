"""Marks for the warnings that a test's data may bring. Any other from the package is an error."""

import pytest

unsettled_chains = pytest.mark.filterwarnings("ignore::sktime_lsgt.ConvergenceWarning")
an_undated_season = pytest.mark.filterwarnings("ignore:.*y repeats every")
ragged_ends = pytest.mark.filterwarnings("ignore:fh means different dates")
x_beyond_its_range = pytest.mark.filterwarnings("ignore:.*far outside the range")
a_constant_column = pytest.mark.filterwarnings("ignore:.*never varied in the fit")
a_far_forecast = pytest.mark.filterwarnings("ignore:.*far beyond the data")
an_unseen_slot = pytest.mark.filterwarnings("ignore:.*no value at the same point of its season")
