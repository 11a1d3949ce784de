"""A series with a daily model for each time of day: its fit, its forecasts and its stored form."""
