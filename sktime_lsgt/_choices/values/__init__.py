"""Which values the model sees, under which likelihood, and in which units."""
