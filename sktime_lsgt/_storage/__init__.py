"""Saved models: the one codec, and the migrations. Nothing else knows of a format."""
