"""Staging a candidate in the model registry, and promoting it."""
