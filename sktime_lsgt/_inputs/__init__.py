"""Checked settings, y and X as regular arrays, and their maps to working units."""
