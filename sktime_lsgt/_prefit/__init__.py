"""Measures a series before its fit: its robust decomposition, its shift, and any evidence."""
