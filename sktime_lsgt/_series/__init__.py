"""One series: its settings, fit, forecasts, diagnostics and stored form."""
