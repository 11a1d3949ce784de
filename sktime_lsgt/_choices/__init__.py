"""Every rule that reads the data to choose a series' model. `model` applies them in order."""
