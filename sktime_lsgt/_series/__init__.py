"""One series: its fit, forecasts, diagnostics and stored form."""
